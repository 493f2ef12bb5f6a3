/*
 * The descendants or the ancestors of some nodes, a few at a time.
 *
 * Each source yields spans of consecutive nodes.  Counting adds up their
 * lengths; iterating spells them out, each node followed by its extras.
 */
#include "query/reach.h"

#include "patch/bounds.h"
#include "patch/patched.h"
#include "query/arrange.h"
#include "value/element_rows.h"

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

static bool
start_runs(SpReach *reach, SpPoset *poset, const uint32_t *elements,
		   size_t count)
{
	size_t merged = 0;

	for (size_t i = 0; i < count; i++)
	{
		sp_poll(i + 1);
		if (!sp_node_runs(poset, sp_poset_node(poset, elements[i]),
						  reach->direction, &reach->found))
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

/* Adds an element to a walk by rows, or with it all that are equivalent. */
static void
meet_element(SpReach *reach, SpPoset *poset, uint32_t element, bool whole_node)
{
	size_t first = reach->found.count;
	size_t kept = first;

	if (sp_node_set_has(&reach->seen, element))
		return;
	if (whole_node && sp_poset_may_have_cycles(poset))
		sp_node_elements(poset, sp_poset_node(poset, element), &reach->found);
	else
		sp_vector_add(&reach->found, element);
	for (size_t i = first; i < reach->found.count; i++)
		if (sp_node_set_add(&reach->seen, reach->found.items[i]))
			reach->found.items[kept++] = reach->found.items[i];
	reach->found.count = kept;
}

static void
start_by_rows(SpReach *reach, SpPoset *poset, const uint32_t *elements,
			  size_t count, uint32_t max_depth)
{
	for (size_t i = 0; i < count; i++)
	{
		sp_poll(i + 1);
		meet_element(reach, poset, elements[i], max_depth == SP_NO_LIMIT);
	}
	reach->source = SP_REACH_WALK;
	reach->by_rows = true;
	reach->budget = UINT64_MAX;
	reach->starts = reach->level_end = reach->found.count;
	reach->steps_left = max_depth;

	/* Bits would part the members of a cycle. */
	if (max_depth == SP_NO_LIMIT && !sp_poset_may_have_cycles(poset) &&
		sp_poset_base(poset)->has_closure)
		reach->budget = sp_patched_steps_per_row(poset) * reach->starts;
}

/* No chain has as many steps as the order is high, unless within a cycle. */
static bool
is_limit(const SpPoset *poset, uint32_t max_depth)
{
	if (poset->options.keep_edges && sp_poset_may_have_cycles(poset))
		return (uint64_t) max_depth + 1 < poset->elements;
	return (uint64_t) max_depth + 1 < poset->covers.height;
}

void
sp_reach_start(SpReach *reach, SpPoset *poset, const uint32_t *elements,
			   size_t count, SpDirection direction, uint32_t max_depth)
{
	bool limited = is_limit(poset, max_depth);

	*reach = (SpReach){.direction = direction, .seen.nodes = poset->nodes};
	if (!limited && start_runs(reach, poset, elements, count))
		return;
	if (poset->overlay != NULL || (limited && poset->options.keep_edges))
	{
		reach->seen.nodes = poset->elements;
		start_by_rows(reach, poset, elements, count,
					  limited ? max_depth : SP_NO_LIMIT);
		return;
	}

	for (size_t i = 0; i < count; i++)
	{
		uint32_t node = sp_poset_node(poset, elements[i]);

		if (sp_node_set_add(&reach->seen, node))
			sp_vector_add(&reach->found, node);
	}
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

static void
expand_by_rows(SpReach *reach, SpPoset *poset)
{
	SpVector *neighbours = &reach->neighbours;
	bool limited = reach->steps_left != SP_NO_LIMIT;

	if (reach->expanded > reach->budget)
	{
		start_bits(reach, poset);
		return;
	}
	sp_check_interrupts();
	neighbours->count = 0;
	sp_element_neighbours(poset, reach->found.items[reach->expanded++],
						  reach->direction, neighbours);
	for (size_t i = 0; i < neighbours->count; i++)
	{
		sp_poll(i + 1);
		meet_element(reach, poset, neighbours->items[i], !limited);
	}
	if (limited && reach->expanded == reach->level_end)
	{
		reach->level_end = reach->found.count;
		reach->steps_left--;
	}
}

/* Follows the covers of one more node.  Returns false if there is none. */
static bool
expand(SpReach *reach, SpPoset *poset)
{
	SpVector *neighbours = &reach->neighbours;

	if (reach->expanded == reach->found.count || reach->steps_left == 0)
		return false;
	if (reach->by_rows)
	{
		expand_by_rows(reach, poset);
		return true;
	}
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
count_extras(const SpReach *reach, SpPoset *poset, SpSpan nodes)
{
	SpSpan extras;

	if (poset->elements == poset->nodes || reach->by_rows)
		return 0;
	extras = sp_node_extras(poset, nodes.first, nodes.end - 1);
	return extras.end - extras.first;
}

/*
 * Patches leave the members of a cycle wherever their numbers are.  This takes
 * them out of the runs, and puts them side by side at the end.
 */
static void
group_cycles(SpReach *reach, SpPoset *poset)
{
	SpVector *runs = &reach->found;
	SpVector members = {0};
	SpVector nodes = {0};
	SpVector holes = {0};

	reach->is_grouped = true;
	poset->overlay->cycles(poset, runs, &nodes);
	for (size_t i = 0; i < nodes.count; i++)
		if (sp_node_set_add(&reach->seen, nodes.items[i]))
			sp_node_elements(poset, nodes.items[i], &members);
	if (members.count > 0)
	{
		for (size_t i = 0; i < members.count; i++)
			sp_vector_add(&holes, members.items[i]);
		sp_bounds_from_toggles(&holes);
		sp_bounds_from_runs(runs);
		sp_bounds_combine(runs, &holes, SP_SET_MINUS);
		for (size_t i = 1; i < runs->count; i += 2)
			runs->items[i]--;
		for (size_t i = 0; i < 2 * members.count; i++)
			sp_vector_add(runs, members.items[i / 2]);
	}
	sp_vector_free(&members);
	sp_vector_free(&nodes);
	sp_vector_free(&holes);
}

size_t
sp_reach_next(SpReach *reach, SpPoset *poset, uint32_t *elements, size_t room)
{
	size_t count = 0;

	if (poset->overlay != NULL && reach->source == SP_REACH_RUNS &&
		!reach->is_grouped && sp_poset_may_have_cycles(poset))
		group_cycles(reach, poset);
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
			reach->nodes_have_extras = count_extras(reach, poset, span) > 0;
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
sp_reach_count(SpPoset *poset, const uint32_t *elements, size_t count,
			   SpDirection direction, uint32_t max_depth, uint32_t cap)
{
	SpReach reach;
	SpSpan span;
	uint64_t total = 0;

	sp_reach_start(&reach, poset, elements, count, direction, max_depth);
	while ((total < cap || reach.source != SP_REACH_WALK) &&
		   next_span(&reach, poset, &span))
		total += span.end - span.first + count_extras(&reach, poset, span);
	sp_reach_free(&reach);
	if (total > poset->elements)
		sp_raise_damaged("A node reaches more elements than there are.");
	return (uint32_t) total;
}
