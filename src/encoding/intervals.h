/*
 * The intervals encoding: a tree cover (Agrawal, Borgida and Jagadish, 1989).
 *
 * A spanning forest is numbered depth first, so a node's descendants form a
 * few runs of numbers.  One run starts at the node itself.  The others, if
 * any, are its row.  The graph is turned upside down if that is smaller.
 *
 * Space: a record per node, and for each run of each distinct row two numbers
 * and about a byte of directory.
 * Time: one record for most pairs, and SP_INTERVALS_MAX_READS reads at worst.
 *
 * Where leaves are many they share record 0, which keeps the other records in
 * the processor's cache.  A word for every SP_MAP_NODES nodes then holds a bit
 * for each that has a record of its own, and above those the count of all such
 * nodes before them.
 *
 * A record holds, from its lowest bit:
 *   - the length of the node's own run, less one;
 *   - a filter: a bit for each equal part of the numbers, set if the row
 *     meets that part;
 *   - the row's number of runs less one, or SP_ROW_HAS_DIRECTORY (3 bits);
 *   - the row's first run, or the first byte of its directory.
 *
 * A run is its first number, then its length less one.
 *
 * A row of over SP_ROW_SEARCH runs has a directory: a word, then tables.  The
 * word holds the row's first run (32 bits), its number of runs (30) and the
 * bytes in an entry less one (2).  A table is a word with its least number
 * (32 bits), a shift (5) and its number of buckets (27); then an entry for
 * each bucket of 2^shift numbers.  An entry's lowest 5 bits count the runs
 * that meet the bucket, and the rest give the first of them within the row; or
 * they are SP_BUCKET_HAS_TABLE, and the rest give the first byte of a finer
 * table within the directory.
 */
#ifndef SP_INTERVALS_H
#define SP_INTERVALS_H

#include "base/cpu.h"
#include "bits/packed.h"
#include "encoding/encoding.h"
#include "graph/forest.h"

/* Three probes search a short row, and five a bucket. */
#define SP_ROW_PROBES 3
#define SP_ROW_SEARCH 7
#define SP_ROW_COUNT_BITS 3
#define SP_ROW_HAS_DIRECTORY 7
#define SP_BUCKET_PROBES 5
#define SP_BUCKET_SEARCH 30
#define SP_BUCKET_COUNT_BITS 5
#define SP_BUCKET_HAS_TABLE 31
#define SP_DIRECTORY_LEVELS 3
#define SP_MAX_ENTRY_BYTES 4

#define SP_MAP_NODES 32

/* Runs of this width are compared eight at a time, where there is AVX2. */
#define SP_VECTOR_RUN_BITS 32

/* The map, the record, the directory, two reads per table, and the probes. */
#define SP_INTERVALS_MAX_READS (3 + 2 * SP_DIRECTORY_LEVELS + SP_BUCKET_PROBES)

typedef struct SpIntervalsLayout
{
	bool has_map;
	uint64_t map; /* byte offset */
	SpPacked records;
	uint64_t own_mask;
	uint64_t filter_scale;
	uint32_t own_bits;
	uint32_t row_shift; /* past the own run and the filter */
	SpPacked runs;
	uint32_t run_count;
	uint32_t number_bits;
	uint32_t number_mask;
	uint64_t directories;  /* byte offset */
	SpDirection direction; /* in which the runs lie */
} SpIntervalsLayout;

SP_LAYOUT_FITS(SpIntervalsLayout);

/* Runs "first" up to "first + count" of SpRuns. */
typedef struct SpRowPlace
{
	uint32_t first;
	uint32_t count;
} SpRowPlace;

/* The closure as runs, in memory. */
typedef struct SpRuns
{
	SpForest forest;  /* "below" is widened by the runs that touch it */
	SpRowPlace *rows; /* by node; equal rows may share their runs */
	SpVector bounds;  /* the first and last number of each run */
	uint32_t longest; /* of those, less one */
} SpRuns;

/* intervals_runs.c; "runs" needs freeing whatever the outcome. */
extern SpOutcome sp_runs_find(SpRuns *runs, const SpDag *dag,
							  SpDirection direction, uint64_t budget);
extern void sp_runs_free(SpRuns *runs);

/* intervals_directory.c: appends a row's, unless "out" would pass "end". */
extern bool sp_directory_add(SpBuffer *out, const SpRuns *runs, SpRowPlace row,
							 uint64_t end);

/*
 * intervals_search.c: is the number in the row that a record names?  The
 * second needs AVX2, and runs of SP_VECTOR_RUN_BITS.
 */
extern bool sp_row_search(const SpIntervalsLayout *layout, SpReader *reader,
						  uint64_t record, uint32_t number);
#ifdef SP_X86_64
extern bool sp_row_scan(const SpIntervalsLayout *layout, SpReader *reader,
						uint64_t record, uint32_t number);
#else
#define sp_row_scan sp_row_search
#endif

/* intervals_write.c; the direction is the one that it tries first. */
extern SpDirection sp_intervals_direction(const SpDag *dag);
extern SpOutcome sp_intervals_write(SpWriter *writer, const SpDag *dag,
									uint64_t budget, uint32_t *number);

SP_INLINE const SpIntervalsLayout *
sp_intervals_layout(const SpRelation *relation)
{
	return (const SpIntervalsLayout *) (const void *) relation->layout;
}

SP_INLINE uint64_t
sp_map_bytes(uint32_t nodes)
{
	return ((uint64_t) nodes + SP_MAP_NODES - 1) / SP_MAP_NODES * 8;
}

/* The filter bit of number x is (x * scale) >> 32. */
SP_INLINE uint64_t
sp_filter_scale(uint32_t filter_bits, uint32_t nodes)
{
	return ((uint64_t) filter_bits << 32) / nodes;
}

#endif
