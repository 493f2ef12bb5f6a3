/*
 * Noticing that a call of succposet_precedes() is a scan from one start.
 *
 * Every so many rows the two keys are compared with those of the last sample.
 * Once one of them has stayed for long enough to pay for it, all that it
 * reaches becomes a set of bits (query/key_bits.h).  So rows whose keys both
 * vary pay for a counter and nothing else.
 *
 * A call can outlive a statement, and its value can change on any row.  So
 * each row compares the value's serial and the start with those of the bits.
 */
#ifndef SUCCPOSET_PRECEDES_SCAN_H
#define SUCCPOSET_PRECEDES_SCAN_H

#include "pg/runtime/key.h"
#include "query/key_bits.h"

typedef enum ScanWay
{
	/* Integer keys, given as int4 or int8: by their range, or by hash. */
	SCAN_RANGE_DOWN,
	SCAN_RANGE_UP,
	SCAN_WORDS,

	SCAN_TEXTS,
	SCAN_ANY
} ScanWay;

typedef struct ScanCall
{
	KeyType types[2];
	uint64 serial;    /* of the value that "bits" are for; else no value's */
	uint32 countdown; /* rows to the next sample that the bits did not serve */

	/* With the bits.  The start is the first key, or the second. */
	int side;
	ScanWay way;
	bool is_constant;
	SpKeyBits bits;
	MemoryContext context; /* theirs */

	/* The last sample, and for how many rows each key has been the same. */
	uint64 sampled_serial;
	SpKey starts[2];
	SpBuffer start_bytes[2];
	uint64 rows[2];
	uint64 prices[2];

	MemoryContextCallback at_end;
} ScanCall;

/* Sets fn_extra. */
extern ScanCall *succposet_scan_begin(FunctionCallInfo fcinfo);
extern void succposet_scan_sample(ScanCall *call, SpPoset *poset,
								  FunctionCallInfo fcinfo);

SP_INLINE bool
succposet_same_key(SpKeyType type, const SpKey *a, const SpKey *b)
{
	if (type == SP_KEY_INTEGER)
		return a->number == b->number;
	return a->length == b->length &&
		   (a->length == 0 || memcmp(a->bytes, b->bytes, a->length) == 0);
}

SP_INLINE bool
succposet_scan_is_start(const ScanCall *call, SpKeyType type, const SpKey *key)
{
	return succposet_same_key(type, key, &call->starts[call->side]);
}

/* Under SCAN_TEXTS.  False also if the datum is not plain. */
SP_INLINE bool
succposet_scan_is_start_text(const ScanCall *call, Datum datum)
{
	const text *given = (text *) DatumGetPointer(datum);

	return call->is_constant ||
		   (succposet_is_plain_text(datum, call->types[0]) &&
			succposet_scan_is_start(
				call, SP_KEY_TEXT,
				&(SpKey){.bytes = (const uint8 *) VARDATA_ANY(given),
						 .length = VARSIZE_ANY_EXHDR(given)}));
}

#endif
