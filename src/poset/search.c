/*
 * The pruned search for a path along the covers.
 */
#include "poset/search.h"

#include "poset/node_set.h"
#include "poset/poset.h"

typedef enum Verdict
{
	NO,
	YES,
	UNSETTLED
} Verdict;

/* What a label says about one direction. */
typedef struct Range
{
	uint32_t least;
	uint32_t own;
	uint32_t last;
	uint32_t level;
} Range;

typedef struct Label
{
	uint32_t node;
	Range range[2];
} Label;

/* The half of a search that goes in one direction. */
typedef struct Side
{
	SpNodeSet seen;
	SpVector queue; /* the nodes seen that the labels left unsettled */
	size_t done;
	uint64_t work; /* covers followed */
} Side;

typedef struct Search
{
	SpPoset *poset;
	Label ends[2]; /* where each side starts */
	Side sides[2];
	SpVector neighbours;
	SpBuffer between; /* without lists: labels of nodes that a path may pass */
} Search;

SP_INLINE uint32_t
read_part(SpPoset *poset, uint32_t node, SpDirection direction,
		  SpLabelPart part)
{
	const SpLabels *labels = &poset->labels;

	return (uint32_t) sp_read_bits(&poset->reader,
								   labels->bit +
									   (uint64_t) node * labels->width +
									   labels->offsets[direction][part],
								   labels->widths[direction][part]);
}

SP_INLINE uint32_t
read_number(SpPoset *poset, uint32_t node, SpDirection direction)
{
	return read_part(poset, node, direction, SP_LABEL_NUMBER) ^ node;
}

/* A read serves as many parts as it has room for: all, in a small order. */
SP_INLINE Range
read_range(SpPoset *poset, uint32_t node, SpDirection direction)
{
	const SpLabels *labels = &poset->labels;
	uint64_t bit = labels->bit + (uint64_t) node * labels->width;
	uint32_t parts[SP_LABEL_PARTS];
	uint32_t own;
	uint64_t word = 0;
	uint32_t left = 0;

#pragma GCC unroll 4
	for (int part = 0; part < SP_LABEL_PARTS; part++)
	{
		uint32_t width = labels->widths[direction][part];

		if (width > left)
		{
			word = sp_read_at(&poset->reader,
							  bit + labels->offsets[direction][part]);
			left = SP_READ_BITS;
		}
		parts[part] = (uint32_t) (word & (((uint64_t) 1 << width) - 1));
		word >>= width;
		left -= width;
	}
	own = parts[SP_LABEL_NUMBER] ^ node;
	return (Range){.least = own - parts[SP_LABEL_BEHIND],
				   .own = own,
				   .last = own + parts[SP_LABEL_SUBTREE],
				   .level = parts[SP_LABEL_LEVEL]};
}

SP_INLINE Label
read_label(SpPoset *poset, uint32_t node)
{
	if (poset->labels.kind == SP_LABELS_SHALLOW)
		return (Label){.node = node,
					   .range[SP_DOWN].level = sp_node_depth(poset, node)};
	return (Label){
		node,
		{read_range(poset, node, SP_DOWN), read_range(poset, node, SP_UP)}};
}

SP_INLINE uint32_t
depth_of(const Label *label)
{
	return label->range[SP_DOWN].level;
}

SP_INLINE bool
may_reach(Range from, Range to)
{
	return (from.level < to.level) & (from.least <= to.least) &
		   (to.last <= from.last);
}

/* Do the labels allow a path from a down to b? */
SP_INLINE bool
may_precede(const SpPoset *poset, const Label *a, const Label *b)
{
	if (poset->labels.kind == SP_LABELS_SHALLOW)
		return depth_of(a) < depth_of(b);
	return may_reach(a->range[SP_DOWN], b->range[SP_DOWN]) &&
		   may_reach(b->range[SP_UP], a->range[SP_UP]);
}

/* Given that they do: is there a cover from a to b? */
SP_INLINE bool
is_cover(SpPoset *poset, const Label *a, const Label *b)
{
	return depth_of(b) - depth_of(a) <= poset->covers.longest &&
		   sp_node_covers(poset, a->node, b->node);
}

/* What can be told in constant time about a path from a down to b. */
SP_INLINE Verdict
judge(SpPoset *poset, const Label *a, const Label *b)
{
	if (!may_precede(poset, a, b))
		return NO;
	/* Either is in a subtree of the other.  Shallow labels have zeros here. */
	if ((a->range[SP_DOWN].own < b->range[SP_DOWN].own) |
		(b->range[SP_UP].own < a->range[SP_UP].own))
		return YES;
	if (depth_of(b) - depth_of(a) == 1)
		return is_cover(poset, a, b) ? YES : NO;
	if (poset->covers.form == SP_COVERS_RELATION && is_cover(poset, a, b))
		return YES;
	return UNSETTLED;
}

