/*
 * The chains encoding: ChainMerge (Daskalakis, Karp, Mossel, Riesenfeld and
 * Verbin), in the bit sequences of Farzan and Fischer.  It suits narrow
 * orders.
 *
 * The nodes are split into w chains and numbered chain by chain.  The further
 * down chain i a node is, the less of chain j it precedes.  So one sequence
 * tells it all, the merge of i into j: a one for each node of i and a zero for
 * each node of j, with each one just before the first node of j it precedes.
 *
 * Farzan and Fischer find the p-th one by select.  But it comes before the
 * q-th zero exactly if the first p + q + 1 bits have more than p ones
 * (counting p and q from 0), so a rank is enough, and that is quicker and
 * smaller.
 *
 * Space: 2.25 n(w - 1) + 1.125 n bits, and w + 1 numbers.
 * Time: SP_CHAINS_MAX_READS for a pair; w binary searches for a row.
 *
 * Stored as w (a field); the first node of each chain, then n (packed); a bit
 * for each node that begins a chain (with rank); and the merges for all i and
 * j that differ, end to end by i and then by j (with rank).
 */
#ifndef SP_CHAINS_H
#define SP_CHAINS_H

#include "bits/rank.h"
#include "encoding/encoding.h"

/* Two chains found, three of their ends, and the rank in their merge. */
#define SP_CHAINS_MAX_READS (2 * SP_RANK_READS + 3 + SP_RANK_READS)

typedef struct SpChain
{
	uint64_t index;
	uint64_t first; /* node */
	uint64_t length;
} SpChain;

/* The bits, and the ones among them, that come before a merge. */
typedef struct SpMergeStart
{
	uint64_t bit;
	uint64_t ones;
} SpMergeStart;

/* A lower bound; UINT64_MAX if it is plain that the limits rule it out. */
extern uint64_t sp_chains_least_bytes(const SpDag *dag);
extern SpOutcome sp_chains_write(SpWriter *writer, const SpDag *dag,
								 uint64_t budget, uint32_t *number);

SP_INLINE uint64_t
sp_merge_bits(uint64_t nodes, uint64_t chains)
{
	return 2 * nodes * (chains - 1);
}

/* Where "from" is merged into another chain, whose length is not used. */
SP_INLINE SpMergeStart
sp_merge_start(uint64_t nodes, uint64_t chains, SpChain from, SpChain into)
{
	uint64_t passed = into.index > from.index; /* no merge with itself */
	uint64_t ones =
		(chains - 1) * from.first + (into.index - passed) * from.length;
	uint64_t zeros =
		from.index * nodes - from.first + into.first - passed * from.length;

	return (SpMergeStart){ones + zeros, ones};
}

#endif
