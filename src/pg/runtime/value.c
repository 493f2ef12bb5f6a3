/*
 * Opening a Datum in whatever form it arrives.
 */
#include "pg/runtime/value.h"

#include "access/detoast.h"
#include "utils/datum.h"

/*
 * The last value that arrived in line.  Its address says nothing, since memory
 * is reused; but the same checksum means the same header, wherever it lies.
 */
static SpPoset last;
static uint8 last_identity[SP_IDENTITY_BYTES];
static bool last_is_open;

static pg_noinline SpPoset *
open_another(const uint8 *bytes, Size size)
{
	last_is_open = false;
	sp_poset_open_flat(&last, bytes, size);
	last.serial = succposet_cache_serial();
	memcpy(last_identity, bytes, SP_IDENTITY_BYTES);
	last_is_open = true;
	return &last;
}

SpPoset *
succposet_open_any(Datum value)
{
	struct varlena *datum = (struct varlena *) DatumGetPointer(value);
	const uint8 *bytes;
	Size size;

	while (VARATT_IS_EXTERNAL(datum))
	{
		varatt_indirect indirect;

		if (likely(VARATT_IS_EXTERNAL_ONDISK(datum)))
			return succposet_cache_external(datum);

		if (VARATT_IS_EXTERNAL_EXPANDED(datum))
			return succposet_view_open(
				succposet_view_of_datum(PointerGetDatum(datum)));

		/* Logical decoding makes these. */
		Assert(VARATT_IS_EXTERNAL_INDIRECT(datum));
		VARATT_EXTERNAL_GET_POINTER(indirect, datum);
		datum = indirect.pointer;
	}
	if (VARATT_IS_COMPRESSED(datum))
		return succposet_cache_compressed(datum);

	bytes = (const uint8 *) VARDATA_ANY(datum);
	size = VARSIZE_ANY_EXHDR(datum);
	if (!last_is_open || size != last.reader.size ||
		memcmp(bytes, last_identity, SP_IDENTITY_BYTES) != 0)
		return open_another(bytes, size);
	last.reader.flat = bytes;
	return &last;
}

SpPoset *
succposet_open_whole(Datum value)
{
	struct varlena *datum = PG_DETOAST_DATUM_PACKED(succposet_flatten(value));
	SpPoset *poset = palloc(sizeof(SpPoset));

	sp_poset_open_flat(poset, (const uint8 *) VARDATA_ANY(datum),
					   VARSIZE_ANY_EXHDR(datum));
	return poset;
}

Datum
succposet_flatten(Datum value)
{
	return succposet_is_live(value)
			   ? succposet_view_flatten(succposet_view_of_datum(value))
			   : value;
}

Datum
succposet_keep(Datum value)
{
	LiveView *view;

	if (!succposet_is_live(value))
		return datumCopy(value, false, -1);
	view = succposet_view_of_datum(value);
	succposet_view_release_later(succposet_view_retain(view));
	return succposet_view_datum(view);
}
