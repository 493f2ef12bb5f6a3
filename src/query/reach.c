/*
 * The descendants or the ancestors of some nodes, a few at a time.
 *
 * Each source yields spans of consecutive nodes.  Counting adds up their
 * lengths; iterating spells them out, each node followed by its extras.
 */
#include "query/reach.h"

#include "base/sort.h"

/* A forest's guides give one run, if they number the nodes as the value does.
 */
static bool
guided_run(SpPoset *poset, uint32_t node, SpDirection direction,
		   SpVector *runs)
{
	const SpGuides *guides = &poset->guides;
	uint64_t last;

	if (guides->kind != (SpGuidesKind) direction ||
		guides->widths[direction][SP_GUIDE_NUMBER] != 0)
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

void
sp_node_row(SpPoset *poset, uint32_t node, SpDirection direction,
			uint64_t *bits)
{
	sp_check_interrupts();
	poset->closure.encoding->row(&poset->closure, &poset->reader, node,
								 direction, bits);
	sp_bit_set(bits, node);
}

uint64_t *
sp_node_rows_common(SpPoset *poset, uint32_t a, SpDirection from_a, uint32_t b,
					SpDirection from_b)
{
	size_t words = sp_words_for(poset->nodes);
	uint64_t *common = sp_new_zero(uint64_t, words);
	uint64_t *other = sp_new_zero(uint64_t, words);

	sp_node_row(poset, a, from_a, common);
	sp_node_row(poset, b, from_b, other);
	for (size_t word = 0; word < words; word++)
		common[word] &= other[word];
	sp_free(other);
	return common;
}

void
sp_node_follow(SpPoset *poset, uint32_t node, SpDirection direction,
			   SpVector *out)
{
	sp_check_interrupts();
	out->count = 0;
	sp_node_neighbours(poset, node, direction, out);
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

static bool
start_runs(SpReach *reach, SpPoset *poset, const uint32_t *nodes, size_t count)
{
	size_t merged = 0;

	for (size_t i = 0; i < count; i++)
	{
		sp_poll(i + 1);
		if (!sp_node_runs(poset, nodes[i], reach->direction, &reach->found))
		{
			reach->found.count = 0;
			return false;
		}

		/* Merging whenever the runs have doubled keeps repeats from piling. */
		if (i > 0 &&
			(i + 1 == count || reach->found.count > 2 * merged + 4096))
		{
			sp_runs_merge(&reach->found);
			merged = reach->found.count;
		}
	}
	reach->source = SP_REACH_RUNS;
	return true;
}

/* Turns to rows of the closure for all that a walk has not returned yet. */
static void
start_bits(SpReach *reach, SpPoset *poset)
{
	uint64_t *bits;

	sp_node_set_free(&reach->seen);
	bits = sp_node_set_bits(&reach->seen);
	for (size_t i = 0; i < reach->starts; i++)
		if (!sp_bit_test(bits, reach->found.items[i]))
			sp_node_row(poset, reach->found.items[i], reach->direction, bits);
	for (size_t i = 0; i < reach->taken; i++)
		sp_bit_clear(bits, reach->found.items[i]);
	reach->source = SP_REACH_BITS;
	reach->taken = 0;
}

/* In a graded order, drops the bits of nodes too far from the one start. */
static void
drop_distant_bits(SpReach *reach, SpPoset *poset, uint32_t max_depth)
{
	uint64_t *bits = reach->seen.bits;
	uint32_t last_level =
		sp_node_level(poset, reach->found.items[0], reach->direction) +
		max_depth;

	for (uint32_t node = sp_bits_find(bits, 0, poset->nodes, true);
		 node < poset->nodes;
		 node = sp_bits_find(bits, node + 1, poset->nodes, true))
	{
		sp_poll(node);
		if (sp_node_level(poset, node, reach->direction) > last_level)
			sp_bit_clear(bits, node);
	}
}

/* How many covers a walk follows in the time that one row takes. */
static uint64_t
covers_per_row(const SpPoset *poset)
{
	/* Where intervals give no runs, their row is a test of every node. */
	if (poset->closure.id == SP_ENCODING_INTERVALS)
		return 2 * (uint64_t) poset->nodes;
	return poset->nodes / 16 + 16;
}

void
sp_reach_start(SpReach *reach, SpPoset *poset, const uint32_t *nodes,
			   size_t count, SpDirection direction, uint32_t max_depth)
{
	/* No chain has as many covers as the order is high. */
	bool limited = (uint64_t) max_depth + 1 < poset->covers.height;

	*reach = (SpReach){.direction = direction, .seen.nodes = poset->nodes};
	if (!limited && start_runs(reach, poset, nodes, count))
		return;

	for (size_t i = 0; i < count; i++)
		if (sp_node_set_add(&reach->seen, nodes[i]))
			sp_vector_add(&reach->found, nodes[i]);
	reach->source = SP_REACH_WALK;
	reach->starts = reach->level_end = reach->found.count;
	reach->steps_left = limited ? max_depth : SP_NO_LIMIT;
	reach->budget = poset->has_closure && !limited
						? covers_per_row(poset) * reach->starts
						: UINT64_MAX;

	if (!sp_poset_prefers_rows(poset))
		return;
	if (!limited)
		start_bits(reach, poset);
	else if (reach->starts == 1 && sp_poset_is_graded(poset))
	{
		start_bits(reach, poset);
		drop_distant_bits(reach, poset, max_depth);
	}
}

/* Follows the covers of one more node.  Returns false if there is none. */
static bool
expand(SpReach *reach, SpPoset *poset)
{
	SpVector *neighbours = &reach->neighbours;

	if (reach->expanded == reach->found.count || reach->steps_left == 0)
		return false;
	sp_node_follow(poset, reach->found.items[reach->expanded++],
				   reach->direction, neighbours);
	if (neighbours->count > reach->budget)
	{
		start_bits(reach, poset);
		return true;
	}
	reach->budget -= neighbours->count;
	for (size_t i = 0; i < neighbours->count; i++)
		if (sp_node_set_add(&reach->seen, neighbours->items[i]))
			sp_vector_add(&reach->found, neighbours->items[i]);

	if (reach->expanded == reach->level_end)
	{
		reach->level_end = reach->found.count;
		reach->steps_left--;
	}
	return true;
}

/* Takes the next span, which is not empty, or returns false at the end. */
static bool
next_span(SpReach *reach, SpPoset *poset, SpSpan *span)
{
	while (reach->source == SP_REACH_WALK)
	{
		if (reach->taken < reach->found.count)
		{
			span->first = reach->found.items[reach->taken++];
			span->end = span->first + 1;
			return true;
		}
		if (!expand(reach, poset))
			return false;
	}

	if (reach->source == SP_REACH_BITS)
	{
		span->first = sp_bits_find(reach->seen.bits, (uint32_t) reach->taken,
								   poset->nodes, true);
		span->end =
			sp_bits_find(reach->seen.bits, span->first, poset->nodes, false);
		reach->taken = span->end;
		return span->first < span->end;
	}

	if (reach->taken == reach->found.count)
		return false;
	span->first = reach->found.items[reach->taken++];
	span->end = reach->found.items[reach->taken++] + 1;
	if (span->first >= span->end)
		sp_raise_damaged("A run of nodes ends before it begins.");
	return true;
}

static uint32_t
count_extras(SpPoset *poset, SpSpan nodes)
{
	SpSpan extras;

	if (poset->elements == poset->nodes)
		return 0;
	extras = sp_node_extras(poset, nodes.first, nodes.end - 1);
	return extras.end - extras.first;
}

size_t
sp_reach_next(SpReach *reach, SpPoset *poset, uint32_t *elements, size_t room)
{
	size_t count = 0;

	while (count < room)
	{
		if (reach->extras.first < reach->extras.end)
			elements[count++] = reach->extras.first++;
		else if (reach->nodes.first < reach->nodes.end)
		{
			uint32_t node = reach->nodes.first++;

			elements[count++] = node;
			if (reach->nodes_have_extras)
				reach->extras = sp_node_extras(poset, node, node);
		}
		else
		{
			SpSpan span;

			if (!next_span(reach, poset, &span))
				break;
			reach->nodes = span;
			reach->nodes_have_extras = count_extras(poset, span) > 0;
		}
	}
	return count;
}

void
sp_reach_free(SpReach *reach)
{
	sp_vector_free(&reach->found);
	sp_vector_free(&reach->neighbours);
	sp_node_set_free(&reach->seen);
}

uint32_t
sp_reach_count(SpPoset *poset, const uint32_t *nodes, size_t count,
			   SpDirection direction, uint32_t max_depth, uint32_t cap)
{
	SpReach reach;
	SpSpan span;
	uint64_t total = 0;

	sp_reach_start(&reach, poset, nodes, count, direction, max_depth);
	while ((total < cap || reach.source != SP_REACH_WALK) &&
		   next_span(&reach, poset, &span))
		total += span.end - span.first + count_extras(poset, span);
	sp_reach_free(&reach);
	if (total > poset->elements)
		sp_raise_damaged("A node reaches more elements than there are.");
	return (uint32_t) total;
}
