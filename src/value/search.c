/*
 * The pruned search for a path along the covers.
 */
#include "value/search.h"

#include "value/node_set.h"
#include "value/poset.h"

/* What a guide says about one direction. */
typedef struct Range
{
	uint32_t least;
	uint32_t own;
	uint32_t last;
	uint32_t level;
} Range;

typedef struct Guide
{
	uint32_t node;
	Range range[2];
} Guide;

/* The half of a search that goes in one direction. */
typedef struct Side
{
	SpNodeSet seen;
	SpVector queue; /* the nodes seen that the guides left unsettled */
	size_t done;
	uint64_t work; /* covers followed */
} Side;

typedef struct Search
{
	SpPoset *poset;
	Guide ends[2]; /* where each side starts */
	Side sides[2];
	SpVector neighbours;
	SpBuffer between; /* without lists: guides of nodes that a path may pass */
} Search;

SP_INLINE uint32_t
read_part(SpPoset *poset, uint32_t node, SpDirection direction,
		  SpGuidePart part)
{
	const SpGuides *guides = &poset->guides;

	return (uint32_t) sp_read_bits(&poset->reader,
								   guides->bit +
									   (uint64_t) node * guides->width +
									   guides->offsets[direction][part],
								   guides->widths[direction][part]);
}

SP_INLINE uint32_t
read_number(SpPoset *poset, uint32_t node, SpDirection direction)
{
	return read_part(poset, node, direction, SP_GUIDE_NUMBER) ^ node;
}

/* A read serves as many parts as it has room for: all, in a small order. */
SP_INLINE Range
read_range(SpPoset *poset, uint32_t node, SpDirection direction)
{
	const SpGuides *guides = &poset->guides;
	uint64_t bit = guides->bit + (uint64_t) node * guides->width;
	uint32_t parts[SP_GUIDE_PARTS];
	uint32_t own;
	uint64_t word = 0;
	uint32_t left = 0;

#pragma GCC unroll 4
	for (int part = 0; part < SP_GUIDE_PARTS; part++)
	{
		uint32_t width = guides->widths[direction][part];

		if (width > left)
		{
			word = sp_read_at(&poset->reader,
							  bit + guides->offsets[direction][part]);
			left = SP_READ_BITS;
		}
		parts[part] = (uint32_t) (word & (((uint64_t) 1 << width) - 1));
		word >>= width;
		left -= width;
	}
	own = parts[SP_GUIDE_NUMBER] ^ node;
	return (Range){.least = own - parts[SP_GUIDE_BEHIND],
				   .own = own,
				   .last = own + parts[SP_GUIDE_SUBTREE],
				   .level = parts[SP_GUIDE_LEVEL]};
}

SP_INLINE Guide
read_guide(SpPoset *poset, uint32_t node)
{
	if (poset->guides.kind == SP_GUIDES_SHALLOW)
		return (Guide){.node = node,
					   .range[SP_DOWN].level = sp_node_depth(poset, node)};
	return (Guide){
		node,
		{read_range(poset, node, SP_DOWN), read_range(poset, node, SP_UP)}};
}

SP_INLINE uint32_t
depth_of(const Guide *guide)
{
	return guide->range[SP_DOWN].level;
}

SP_INLINE bool
may_reach(Range from, Range to)
{
	return (from.level < to.level) & (from.least <= to.least) &
		   (to.last <= from.last);
}

/* Do the guides allow a path from a down to b? */
SP_INLINE bool
may_precede(const SpPoset *poset, const Guide *a, const Guide *b)
{
	if (poset->guides.kind == SP_GUIDES_SHALLOW)
		return depth_of(a) < depth_of(b);
	return may_reach(a->range[SP_DOWN], b->range[SP_DOWN]) &&
		   may_reach(b->range[SP_UP], a->range[SP_UP]);
}

/* Given that they do: is there a cover from a to b? */
SP_INLINE bool
is_cover(SpPoset *poset, const Guide *a, const Guide *b)
{
	return depth_of(b) - depth_of(a) <= poset->covers.longest &&
		   sp_node_covers(poset, a->node, b->node);
}

