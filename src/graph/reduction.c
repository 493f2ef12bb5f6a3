/*
 * Transitive reduction, a strip of the closure at a time.
 */
#include "graph/reduction.h"

#include "base/progress.h"

#define STRIP_WORDS 8
#define STRIP_NODES (STRIP_WORDS * 64)

/* What the sweep knows of a node that it has reached but not yet passed. */
typedef struct Slot
{
	uint64_t below[STRIP_WORDS]; /* strip nodes that its children lead to */
	uint32_t link; /* its first edge into the strip; or the next free slot */
} Slot;

/* An edge into the strip, in a list by parent. */
typedef struct Link
{
	uint32_t edge;
	uint32_t child; /* place in the strip */
	uint32_t next;
} Link;

typedef struct Sweep
{
	SpAdjacency *parents; /* a list may end early, in SP_NONE */
	uint64_t *reached;    /* a bit per node */
	uint32_t *slot_of;    /* for those nodes */
	SpBuffer slots;
	uint32_t free_slot;
	SpBuffer links;
	uint64_t steps;
} Sweep;

/* The pointer lasts until the next call. */
SP_INLINE Slot *
reach(Sweep *sweep, uint32_t node)
{
	Slot *slot;

	if (sp_bit_test(sweep->reached, node))
		return (Slot *) (void *) sweep->slots.data + sweep->slot_of[node];
	sp_bit_set(sweep->reached, node);
	if (sweep->free_slot == SP_NONE)
	{
		sweep->slot_of[node] = (uint32_t) (sweep->slots.length / sizeof(Slot));
		slot = (Slot *) (void *) sp_buffer_extend(&sweep->slots, sizeof(Slot));
	}
	else
	{
		sweep->slot_of[node] = sweep->free_slot;
		slot = (Slot *) (void *) sweep->slots.data + sweep->free_slot;
		sweep->free_slot = slot->link;
	}
	*slot = (Slot){.link = SP_NONE};
	return slot;
}

/* Settles the node's edges into the strip, and tells its parents. */
static void
pass(Sweep *sweep, uint32_t node, uint32_t topmost)
{
	uint32_t *items = sweep->parents->items;
	uint32_t end = sweep->parents->start[node + 1];
	Slot *held = reach(sweep, node);
	Slot own = *held;

	held->link = sweep->free_slot;
	sweep->free_slot = sweep->slot_of[node];
	sp_bit_clear(sweep->reached, node);

	sp_poll(++sweep->steps);
	while (own.link != SP_NONE)
	{
		Link link;

		memcpy(&link, sweep->links.data + own.link * sizeof(Link),
			   sizeof(link));
		if (sp_bit_test(own.below, link.child))
			items[link.edge] = SP_NONE;
		sp_bit_set(own.below, link.child);
		own.link = link.next;
	}
	for (uint32_t i = sweep->parents->start[node];
		 i < end && items[i] != SP_NONE; i++)
	{
		Slot *slot;

		sp_poll(++sweep->steps);
		if (items[i] < topmost)
			continue;
		slot = reach(sweep, items[i]);
		for (int word = 0; word < STRIP_WORDS; word++)
			slot->below[word] |= own.below[word];
	}
}

static void
reduce_strip(Sweep *sweep, const uint32_t *strip, uint32_t count)
{
	const uint32_t *start = sweep->parents->start;
	uint32_t *items = sweep->parents->items;
	uint32_t topmost = SP_NONE;

	sweep->links.length = 0;
	for (uint32_t child = 0; child < count; child++)
		for (uint32_t i = start[strip[child]]; i < start[strip[child] + 1];
			 i++)
		{
			Slot *slot = reach(sweep, items[i]);
			Link link = {i, child, slot->link};

			sp_poll(++sweep->steps);
			slot->link = (uint32_t) (sweep->links.length / sizeof(Link));
			sp_buffer_add(&sweep->links, &link, sizeof(link));
			topmost = sp_min(topmost, items[i]);
		}

	for (uint32_t word = strip[count - 1] / 64 + 1; word-- > topmost / 64;)
		while (sweep->reached[word] != 0)
			pass(sweep, word * 64 + sp_width(sweep->reached[word]) - 1,
				 topmost);

	/* Later strips then follow only the edges that are left. */
	for (uint32_t child = 0; child < count; child++)
	{
		uint32_t kept = start[strip[child]];

		for (uint32_t i = kept; i < start[strip[child] + 1]; i++)
		{
			uint32_t parent = items[i];

			items[i] = SP_NONE;
			if (parent != SP_NONE)
				items[kept++] = parent;
		}
	}
}

/* Closes up the lists, leaving out self-loops, repeats and SP_NONE. */
static void
tidy(SpAdjacency *parents, uint32_t nodes, uint64_t *seen)
{
	uint32_t *items = parents->items;
	uint32_t kept = 0;
	uint32_t from = 0;

	for (uint32_t node = 0; node < nodes; node++)
	{
		uint32_t first = kept;
		uint32_t end = parents->start[node + 1];

		for (; from < end; from++)
		{
			uint32_t parent = items[from];

			sp_poll(from + 1);
			if (parent < node && !sp_bit_test(seen, parent))
			{
				sp_bit_set(seen, parent);
				items[kept++] = parent;
			}
		}
		for (uint32_t i = first; i < kept; i++)
			sp_bit_clear(seen, items[i]);
		parents->start[node + 1] = kept;
	}
}

static bool
may_have_implied_edge(const SpAdjacency *parents, const uint32_t *depth,
					  uint32_t node)
{
	uint32_t topmost = SP_NONE;

	if (sp_degree(parents, node) < 2)
		return false;
	for (uint32_t i = parents->start[node]; i < parents->start[node + 1]; i++)
		topmost = sp_min(topmost, parents->items[i]);
	return depth[topmost] + 1 < depth[node];
}

void
sp_reduce(SpAdjacency *parents, uint32_t nodes, const uint32_t *depth)
{
	Sweep sweep = {.parents = parents, .free_slot = SP_NONE};
	SpVector doubtful = {0};

	sweep.reached = sp_new_zero(uint64_t, sp_words_for(nodes));
	tidy(parents, nodes, sweep.reached);
	for (uint32_t node = 0; depth != NULL && node < nodes; node++)
	{
		sp_poll(node + 1);
		if (may_have_implied_edge(parents, depth, node))
			sp_vector_add(&doubtful, node);
	}
	if (doubtful.count > 0)
	{
		sweep.slot_of = sp_new(uint32_t, nodes);
		for (size_t i = 0; i < doubtful.count; i += (size_t) STRIP_NODES)
		{
			sp_progress(SP_STAGE_REDUCING, i, doubtful.count);
			reduce_strip(
				&sweep, doubtful.items + i,
				(uint32_t) sp_min(doubtful.count - i, (size_t) STRIP_NODES));
		}
		tidy(parents, nodes, sweep.reached);
	}
	sp_vector_free(&doubtful);
	sp_free(sweep.reached);
	sp_free(sweep.slot_of);
	sp_buffer_free(&sweep.slots);
	sp_buffer_free(&sweep.links);
}
