/*
 * Stored lists that few owners have.
 */
#include "value/sparse_lists.h"

#define OWNERS_PER_BUCKET 8

static uint32_t
shift_for(uint32_t owners, uint32_t lists)
{
	return sp_width((uint64_t) owners * OWNERS_PER_BUCKET / lists) - 1;
}

static uint32_t
bucket_count(uint32_t owners, uint32_t shift)
{
	return ((owners - 1) >> shift) + 1;
}

void
sp_sparse_begin(SpSparseDraft *draft, uint32_t owner, bool flag)
{
	sp_vector_add(&draft->owners, owner * 2 + flag);
	sp_vector_add(&draft->starts, (uint32_t) draft->items.count);
}

static void
write_owners(SpWriter *writer, SpVector *listed, uint32_t owners)
{
	uint32_t shift = shift_for(owners, (uint32_t) listed->count);
	uint32_t buckets = bucket_count(owners, shift);
	uint32_t *before = sp_new_zero(uint32_t, (size_t) buckets + 1);

	for (size_t i = 0; i < listed->count; i++)
	{
		sp_poll(i + 1);
		before[(listed->items[i] >> (shift + 1)) + 1]++;
		listed->items[i] &= (uint32_t) sp_mask(shift + 1);
	}
	for (uint32_t bucket = 0; bucket < buckets; bucket++)
		before[bucket + 1] += before[bucket];
	sp_blocked_write(writer, before, (size_t) buckets + 1);
	sp_packed_write(writer, listed->items, listed->count);
	sp_free(before);
}

void
sp_sparse_write(SpWriter *writer, SpSparseDraft *draft, uint32_t owners)
{
	sp_write_field(writer, draft->owners.count);
	if (draft->owners.count > 0)
	{
		sp_write_field(writer, draft->items.count);
		write_owners(writer, &draft->owners, owners);
		sp_vector_add(&draft->starts, (uint32_t) draft->items.count);
		sp_blocked_write(writer, draft->starts.items, draft->starts.count);
		sp_blocked_write(writer, draft->items.items, draft->items.count);
	}
	sp_vector_free(&draft->owners);
	sp_vector_free(&draft->starts);
	sp_vector_free(&draft->items);
}

void
sp_sparse_open(SpSparseLists *lists, SpCursor *cursor, uint32_t owners)
{
	lists->lists = (uint32_t) sp_open_field(cursor, owners);
	lists->count = 0;
	if (lists->lists == 0)
		return;
	lists->count = (uint32_t) sp_open_field(cursor, UINT32_MAX);
	lists->shift = shift_for(owners, lists->lists);
	sp_blocked_open(&lists->buckets, cursor,
					(uint64_t) bucket_count(owners, lists->shift) + 1);
	sp_packed_open(&lists->owners, cursor, lists->lists);
	sp_blocked_open(&lists->starts, cursor, (uint64_t) lists->lists + 1);
	sp_blocked_open(&lists->items, cursor, lists->count);
}

/* Two neighbouring offsets, which may not pass "greatest". */
static SpSpan
read_span(const SpBlocked *offsets, SpReader *reader, uint32_t index,
		  uint32_t greatest)
{
	SpSpan span = {sp_blocked_get(offsets, reader, index),
				   sp_blocked_get(offsets, reader, (uint64_t) index + 1)};

	if (sp_unlikely(span.first > span.end || span.end > greatest))
		sp_raise_damaged("A list of rows is out of range.");
	return span;
}

SpSpan
sp_sparse_span(const SpSparseLists *lists, SpReader *reader, uint32_t owner,
			   bool *flag)
{
	SpSpan bucket;
	uint64_t wanted;

	*flag = false;
	if (lists->lists == 0)
		return (SpSpan){0};
	bucket = read_span(&lists->buckets, reader, owner >> lists->shift,
					   lists->lists);
	wanted = owner & sp_mask(lists->shift);
	while (bucket.first < bucket.end)
	{
		uint32_t middle = bucket.first + (bucket.end - bucket.first) / 2;
		uint64_t entry = sp_packed_get(&lists->owners, reader, middle);

		if (entry / 2 == wanted)
		{
			*flag = entry % 2;
			return read_span(&lists->starts, reader, middle, lists->count);
		}
		if (entry / 2 < wanted)
			bucket.first = middle + 1;
		else
			bucket.end = middle;
	}
	return (SpSpan){0};
}

uint32_t
sp_sparse_find(const SpSparseLists *lists, SpReader *reader, SpSpan span,
			   uint32_t item)
{
	while (span.first < span.end)
	{
		uint32_t middle = span.first + (span.end - span.first) / 2;
		uint32_t found = sp_blocked_get(&lists->items, reader, middle);

		if (found == item)
			return middle;
		if (found < item)
			span.first = middle + 1;
		else
			span.end = middle;
	}
	return SP_NONE;
}