/* What can be told in constant time about a path from a down to b. */
SP_INLINE SpVerdict
judge(SpPoset *poset, const Guide *a, const Guide *b)
{
	if (!may_precede(poset, a, b))
		return SP_NO;
	/* Either is in a subtree of the other.  Shallow guides have zeros here. */
	if ((a->range[SP_DOWN].own < b->range[SP_DOWN].own) |
		(b->range[SP_UP].own < a->range[SP_UP].own))
		return SP_YES;
	if (depth_of(b) - depth_of(a) == 1)
		return is_cover(poset, a, b) ? SP_YES : SP_NO;
	if (poset->covers.form == SP_COVERS_RELATION && is_cover(poset, a, b))
		return SP_YES;
	return SP_UNSETTLED;
}

/* Moves "from" to a sampled child that is not known to miss "goal". */
static SpVerdict
step_to_sample(SpPoset *poset, Guide *from, const Guide *goal)
{
	const SpGuides *guides = &poset->guides;
	SpReader *reader = &poset->reader;
	uint64_t depth = (uint64_t) depth_of(from) + 1;
	uint64_t first = sp_packed_get(&guides->sample_starts, reader, depth);
	uint64_t end = sp_packed_get(&guides->sample_starts, reader, depth + 1);

	if (end - first > SP_GUIDES_SAMPLE)
		sp_raise_damaged("The sample of a level is out of range.");
	for (uint64_t i = first; i != end; i++)
	{
		uint64_t node = sp_packed_get(&guides->samples, reader, i);
		Guide child;
		SpVerdict verdict;

		if (node >= poset->nodes || node == from->node)
			sp_raise_damaged("The sample of a level names a wrong node.");
		if (!sp_node_covers(poset, from->node, (uint32_t) node))
			continue;
		child = read_guide(poset, (uint32_t) node);
		verdict = judge(poset, &child, goal);
		if (verdict != SP_NO)
		{
			*from = child;
			return verdict;
		}
	}
	return SP_NO;
}

/* Tries one path down through the samples.  False proves nothing. */
static bool
find_sampled_path(SpPoset *poset, Guide from, const Guide *goal)
{
	SpVerdict verdict = SP_UNSETTLED;

	for (uint32_t step = 1;
		 verdict == SP_UNSETTLED && step < poset->covers.height; step++)
	{
		sp_poll(step);
		verdict = step_to_sample(poset, &from, goal);
	}
	return verdict == SP_YES;
}

/* One pass over the guides costs less than one row of most relations. */
static void
find_between(Search *search)
{
	SpPoset *poset = search->poset;
	const Guide *a = &search->ends[SP_DOWN];
	const Guide *b = &search->ends[SP_UP];

	for (uint32_t node = 0; node < poset->nodes; node++)
	{
		Guide guide = read_guide(poset, node);

		sp_poll(node + 1);
		if (may_precede(poset, a, &guide) && may_precede(poset, &guide, b))
			sp_buffer_add(&search->between, &guide, sizeof(guide));
	}
}

/* Without lists, this leaves out those that are seen or cannot matter. */
static void
find_neighbours(Search *search, uint32_t node, SpDirection direction)
{
	SpPoset *poset = search->poset;
	const Guide *between = (const Guide *) (void *) search->between.data;
	Guide own;

	search->neighbours.count = 0;
	if (poset->covers.form == SP_COVERS_LISTS)
	{
		sp_node_neighbours(poset, node, direction, &search->neighbours);
		return;
	}
	own = read_guide(poset, node);
	for (size_t i = 0; i < search->between.length / sizeof(Guide); i++)
	{
		const Guide *a = direction == SP_DOWN ? &own : &between[i];
		const Guide *b = direction == SP_DOWN ? &between[i] : &own;

		sp_poll(i + 1);
		if (may_precede(poset, a, b) &&
			!sp_node_set_has(&search->sides[direction].seen,
							 between[i].node) &&
			is_cover(poset, a, b))
			sp_vector_add(&search->neighbours, between[i].node);
	}
}

/* The covers that a side will have followed after its next node. */
static uint64_t
work_after_next(Search *search, SpDirection direction)
{
	SpPoset *poset = search->poset;
	const Side *side = &search->sides[direction];
	SpSpan span;

	if (poset->covers.form != SP_COVERS_LISTS)
		return side->work;
	span = sp_lists_span(&poset->covers.lists, &poset->reader,
						 side->queue.items[side->done], direction);
	return side->work + (span.end - span.first);
}

