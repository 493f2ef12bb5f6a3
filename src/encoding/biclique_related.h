/*
 * The relation that the paper's encoding is made from, in memory, and the
 * layers that Flatten cuts it into.
 *
 * It is a whole triangle of bits.  Or else, for the closure of a sparse graph,
 * each node has a band for each layer: the words of its row from the first
 * that has a descendant in that layer to the last.
 *
 * Space: n^2/2 bits; for bands 8 bytes each and their words, which are far
 * fewer if neighbours have close numbers.  Time: for each edge, an OR of the
 * child's words.
 */
#ifndef SP_BICLIQUE_RELATED_H
#define SP_BICLIQUE_RELATED_H

#include "encoding/biclique.h"
#include "graph/closure.h"

typedef struct SpLayers
{
	uint32_t count;
	uint32_t start[SP_BICLIQUE_MAX_LAYERS + 1];
	bool joined[SP_BICLIQUE_MAX_LAYERS]; /* it has several depths */
} SpLayers;

/* Some nodes of one layer, as a set that is 0 outside the given words. */
typedef struct SpLayerSet
{
	uint64_t *bits;
	size_t first_word;
	size_t words;
	uint32_t layer;
} SpLayerSet;

/* Words of a row.  Those at the ends may hold other layers' nodes too. */
typedef struct SpBand
{
	const uint64_t *bits; /* the word "first_word", and on */
	size_t first_word;
	size_t words;
} SpBand;

typedef struct SpBandPlace
{
	uint32_t at; /* in "bits" */
	uint16_t first_word;
	uint16_t end_word;
} SpBandPlace;

typedef struct SpRelated
{
	uint32_t nodes;
	const SpLayers *layers;
	SpClosure whole;     /* unless there are bands */
	SpBandPlace *places; /* by layer and node, or NULL */
	uint64_t *bits;
} SpRelated;

/* "spare" bytes of memory must be left afterwards; false if they would not. */
extern bool sp_related_build(SpRelated *related, const SpDag *dag,
							 const SpLayers *layers, SpRelationKind kind,
							 bool in_bands, uint64_t spare);
extern void sp_related_free(SpRelated *related);

SP_INLINE uint32_t
sp_layer_size(const SpLayers *layers, uint32_t layer)
{
	return layers->start[layer + 1] - layers->start[layer];
}

/* The node is of that layer or a higher one. */
SP_INLINE SpBand
sp_related_band(const SpRelated *related, uint32_t node, uint32_t layer)
{
	SpBandPlace place;

	if (related->places == NULL)
	{
		size_t first = sp_max(related->layers->start[layer], node) / 64;

		return (SpBand){sp_closure_row(&related->whole, node) + first, first,
						sp_words_for(related->layers->start[layer + 1]) -
							first};
	}
	place = related->places[(size_t) layer * related->nodes + node];
	return (SpBand){related->bits + place.at, place.first_word,
					(size_t) place.end_word - place.first_word};
}

SP_INLINE uint64_t
sp_band_word(SpBand band, size_t word)
{
	return word - band.first_word < band.words
			   ? band.bits[word - band.first_word]
			   : 0;
}

#endif
