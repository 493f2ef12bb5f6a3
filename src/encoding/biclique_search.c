/*
 * The search for a balanced biclique, in place of the paper's Lemma 4.
 *
 * It is greedy: add the node that keeps the most common neighbours, for as
 * long as enough of those remain.  That also groups nodes that are alike,
 * which is what lets the records compress.
 *
 * Time: one word-parallel pass over a row for each candidate and step.  The
 * candidates are bounded, and about half are dropped at each step.
 */
#include "encoding/biclique_plan.h"

#include "bits/words.h"

#define MOST_CANDIDATES 2048
#define FEW_CANDIDATES 256 /* so few are all kept */

typedef struct Candidate
{
	uint32_t node;
	uint32_t keeps; /* common neighbours, when last counted; they only fall */
} Candidate;

typedef struct Search
{
	const SpRelated *related;
	const SpWordKernels *kernels;
	uint32_t layer;
	size_t first_word; /* the common neighbours lie within these */
	size_t end_word;
	uint64_t *common; /* indexed by node */
	Candidate *candidates;
	uint32_t count;
} Search;

SP_INLINE uint32_t
count_kept(const Search *search, uint32_t node)
{
	SpBand band = sp_related_band(search->related, node, search->layer);
	size_t first = sp_max(band.first_word, search->first_word);
	size_t end = sp_min(band.first_word + band.words, search->end_word);

	if (first >= end)
		return 0;
	return (uint32_t) search->kernels->count_common(
		band.bits + (first - band.first_word), search->common + first,
		end - first);
}

/* Leaves the common neighbours that the node has too; there must be one. */
static void
keep_common(Search *search, uint32_t node)
{
	SpBand band = sp_related_band(search->related, node, search->layer);

	for (size_t word = search->first_word; word < search->end_word; word++)
		search->common[word] &= sp_band_word(band, word);
	while (search->common[search->first_word] == 0)
		search->first_word++;
	while (search->common[search->end_word - 1] == 0)
		search->end_word--;
}

/* The candidate that keeps the most, if that is over "least"; or SP_NONE. */
static uint32_t
best_candidate(Search *search, uint32_t least)
{
	uint32_t best = SP_NONE;

	for (uint32_t i = 0; i < search->count; i++)
	{
		Candidate *candidate = &search->candidates[i];

		if (candidate->keeps <= least)
			continue;
		candidate->keeps = count_kept(search, candidate->node);
		if (candidate->keeps > least)
		{
			least = candidate->keeps;
			best = i;
		}
	}
	return best;
}

static void
drop_worse_candidates(Search *search)
{
	uint64_t sum = 0;
	uint32_t kept = 0;

	for (uint32_t i = 0; i < search->count; i++)
		sum += search->candidates[i].keeps;
	for (uint32_t i = 0; i < search->count; i++)
	{
		search->candidates[kept] = search->candidates[i];
		kept += (uint64_t) search->candidates[i].keeps * search->count >= sum;
	}
	search->count = kept;
}

static void
insert_in_order(uint32_t *nodes, uint32_t count, uint32_t node)
{
	for (; count > 0 && nodes[count - 1] > node; count--)
		nodes[count] = nodes[count - 1];
	nodes[count] = node;
}

uint32_t
sp_biclique_search(const SpRelated *related, const uint32_t *higher,
				   uint32_t count, SpLayerSet lower, uint32_t *found)
{
	Search search = {related,
					 sp_word_kernels(),
					 lower.layer,
					 lower.first_word,
					 lower.first_word + lower.words,
					 sp_new(uint64_t, lower.first_word + lower.words),
					 sp_new(Candidate, sp_min(count, MOST_CANDIDATES)),
					 0};
	uint32_t side = 0;
	uint32_t taken = 0;

	memcpy(search.common + lower.first_word, lower.bits + lower.first_word,
		   lower.words * 8);
	for (uint32_t i = 0; i < count && search.count < MOST_CANDIDATES; i++)
	{
		Candidate candidate = {higher[i], count_kept(&search, higher[i])};

		sp_poll(i);
		if (candidate.keeps > 0)
			search.candidates[search.count++] = candidate;
	}

	while (side < SP_BICLIQUE_MAX_SIDE)
	{
		uint32_t best = best_candidate(&search, side);

		if (best == SP_NONE)
			break;
		sp_check_interrupts();
		keep_common(&search, search.candidates[best].node);
		insert_in_order(found, side++, search.candidates[best].node);
		search.candidates[best] = search.candidates[--search.count];
		if (side > 1 && search.count > 2 * FEW_CANDIDATES)
			drop_worse_candidates(&search);
	}

	for (size_t word = search.first_word; taken < side; word++)
	{
		for (uint64_t bits = search.common[word]; bits != 0 && taken < side;
			 bits &= bits - 1)
			found[side + taken++] = (uint32_t) word * 64 + sp_lowest_bit(bits);
	}
	sp_free(search.common);
	sp_free(search.candidates);
	return side;
}