/* Follows the covers of the next node of one side. */
static SpVerdict
advance(Search *search, SpDirection direction)
{
	SpPoset *poset = search->poset;
	Side *side = &search->sides[direction];
	const Side *other = &search->sides[sp_opposite(direction)];
	const SpVector *neighbours = &search->neighbours;

	find_neighbours(search, side->queue.items[side->done++], direction);
	for (size_t i = 0; i < neighbours->count; i++)
	{
		uint32_t node = neighbours->items[i];
		Guide guide;
		SpVerdict verdict;

		sp_poll(++side->work);
		if (sp_node_set_has(&other->seen, node))
			return SP_YES;
		if (!sp_node_set_add(&side->seen, node))
			continue;
		guide = read_guide(poset, node);
		verdict = direction == SP_DOWN
					  ? judge(poset, &guide, &search->ends[SP_UP])
					  : judge(poset, &search->ends[SP_DOWN], &guide);
		if (verdict == SP_YES)
			return SP_YES;
		if (verdict == SP_UNSETTLED)
			sp_vector_add(&side->queue, node);
	}
	if (side->work > poset->covers.count)
		sp_raise_damaged("The order has more covers than its header says.");
	return side->done == side->queue.count ? SP_NO : SP_UNSETTLED;
}

/*
 * Breadth first from both ends, until they meet or either runs out.  The side
 * with less work goes next, so a hub is opened only when there is no cheaper
 * way.
 */
static SP_NOINLINE bool
search_both_ways(SpPoset *poset, const Guide *a, const Guide *b)
{
	Search search = {.poset = poset, .ends = {*a, *b}};
	SpVerdict verdict = SP_UNSETTLED;
	uint64_t work[2];

	if (poset->covers.form != SP_COVERS_LISTS)
		find_between(&search);
	for (int d = SP_DOWN; d <= SP_UP; d++)
	{
		search.sides[d].seen.nodes = poset->nodes;
		sp_node_set_add(&search.sides[d].seen, search.ends[d].node);
		sp_vector_add(&search.sides[d].queue, search.ends[d].node);
		work[d] = work_after_next(&search, d);
	}
	while (verdict == SP_UNSETTLED)
	{
		SpDirection direction = work[SP_UP] <= work[SP_DOWN] ? SP_UP : SP_DOWN;

		sp_check_interrupts();
		verdict = advance(&search, direction);
		if (verdict == SP_UNSETTLED)
			work[direction] = work_after_next(&search, direction);
	}
	for (int d = SP_DOWN; d <= SP_UP; d++)
	{
		sp_node_set_free(&search.sides[d].seen);
		sp_vector_free(&search.sides[d].queue);
	}
	sp_vector_free(&search.neighbours);
	sp_buffer_free(&search.between);
	return verdict == SP_YES;
}

static bool
in_subtree(SpPoset *poset, uint32_t top, uint32_t node, SpDirection direction)
{
	return read_number(poset, node, direction) -
			   read_number(poset, top, direction) <=
		   read_part(poset, top, direction, SP_GUIDE_SUBTREE);
}

static SP_NOINLINE bool
precedes_by_ranges(SpPoset *poset, uint32_t a, uint32_t b)
{
	Guide from;
	Guide to;
	SpVerdict verdict;

	if (poset->guides.kind == SP_GUIDES_FOREST_DOWN)
		return in_subtree(poset, a, b, SP_DOWN);
	if (poset->guides.kind == SP_GUIDES_FOREST_UP)
		return in_subtree(poset, b, a, SP_UP);

	from = read_guide(poset, a);
	to = read_guide(poset, b);
	verdict = judge(poset, &from, &to);
	if (verdict != SP_UNSETTLED)
		return verdict == SP_YES;
	if (poset->guides.has_samples && find_sampled_path(poset, from, &to))
		return true;
	return search_both_ways(poset, &from, &to);
}

bool
sp_search_precedes(SpPoset *poset, uint32_t a, uint32_t b)
{
	if (poset->guides.kind == SP_GUIDES_LANDMARKS)
		return sp_landmarks_precede(poset, a, b);
	return precedes_by_ranges(poset, a, b);
}
