/*
 * The search that landmarks prune; see landmarks.h.
 *
 * Where the guides leave a pair open, it dives depth first, with no memory but
 * a small stack.  That ends soon if the guides are sharp.  Once they have
 * misled it a few times, it goes breadth first from both ends.
 */
#include "value/landmarks.h"

#include "value/node_set.h"
#include "value/poset.h"

/* A dive keeps so many pairs, and gives up past either of the others. */
#define DIVE_STACK 32
#define DIVE_DEAD_ENDS 16
#define DIVE_DEGREE 64

typedef struct Guide
{
	uint32_t node;
	uint64_t coordinates;
	uint64_t subtrees;
	uint64_t marks[SP_MAX_MARK_WORDS][2]; /* by the direction they came in */
} Guide;

/* Passed by value with constants in it, so that each copy is specialized. */
typedef struct View
{
	const SpPoset *poset;
	SpReader *reader;
	uint32_t mark_words;
	bool is_flat;
} View;

SP_INLINE uint64_t
guide_offset(View view, uint32_t node)
{
	return view.poset->guides.landmarks.guides +
		   node * sp_guide_bytes(view.mark_words);
}

SP_INLINE Guide
read_guide(View view, uint32_t node)
{
	uint64_t offset = guide_offset(view, node);
	uint32_t length = (uint32_t) sp_guide_bytes(view.mark_words);
	uint8_t copy[16 + 16 * SP_MAX_MARK_WORDS];
	const uint8_t *bytes = copy;
	Guide guide = {.node = node};

	if (!view.is_flat)
		sp_read_bytes(view.reader, offset, length, copy);
	else if (sp_likely(sp_is_at_hand(view.reader, offset, length)))
		bytes = view.reader->flat + offset;
	else
		sp_raise_past_end();
	guide.coordinates = sp_load64(bytes);
	guide.subtrees = sp_load64(bytes + 8);
#pragma GCC unroll 2
	for (size_t word = 0; word < view.mark_words; word++)
	{
		guide.marks[word][SP_DOWN] = sp_load64(bytes + 16 + 16 * word);
		guide.marks[word][SP_UP] = sp_load64(bytes + 24 + 16 * word);
	}
	return guide;
}

/* Do the guides allow a path from a down to another node b? */
SP_INLINE bool
may_precede(View view, const Guide *a, const Guide *b)
{
	const SpLandmarks *layout = &view.poset->guides.landmarks;
	uint64_t faults = ~((b->coordinates | layout->top_bits) - a->coordinates -
						layout->rising) &
					  layout->top_bits;

#pragma GCC unroll 2
	for (uint32_t word = 0; word < view.mark_words; word++)
		faults |= (a->marks[word][SP_DOWN] & ~b->marks[word][SP_DOWN]) |
				  (b->marks[word][SP_UP] & ~a->marks[word][SP_UP]);
	return faults == 0;
}

/* Do they prove one?  They do if the two nodes are the same. */
SP_INLINE bool
must_precede(View view, const Guide *a, const Guide *b)
{
	const SpLandmarks *layout = &view.poset->guides.landmarks;
	const uint64_t size = sp_mask(SP_SUBTREE_BITS);

	return ((a->marks[0][SP_UP] & b->marks[0][SP_DOWN] & layout->landmarks) !=
			0) |
		   ((a->coordinates >> layout->spine_bits & layout->spine_mask) <=
			(b->coordinates & layout->spine_mask)) |
		   (b->node - a->node <= (a->subtrees & size)) |
		   ((a->subtrees >> 2 * SP_SUBTREE_BITS) -
				(b->subtrees >> 2 * SP_SUBTREE_BITS) <=
			(b->subtrees >> SP_SUBTREE_BITS & size));
}

