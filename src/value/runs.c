/*
 * All that one node reaches, straight from the value's index.
 */
#include "value/runs.h"

#include "base/sort.h"
#include "encoding/intervals.h"

/* A forest's guides give one run, if they number nodes as the value does. */
static bool
guides_give_runs(const SpGuides *guides, SpDirection direction)
{
	return guides->kind == (SpGuidesKind) direction &&
		   guides->widths[direction][SP_GUIDE_NUMBER] == 0;
}

static bool
guided_run(SpPoset *poset, uint32_t node, SpDirection direction,
		   SpVector *runs)
{
	const SpGuides *guides = &poset->guides;
	uint64_t last;

	if (!guides_give_runs(guides, direction))
		return false;
	last =
		node + sp_read_bits(&poset->reader,
							guides->bit + (uint64_t) node * guides->width +
								guides->offsets[direction][SP_GUIDE_SUBTREE],
							guides->widths[direction][SP_GUIDE_SUBTREE]);
	if (last >= poset->nodes)
		sp_raise_damaged("A subtree holds nodes that do not exist.");
	sp_vector_add(runs, node);
	sp_vector_add(runs, (uint32_t) last);
	return true;
}

bool
sp_node_runs(SpPoset *poset, uint32_t node, SpDirection direction,
			 SpVector *runs)
{
	const SpRelation *closure = &poset->closure;

	if (!poset->has_closure)
		return guided_run(poset, node, direction, runs);
	return closure->encoding->runs != NULL &&
		   closure->encoding->runs(closure, &poset->reader, node, direction,
								   runs);
}

bool
sp_poset_has_runs(const SpPoset *poset, SpDirection direction)
{
	if (poset->elements == 0)
		return true;
	if (!poset->has_closure)
		return guides_give_runs(&poset->guides, direction);
	if (poset->closure.id == SP_ENCODING_INTERVALS)
		return sp_intervals_layout(&poset->closure)->direction == direction;
	return poset->closure.encoding->runs != NULL;
}

void
sp_node_row(SpPoset *poset, uint32_t node, SpDirection direction,
			uint64_t *bits)
{
	sp_check_interrupts();
	poset->closure.encoding->row(&poset->closure, &poset->reader, node,
								 direction, bits);
	sp_bit_set(bits, node);
}

void
sp_runs_merge(SpVector *runs)
{
	size_t count = runs->count / 2;
	uint64_t *sorted = sp_new(uint64_t, count);

	for (size_t i = 0; i < count; i++)
		sorted[i] =
			(uint64_t) runs->items[2 * i] << 32 | runs->items[2 * i + 1];
	sp_sort(sorted, NULL, count);

	runs->count = 0;
	for (size_t i = 0; i < count; i++)
	{
		uint32_t first = (uint32_t) (sorted[i] >> 32);
		uint32_t last = (uint32_t) sorted[i];

		if (i == 0 || first > runs->items[runs->count - 1])
		{
			sp_vector_add(runs, first);
			sp_vector_add(runs, last);
		}
		else
			runs->items[runs->count - 1] =
				sp_max(runs->items[runs->count - 1], last);
	}
	sp_free(sorted);
}
