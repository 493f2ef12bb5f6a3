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
 * A row of over SP_ROW_SEARCH runs has a directory: a word, then tables.  The
 * word holds the row's first run (32 bits), its number of runs (30) and the
 * bytes in an entry less one (2).  A table is a word with its least number
 * (32 bits), a shift (5) and its number of buckets (27); then an entry for
 * each bucket of 2^shift numbers.  An entry's lowest 4 bits count the runs
 * that meet the bucket, and the rest give the first of them within the row; or
 * they are SP_BUCKET_HAS_TABLE, and the rest give the first byte of a finer
 * table within the directory.
 */
#ifndef SP_INTERVALS_H
#define SP_INTERVALS_H

#include "encoding/encoding.h"
#include "graph/forest.h"

/* Three probes search seven runs. */
#define SP_ROW_PROBES 3
#define SP_ROW_SEARCH 7
#define SP_ROW_COUNT_BITS 3
#define SP_ROW_HAS_DIRECTORY 7
#define SP_BUCKET_HAS_TABLE 8
#define SP_DIRECTORY_LEVELS 3
#define SP_MAX_ENTRY_BYTES 4

#define SP_MAP_NODES 32

/* The map, the record, the directory, two reads per table, and the probes. */
#define SP_INTERVALS_MAX_READS (3 + 2 * SP_DIRECTORY_LEVELS + SP_ROW_PROBES)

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

/* intervals_write.c */
extern SpOutcome sp_intervals_write(SpWriter *writer, const SpDag *dag,
									uint64_t budget, uint32_t *number);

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
