/*
 * Making, sharing and comparing pieces.
 */
#include "pg/runtime/live/piece.h"

#include "utils/memutils.h"

#include "pg/runtime/build.h"

uint64 succposet_live_bytes;

static MemoryContext live_context;

void *
succposet_live_allocate(Size size)
{
	void *block;

	if (live_context == NULL)
		live_context = AllocSetContextCreate(
			TopMemoryContext, "succposet live views", ALLOCSET_DEFAULT_SIZES);
	block = MemoryContextAllocHuge(live_context, size);
	succposet_live_bytes += GetMemoryChunkSpace(block);
	return block;
}

void
succposet_live_free(void *block)
{
	succposet_live_bytes -= GetMemoryChunkSpace(block);
	pfree(block);
}

void
succposet_at_end_of_context(MemoryContextCallback *callback,
							MemoryContextCallbackFunction function,
							void *argument)
{
	callback->func = function;
	callback->arg = argument;
	MemoryContextRegisterResetCallback(CurrentMemoryContext, callback);
}

LivePiece *
succposet_piece_retain(LivePiece *piece)
{
	if (piece != NULL)
		piece->references++;
	return piece;
}

void
succposet_piece_release(void *argument)
{
	LivePiece *piece = argument;

	if (piece != NULL && --piece->references == 0)
		succposet_live_free(piece);
}

static LivePiece *
new_piece(Size size)
{
	LivePiece *piece =
		succposet_live_allocate(offsetof(LivePiece, bytes) + size);

	piece->references = 1;
	succposet_at_end_of_context(&piece->first_reference,
								succposet_piece_release, piece);
	return piece;
}

/* The form in which a piece keeps a datum. */
static const struct varlena *
kept_form(Datum datum)
{
	struct varlena *value = (struct varlena *) DatumGetPointer(datum);

	return VARATT_IS_EXTERNAL_ONDISK(value) ? value
											: pg_detoast_datum_packed(value);
}

LivePiece *
succposet_piece_of_datum(Datum datum)
{
	const struct varlena *value = kept_form(datum);
	LivePiece *piece = new_piece(VARSIZE_ANY(value));

	memcpy(piece->bytes, value, VARSIZE_ANY(value));
	return piece;
}

LivePiece *
succposet_piece_of_buffer(const SpBuffer *buffer)
{
	LivePiece *piece = new_piece(VARHDRSZ + buffer->length);

	SET_VARSIZE(piece->bytes, VARHDRSZ + buffer->length);
	memcpy(piece->bytes + VARHDRSZ, buffer->data, buffer->length);
	return piece;
}

LivePiece *
succposet_piece_of_build(Datum value, SpOptions options_if_empty)
{
	LivePiece *piece;

	if (value == (Datum) 0)
	{
		MemoryContext outer = succposet_begin_build();
		SpRows rows;

		sp_rows_init(&rows, SP_KEY_NONE);
		value = succposet_finish_build(outer, &rows, options_if_empty);
	}
	piece = succposet_piece_of_datum(value);
	pfree(DatumGetPointer(value));
	return piece;
}

bool
succposet_piece_is(const LivePiece *piece, Datum datum)
{
	const struct varlena *value;

	if (piece == NULL || datum == (Datum) 0)
		return piece == NULL && datum == (Datum) 0;
	value = kept_form(datum);
	return VARSIZE_ANY(value) == VARSIZE_ANY(piece->bytes) &&
		   memcmp(value, piece->bytes, VARSIZE_ANY(value)) == 0;
}
