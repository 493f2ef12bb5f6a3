/*
 * Looks for a number among the runs of a row.  intervals.h has the layout.
 */
#include "encoding/intervals.h"

#ifdef SP_X86_64
#include <immintrin.h>
#endif

/* The runs among which a number must be, if it is in a row. */
typedef struct Candidates
{
	uint64_t first;
	uint32_t count;
} Candidates;

/* Has the table that starts with this word a bucket for the number? */
SP_INLINE bool
find_in_table(uint64_t head, uint32_t number, uint64_t *bucket)
{
	*bucket = ((uint64_t) number - (uint32_t) head) >> ((head >> 32) & 31);
	return *bucket < head >> 37;
}

SP_INLINE Candidates
find_bucket(const SpIntervalsLayout *layout, SpReader *reader, uint64_t place,
			uint32_t number)
{
	uint64_t directory = layout->directories + place;
	uint64_t row = sp_read64(reader, directory);
	uint32_t entry_bytes = (uint32_t) (row >> 62) + 1;
	uint64_t table = directory + 8;

	for (int level = 0; level < SP_DIRECTORY_LEVELS; level++)
	{
		uint64_t bucket;
		uint64_t entry;
		uint32_t count;

		if (!find_in_table(sp_read64(reader, table), number, &bucket))
			return (Candidates){0, 0};
		entry = sp_read_bits(reader, (table + 8 + bucket * entry_bytes) * 8,
							 8 * entry_bytes);
		count = entry & SP_BUCKET_HAS_TABLE;
		entry >>= SP_BUCKET_COUNT_BITS;
		if (sp_likely(count != SP_BUCKET_HAS_TABLE))
			return (Candidates){(uint32_t) row + entry, count};
		table = directory + entry;
	}
	sp_raise_damaged("A directory of runs has too many levels.");
}

/* Probes without branching; a probe past the last run looks at the last. */
SP_INLINE bool
probe_runs(const SpIntervalsLayout *layout, SpReader *reader, Candidates runs,
		   uint32_t number, uint32_t probes)
{
	uint32_t passed = 0;
	bool found = false;

#pragma GCC unroll 5
	for (uint32_t step = 1 << (probes - 1); step > 0; step /= 2)
	{
		uint64_t run =
			sp_packed_get(&layout->runs, reader,
						  runs.first + sp_min(passed + step, runs.count) - 1);
		uint64_t start = run & layout->number_mask;

		found |= number - start <= run >> layout->number_bits;
		passed += start <= number ? step : 0;
	}
	return found;
}

SP_NOINLINE bool
sp_row_search(const SpIntervalsLayout *layout, SpReader *reader,
			  uint64_t record, uint32_t number)
{
	uint64_t row = record >> layout->row_shift;
	Candidates runs = {row >> SP_ROW_COUNT_BITS,
					   (row & SP_ROW_HAS_DIRECTORY) + 1};

	if (runs.count > SP_ROW_SEARCH)
		runs = find_bucket(layout, reader, runs.first, number);
	if (runs.count > SP_ROW_SEARCH)
		return probe_runs(layout, reader, runs, number, SP_BUCKET_PROBES);
	return runs.count > 0 &&
		   probe_runs(layout, reader, runs, number, SP_ROW_PROBES);
}

#ifdef SP_X86_64

/* A bit for each of 16 runs, set if it holds the number. */
SP_INLINE SP_TARGET_AVX2 uint32_t
compare_runs(const SpIntervalsLayout *layout, const uint8_t *runs,
			 uint32_t number)
{
	uint32_t holding = 0;

#pragma GCC unroll 2
	for (size_t i = 0; i < 2; i++)
	{
		__m256i eight = _mm256_loadu_si256((const void *) (runs + 32 * i));
		__m256i starts = _mm256_and_si256(
			eight, _mm256_set1_epi32((int) layout->number_mask));
		__m256i more = _mm256_srlv_epi32(
			eight, _mm256_set1_epi32((int) layout->number_bits));
		__m256i beyond =
			_mm256_sub_epi32(_mm256_set1_epi32((int) number), starts);
		__m256i within =
			_mm256_cmpeq_epi32(beyond, _mm256_min_epu32(beyond, more));

		holding |= (uint32_t) _mm256_movemask_ps(_mm256_castsi256_ps(within))
				   << (8 * i);
	}
	return holding;
}

/*
 * The time of this goes with its length in instructions, so it leaves to
 * sp_row_search() all but the usual case: bytes that are in memory, and at
 * most one table, of two-byte entries.
 */
SP_TARGET_AVX2 bool
sp_row_scan(const SpIntervalsLayout *layout, SpReader *reader, uint64_t record,
			uint32_t number)
{
	uint64_t row = record >> layout->row_shift;
	uint64_t first = row >> SP_ROW_COUNT_BITS;
	uint32_t count = (row & SP_ROW_HAS_DIRECTORY) + 1;
	uint64_t at = layout->directories + first;
	uint32_t holding;

	if (count > SP_ROW_SEARCH)
	{
		uint64_t bucket;
		uint32_t entry;

		if (sp_unlikely(!sp_is_at_hand(reader, at, 16)))
			return sp_row_search(layout, reader, record, number);
		row = sp_load64(reader->flat + at);
		if (!find_in_table(sp_load64(reader->flat + at + 8), number, &bucket))
			return false;
		at += 16 + bucket * 2;
		if (sp_unlikely(row >> 62 != 1 || !sp_is_at_hand(reader, at, 8)))
			return sp_row_search(layout, reader, record, number);
		entry = (uint16_t) sp_load64(reader->flat + at);
		first = (uint32_t) row + (entry >> SP_BUCKET_COUNT_BITS);
		count = entry & SP_BUCKET_HAS_TABLE;
	}
	at = layout->runs.bit / 8 + first * 4;
	if (sp_unlikely(count == SP_BUCKET_HAS_TABLE ||
					!sp_is_at_hand(reader, at, 128)))
		return sp_row_search(layout, reader, record, number);
	holding = compare_runs(layout, reader->flat + at, number);
	if (sp_unlikely(count > 16))
		holding |= compare_runs(layout, reader->flat + at + 64, number) << 16;
	return _bzhi_u32(holding, count) != 0;
}

#endif