/* The verdict on a path between "goal" and a node met on the way to it. */
SP_INLINE SpVerdict
judge(View view, const Guide *met, const Guide *goal, SpDirection direction)
{
	const Guide *a = direction == SP_DOWN ? met : goal;
	const Guide *b = direction == SP_DOWN ? goal : met;

	if (must_precede(view, a, b))
		return SP_YES;
	return may_precede(view, a, b) ? SP_UNSETTLED : SP_NO;
}

SP_INLINE SpSpan
span_of(View view, uint32_t node, SpDirection direction)
{
	return sp_lists_span(&view.poset->covers.lists, view.reader, node,
						 direction);
}

SP_INLINE uint32_t
item_at(View view, uint32_t place, SpDirection direction)
{
	return sp_lists_item(&view.poset->covers.lists, view.reader, place,
						 direction);
}

/* Pairs of nodes, each by the direction in which it moves. */
typedef struct Dive
{
	uint32_t pairs[DIVE_STACK + DIVE_DEGREE][2];
	uint32_t count;
} Dive;

/* Puts each neighbour in the place of one end; true if that proves a path. */
SP_INLINE bool
dive_from(View view, Dive *dive, SpSpan span, uint32_t other,
		  SpDirection direction)
{
	Guide goal = read_guide(view, other);

	for (uint32_t place = span.first; place < span.end; place++)
	{
		Guide met = read_guide(view, item_at(view, place, direction));
		const Guide *a = direction == SP_DOWN ? &met : &goal;
		const Guide *b = direction == SP_DOWN ? &goal : &met;

		if (must_precede(view, a, b))
			return true;
		dive->pairs[dive->count][direction] = met.node;
		dive->pairs[dive->count][sp_opposite(direction)] = other;
		dive->count += may_precede(view, a, b);
	}
	return false;
}

/* Each step moves the end that has fewer neighbours. */
SP_INLINE SpVerdict
dive(View view, uint32_t a, uint32_t b)
{
	Dive stack;
	SpSpan down = span_of(view, a, SP_DOWN);
	SpSpan up = span_of(view, b, SP_UP);
	uint32_t dead_ends = 0;
	bool is_whole = true; /* no pair has been dropped */

	stack.count = 0;
	for (uint32_t step = 1; step <= view.poset->nodes; step++)
	{
		uint32_t children = down.end - down.first;
		uint32_t parents = up.end - up.first;
		uint32_t before = stack.count;
		const uint32_t *next;

		sp_poll(step);
		if (sp_min(children, parents) > DIVE_DEGREE)
			break;
		if (parents <= children ? dive_from(view, &stack, up, a, SP_UP)
								: dive_from(view, &stack, down, b, SP_DOWN))
			return SP_YES;
		if (stack.count == 0)
			return is_whole ? SP_NO : SP_UNSETTLED;
		if (stack.count == before && ++dead_ends > DIVE_DEAD_ENDS)
			break;

		next = stack.pairs[--stack.count];
		if (next[SP_DOWN] != a)
			down = span_of(view, next[SP_DOWN], SP_DOWN);
		if (next[SP_UP] != b)
			up = span_of(view, next[SP_UP], SP_UP);
		a = next[SP_DOWN];
		b = next[SP_UP];
		if (stack.count >= DIVE_STACK)
		{
			stack.count = 0;
			is_whole = false;
		}
	}
	return SP_UNSETTLED;
}

/* The half of a search that goes in one direction. */
typedef struct Side
{
	Guide start;
	SpNodeSet seen;
	SpVector queue; /* the same nodes: those that the guides left unsettled */
	size_t done;
	SpSpan next;   /* the covers of queue[done] */
	uint64_t work; /* covers followed, and those */
} Side;

SP_INLINE void
look_ahead(View view, Side *side, SpDirection direction)
{
	side->next = span_of(view, side->queue.items[side->done], direction);
	side->work += side->next.end - side->next.first;
	if (side->work > view.poset->covers.lists.edges)
		sp_raise_damaged("The order has more covers than its header says.");
}