/* Moves "from" to a sampled child that is not known to miss "goal". */
static Verdict
step_to_sample(SpPoset *poset, Label *from, const Label *goal)
{
	const SpLabels *labels = &poset->labels;
	SpReader *reader = &poset->reader;
	uint64_t depth = (uint64_t) depth_of(from) + 1;
	uint64_t first = sp_packed_get(&labels->sample_starts, reader, depth);
	uint64_t end = sp_packed_get(&labels->sample_starts, reader, depth + 1);

	if (end - first > SP_LABELS_SAMPLE)
		sp_raise_damaged("The sample of a level is out of range.");
	for (uint64_t i = first; i != end; i++)
	{
		uint64_t node = sp_packed_get(&labels->samples, reader, i);
		Label child;
		Verdict verdict;

		if (node >= poset->nodes || node == from->node)
			sp_raise_damaged("The sample of a level names a wrong node.");
		if (!sp_node_covers(poset, from->node, (uint32_t) node))
			continue;
		child = read_label(poset, (uint32_t) node);
		verdict = judge(poset, &child, goal);
		if (verdict != NO)
		{
			*from = child;
			return verdict;
		}
	}
	return NO;
}

/* Tries one path down through the samples.  False proves nothing. */
static bool
find_sampled_path(SpPoset *poset, Label from, const Label *goal)
{
	Verdict verdict = UNSETTLED;

	for (uint32_t step = 1;
		 verdict == UNSETTLED && step < poset->covers.height; step++)
	{
		sp_poll(step);
		verdict = step_to_sample(poset, &from, goal);
	}
	return verdict == YES;
}

/* One pass over the labels costs less than one row of most relations. */
static void
find_between(Search *search)
{
	SpPoset *poset = search->poset;
	const Label *a = &search->ends[SP_DOWN];
	const Label *b = &search->ends[SP_UP];

	for (uint32_t node = 0; node < poset->nodes; node++)
	{
		Label label = read_label(poset, node);

		sp_poll(node + 1);
		if (may_precede(poset, a, &label) && may_precede(poset, &label, b))
			sp_buffer_add(&search->between, &label, sizeof(label));
	}
}

/* Without lists, this leaves out those that are seen or cannot matter. */
static void
find_neighbours(Search *search, uint32_t node, SpDirection direction)
{
	SpPoset *poset = search->poset;
	const Label *between = (const Label *) (void *) search->between.data;
	Label own;

	search->neighbours.count = 0;
	if (poset->covers.form == SP_COVERS_LISTS)
	{
		sp_node_neighbours(poset, node, direction, &search->neighbours);
		return;
	}
	own = read_label(poset, node);
	for (size_t i = 0; i < search->between.length / sizeof(Label); i++)
	{
		const Label *a = direction == SP_DOWN ? &own : &between[i];
		const Label *b = direction == SP_DOWN ? &between[i] : &own;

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
static Verdict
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
		Label label;
		Verdict verdict;

		sp_poll(++side->work);
		if (sp_node_set_has(&other->seen, node))
			return YES;
		if (!sp_node_set_add(&side->seen, node))
			continue;
		label = read_label(poset, node);
		verdict = direction == SP_DOWN
					  ? judge(poset, &label, &search->ends[SP_UP])
					  : judge(poset, &search->ends[SP_DOWN], &label);
		if (verdict == YES)
			return YES;
		if (verdict == UNSETTLED)
			sp_vector_add(&side->queue, node);
	}
	if (side->work > poset->covers.count)
		sp_raise_damaged("The order has more covers than its header says.");
	return side->done == side->queue.count ? NO : UNSETTLED;
}

/*
 * Breadth first from both ends, until they meet or either runs out.  The side
 * with less work goes next, so a hub is opened only when there is no cheaper
 * way.
 */
static SP_NOINLINE bool
search_both_ways(SpPoset *poset, const Label *a, const Label *b)
{
	Search search = {.poset = poset, .ends = {*a, *b}};
	Verdict verdict = UNSETTLED;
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
	while (verdict == UNSETTLED)
	{
		SpDirection direction = work[SP_UP] <= work[SP_DOWN] ? SP_UP : SP_DOWN;

		sp_check_interrupts();
		verdict = advance(&search, direction);
		if (verdict == UNSETTLED)
			work[direction] = work_after_next(&search, direction);
	}
	for (int d = SP_DOWN; d <= SP_UP; d++)
	{
		sp_node_set_free(&search.sides[d].seen);
		sp_vector_free(&search.sides[d].queue);
	}
	sp_vector_free(&search.neighbours);
	sp_buffer_free(&search.between);
	return verdict == YES;
}

static bool
in_subtree(SpPoset *poset, uint32_t top, uint32_t node, SpDirection direction)
{
	return read_number(poset, node, direction) -
			   read_number(poset, top, direction) <=
		   read_part(poset, top, direction, SP_LABEL_SUBTREE);
}

bool
sp_search_precedes(SpPoset *poset, uint32_t a, uint32_t b)
{
	Label from;
	Label to;
	Verdict verdict;

	if (poset->labels.kind == SP_LABELS_FOREST_DOWN)
		return in_subtree(poset, a, b, SP_DOWN);
	if (poset->labels.kind == SP_LABELS_FOREST_UP)
		return in_subtree(poset, b, a, SP_UP);

	from = read_label(poset, a);
	to = read_label(poset, b);
	verdict = judge(poset, &from, &to);
	if (verdict != UNSETTLED)
		return verdict == YES;
	if (poset->labels.has_samples && find_sampled_path(poset, from, &to))
		return true;
	return search_both_ways(poset, &from, &to);
}
