/*
 * Forming the relation, whole or in bands.
 */
#include "encoding/biclique_related.h"

#include "bits/words.h"

_Static_assert(SP_BICLIQUE_MAX_NODES / 64 < UINT16_MAX,
			   "a band's ends must fit in 16 bits");

/* Sets the bands of one layer, from word "at" on; returns the word after. */
static uint64_t
place_bands(SpRelated *related, const SpAdjacency *children, uint32_t layer,
			uint64_t at)
{
	SpBandPlace *places = related->places + (size_t) layer * related->nodes;
	uint32_t start = related->layers->start[layer];
	uint32_t end = related->layers->start[layer + 1];

	for (uint32_t node = end; node-- > 0;)
	{
		uint32_t first_word = UINT16_MAX;
		uint32_t end_word = 0;

		sp_poll(node + 1);
		for (uint32_t i = children->start[node];
			 i < children->start[node + 1] && children->items[i] < end; i++)
		{
			uint32_t child = children->items[i];

			if (child >= start)
			{
				first_word = sp_min(first_word, child / 64);
				end_word = sp_max(end_word, child / 64 + 1);
			}
			if (places[child].end_word > 0)
				first_word = sp_min(first_word, places[child].first_word);
			end_word = sp_max(end_word, places[child].end_word);
		}
		first_word = sp_min(first_word, end_word);
		places[node] = (SpBandPlace){(uint32_t) at, (uint16_t) first_word,
									 (uint16_t) end_word};
		at += end_word - first_word;
	}
	return at;
}

static void
fill_bands(SpRelated *related, const SpAdjacency *children, uint32_t layer)
{
	const SpWordKernels *kernels = sp_word_kernels();
	const SpBandPlace *places =
		related->places + (size_t) layer * related->nodes;
	uint32_t start = related->layers->start[layer];
	uint32_t end = related->layers->start[layer + 1];

	for (uint32_t node = end; node-- > 0;)
	{
		uint32_t first_word = places[node].first_word;
		uint64_t *bits = related->bits + places[node].at;

		sp_poll(node + 1);
		memset(bits, 0, (places[node].end_word - first_word) * sizeof(*bits));
		for (uint32_t i = children->start[node];
			 i < children->start[node + 1] && children->items[i] < end; i++)
		{
			uint32_t child = children->items[i];
			SpBand band = sp_related_band(related, child, layer);

			if (child >= start)
				sp_bit_set(bits, child - first_word * 64);
			if (band.words > 0)
				kernels->unite(bits + (band.first_word - first_word),
							   band.bits, band.words);
		}
	}
}

static bool
build_bands(SpRelated *related, const SpDag *dag, uint64_t spare)
{
	const SpLayers *layers = related->layers;
	size_t count = (size_t) layers->count * dag->nodes;
	uint64_t words = 0;

	if (count * sizeof(SpBandPlace) + spare > sp_memory_left())
		return false;
	related->places = sp_new(SpBandPlace, count);
	for (uint32_t layer = 0; layer < layers->count; layer++)
		words = place_bands(related, &dag->next[SP_DOWN], layer, words);
	if (words * sizeof(uint64_t) + spare > sp_memory_left())
	{
		sp_related_free(related);
		return false;
	}
	related->bits = sp_new(uint64_t, words);
	for (uint32_t layer = 0; layer < layers->count; layer++)
	{
		sp_progress(SP_STAGE_CLOSURE, layers->start[layer], dag->nodes);
		fill_bands(related, &dag->next[SP_DOWN], layer);
	}
	return true;
}

bool
sp_related_build(SpRelated *related, const SpDag *dag, const SpLayers *layers,
				 SpRelationKind kind, bool in_bands, uint64_t spare)
{
	*related = (SpRelated){.nodes = dag->nodes, .layers = layers};
	if (in_bands)
		return build_bands(related, dag, spare);
	if (sp_closure_bytes(dag->nodes) + spare > sp_memory_left())
		return false;
	if (kind == SP_CLOSURE)
		sp_closure_build(&related->whole, dag);
	else
		sp_closure_of_edges(&related->whole, dag);
	return true;
}

void
sp_related_free(SpRelated *related)
{
	sp_closure_free(&related->whole);
	sp_free(related->places);
	sp_free(related->bits);
	related->places = NULL;
	related->bits = NULL;
}