/* Follows the covers of the next node of one side. */
SP_INLINE SpVerdict
advance(View view, Side sides[2], SpDirection direction)
{
	Side *side = &sides[direction];
	const Side *other = &sides[sp_opposite(direction)];

	for (uint32_t place = side->next.first; place < side->next.end; place++)
	{
		Guide met = read_guide(view, item_at(view, place, direction));
		SpVerdict verdict = judge(view, &met, &other->start, direction);

		sp_poll(place + 1);
		if (verdict == SP_NO)
			continue;
		if (verdict == SP_YES || sp_node_set_has(&other->seen, met.node))
			return SP_YES;
		if (sp_node_set_add(&side->seen, met.node))
			sp_vector_add(&side->queue, met.node);
	}
	if (++side->done == side->queue.count)
		return SP_NO;
	look_ahead(view, side, direction);
	return SP_UNSETTLED;
}

/*
 * Until the two sides meet or either runs out.  The one with less work goes
 * next, so a hub is opened only when there is no cheaper way.
 */
SP_INLINE bool
search_both_ways(View view, uint32_t a, uint32_t b)
{
	Side sides[2] = {{.start = read_guide(view, a)},
					 {.start = read_guide(view, b)}};
	SpVerdict verdict = SP_UNSETTLED;

	for (int d = SP_DOWN; d <= SP_UP; d++)
	{
		sides[d].seen.nodes = view.poset->nodes;
		sp_node_set_add(&sides[d].seen, sides[d].start.node);
		sp_vector_add(&sides[d].queue, sides[d].start.node);
		look_ahead(view, &sides[d], d);
	}
	while (verdict == SP_UNSETTLED)
	{
		sp_check_interrupts();
		verdict = sides[SP_UP].work <= sides[SP_DOWN].work
					  ? advance(view, sides, SP_UP)
					  : advance(view, sides, SP_DOWN);
	}
	for (int d = SP_DOWN; d <= SP_UP; d++)
	{
		sp_node_set_free(&sides[d].seen);
		sp_vector_free(&sides[d].queue);
	}
	return verdict == SP_YES;
}

SP_INLINE bool
search(View view, uint32_t a, uint32_t b)
{
	SpVerdict verdict = dive(view, a, b);

	return verdict == SP_UNSETTLED ? search_both_ways(view, a, b)
								   : verdict == SP_YES;
}

static SP_NOINLINE bool
search_flat(const SpPoset *poset, uint32_t a, uint32_t b)
{
	SpReader flat = sp_reader_flat(&poset->reader);

	return poset->guides.landmarks.mark_words == 1
			   ? search((View){poset, &flat, 1, true}, a, b)
			   : search((View){poset, &flat, 2, true}, a, b);
}

static SP_NOINLINE bool
precedes_fetching(SpPoset *poset, uint32_t a, uint32_t b)
{
	View view = {poset, &poset->reader,
				 sp_min(poset->guides.landmarks.mark_words, SP_MAX_MARK_WORDS),
				 false};
	Guide from = read_guide(view, a);
	Guide to = read_guide(view, b);
	SpVerdict verdict = judge(view, &from, &to, SP_DOWN);

	return verdict == SP_UNSETTLED ? search(view, a, b) : verdict == SP_YES;
}

SP_INLINE bool
precedes_flat(View view, uint32_t a, uint32_t b)
{
	Guide from = read_guide(view, a);
	Guide to = read_guide(view, b);

	if (!may_precede(view, &from, &to))
		return false;
	return must_precede(view, &from, &to) || search_flat(view.poset, a, b);
}

bool
sp_landmarks_precede(SpPoset *poset, uint32_t a, uint32_t b)
{
	SpReader flat = sp_reader_flat(&poset->reader);

	if (sp_unlikely(flat.flat == NULL))
		return precedes_fetching(poset, a, b);
	return poset->guides.landmarks.mark_words == 1
			   ? precedes_flat((View){poset, &flat, 1, true}, a, b)
			   : precedes_flat((View){poset, &flat, 2, true}, a, b);
}
