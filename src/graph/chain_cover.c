/*
 * Chain covers, by Fulkerson's reduction to matching: each node is matched
 * with the ancestor that comes before it on its chain, and each node left
 * without one begins a chain.
 *
 * Nodes join in topological order, each by a breadth-first search for an
 * augmenting path.  The search finds ancestors by walking up the covers, so
 * the closure stays implicit, and it usually ends close by, at the chains'
 * current ends.  What a failed search has met can never help a later one and
 * stays marked, so all failures together take linear time.
 */
#include "graph/chain_cover.h"

#include "base/progress.h"

/* Steps that searches may take for each node and edge, in a narrow order. */
#define EFFORT 32

typedef struct Matching
{
	const SpAdjacency *parents;
	uint32_t *above; /* the node before on the chain, or SP_NONE */
	uint32_t *below; /* the node after */

	/* For each node met, a descendant that could follow it; else SP_NONE. */
	uint32_t *suitor;
	uint32_t *queue; /* the nodes that this search has met */
	uint32_t met;
	int64_t credit; /* steps left */
} Matching;

uint32_t
sp_widest_level(const SpDag *dag)
{
	uint32_t widest = 0;

	for (uint32_t depth = 0; depth < dag->height; depth++)
		widest = sp_max(widest,
						dag->level_start[depth + 1] - dag->level_start[depth]);
	return widest;
}

/*
 * Of the nodes down to some depth, those with no child among them are an
 * antichain.  A node is one of those from its own depth to its first child's.
 */
uint32_t
sp_widest_cut(const SpDag *dag)
{
	const SpAdjacency *children = &dag->next[SP_DOWN];
	uint32_t *covered = sp_new_zero(uint32_t, dag->height);
	uint32_t width = 0;
	uint32_t widest = 0;

	for (uint32_t node = 0; node < dag->nodes; node++)
	{
		sp_poll(node + 1);
		if (sp_degree(children, node) > 0)
			covered[dag->depth[children->items[children->start[node]]]]++;
	}
	for (uint32_t depth = 0; depth < dag->height; depth++)
	{
		width += dag->level_start[depth + 1] - dag->level_start[depth] -
				 covered[depth];
		widest = sp_max(widest, width);
	}
	sp_free(covered);
	return widest;
}

/* Offers the node's parents to "suitor"; returns one that ends a chain. */
static uint32_t
meet_parents(Matching *matching, uint32_t node, uint32_t suitor)
{
	const SpAdjacency *parents = matching->parents;

	/* The deepest first, to leave higher ones to nodes with less choice. */
	for (uint32_t i = parents->start[node + 1]; i-- > parents->start[node];)
	{
		uint32_t parent = parents->items[i];

		sp_poll(--matching->credit);
		if (matching->suitor[parent] != SP_NONE)
			continue;
		matching->suitor[parent] = suitor;
		matching->queue[matching->met++] = parent;
		if (matching->below[parent] == SP_NONE)
			return parent;
	}
	return SP_NONE;
}

/* Puts the node on a chain, if the present chains can be made to take it. */
static bool
join_chain(Matching *matching, uint32_t node)
{
	uint32_t done = 0;
	uint32_t end;

	matching->met = 0;
	end = meet_parents(matching, node, node);
	while (end == SP_NONE && done < matching->met && matching->credit > 0)
	{
		uint32_t taken = matching->queue[done++];
		uint32_t rival = matching->below[taken];

		/* Either its suitor looks higher, or its present follower moves. */
		end = meet_parents(matching, rival, rival);
		if (end == SP_NONE)
			end = meet_parents(matching, taken, matching->suitor[taken]);
	}
	if (end == SP_NONE && done == matching->met)
		return false;

	for (uint32_t vacant = end; vacant != SP_NONE;)
	{
		uint32_t suitor = matching->suitor[vacant];
		uint32_t left = matching->above[suitor];

		matching->below[vacant] = suitor;
		matching->above[suitor] = vacant;
		vacant = left;
	}
	for (uint32_t i = 0; i < matching->met; i++)
		matching->suitor[matching->queue[i]] = SP_NONE;
	return end != SP_NONE;
}

static uint32_t *
new_empty_links(uint32_t nodes)
{
	return memset(sp_new(uint32_t, nodes), 0xff, nodes * sizeof(uint32_t));
}

static void
number_chains(const Matching *matching, uint32_t nodes, uint32_t *number,
			  SpVector *starts)
{
	uint32_t count = 0;

	for (uint32_t top = 0; top < nodes; top++)
	{
		if (matching->above[top] != SP_NONE)
			continue;
		sp_vector_add(starts, count);
		for (uint32_t v = top; v != SP_NONE; v = matching->below[v])
		{
			sp_poll(count);
			number[v] = count++;
		}
	}
	sp_vector_add(starts, count);
}

bool
sp_chain_cover(const SpDag *dag, uint32_t most, uint32_t *number,
			   SpVector *starts)
{
	/* Whoever wants w chains is about to spend time in proportion to w. */
	int64_t effort = EFFORT + sp_widest_level(dag) / 8;
	Matching matching = {.parents = &dag->next[SP_UP],
						 .above = new_empty_links(dag->nodes),
						 .below = new_empty_links(dag->nodes),
						 .suitor = new_empty_links(dag->nodes),
						 .queue = sp_new(uint32_t, dag->nodes),
						 .credit =
							 effort * ((int64_t) dag->nodes + dag->edges)};
	uint32_t chains = 0;

	for (uint32_t node = 0; node < dag->nodes && chains <= most; node++)
	{
		sp_poll_stage(SP_STAGE_CHAIN_COVER, node, dag->nodes);
		/* Earlier nodes cannot use up the credit for a short search. */
		matching.credit +=
			effort * (1 + (int64_t) sp_degree(matching.parents, node));
		chains += !join_chain(&matching, node);
	}
	if (chains <= most)
		number_chains(&matching, dag->nodes, number, starts);

	sp_free(matching.above);
	sp_free(matching.below);
	sp_free(matching.suitor);
	sp_free(matching.queue);
	return chains <= most;
}
