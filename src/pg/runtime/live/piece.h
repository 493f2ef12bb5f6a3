/*
 * A piece: a base or a patch that views share, as its bytes or as a TOAST
 * pointer to them.  It is counted, and its first reference belongs to the
 * memory context in which it was made.
 */
#ifndef SUCCPOSET_LIVE_PIECE_H
#define SUCCPOSET_LIVE_PIECE_H

#include "pg/runtime/compat.h"

#include "base/buffer.h"
#include "order/options.h"

typedef struct LivePiece
{
	MemoryContextCallback first_reference;
	uint64 references;
	char bytes[FLEXIBLE_ARRAY_MEMBER]; /* a varlena */
} LivePiece;

/* Memory for pieces and views, which outlast transactions; and its amount. */
extern void *succposet_live_allocate(Size size);
extern void succposet_live_free(void *block);
extern uint64 succposet_live_bytes;

/* Registers a callback with the current memory context. */
extern void succposet_at_end_of_context(MemoryContextCallback *callback,
										MemoryContextCallbackFunction function,
										void *argument);

extern LivePiece *succposet_piece_of_datum(Datum datum);
extern LivePiece *succposet_piece_of_buffer(const SpBuffer *buffer);

/* Takes a result of succposet_view_build(), and frees it. */
extern LivePiece *succposet_piece_of_build(Datum value,
										   SpOptions options_if_empty);

/* Both take NULL too. */
extern LivePiece *succposet_piece_retain(LivePiece *piece);
extern void succposet_piece_release(void *argument);

/* Was it made from this column's datum?  NULL goes with 0. */
extern bool succposet_piece_is(const LivePiece *piece, Datum datum);

#endif
