/*
 * The first step of a build: sorts the keys, and turns rows into a graph on
 * the keys' ranks.
 *
 * Time: linear.  Integers that lie close together are ranked by a bit set, and
 * need neither hashing nor sorting.
 */
#ifndef SP_RANKING_H
#define SP_RANKING_H

#include "graph/graph.h"
#include "order/rows.h"

typedef struct SpRanked
{
	SpKeyList keys;       /* ascending */
	SpAdjacency parents;  /* with repeats, but without self-loops */
	uint64_t *self_loops; /* a bit per rank */

	/* By rank, the rows that "parents" leaves out; NULL unless counted. */
	uint32_t *loop_rows;
	uint32_t *null_rows;
} SpRanked;

extern SpRanked sp_rank_rows(const SpRows *rows, bool count_all);

#endif
