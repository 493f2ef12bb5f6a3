/*
 * Choice and numbering of a spanning forest.
 */
#include "graph/forest.h"

#include "base/hash.h"

#define SKETCH_WORDS 4
#define SKETCH_BITS (SKETCH_WORDS * 64)

/* A set of nodes, each hashed to one bit. */
typedef struct Sketch
{
	uint64_t words[SKETCH_WORDS];
} Sketch;

/* Makes the sketch of a node and its ancestors, and returns its set bits. */
static uint32_t
sketch_ancestors(Sketch *sketches, const SpAdjacency *above, uint32_t node)
{
	Sketch sketch = {{0}};
	uint32_t count = 0;

	sp_bit_set(sketch.words,
			   sp_hash_reduce(sp_hash_number(node, 0), SKETCH_BITS));
	for (uint32_t i = above->start[node]; i < above->start[node + 1]; i++)
		for (int j = 0; j < SKETCH_WORDS; j++)
			sketch.words[j] |= sketches[above->items[i]].words[j];
	for (int j = 0; j < SKETCH_WORDS; j++)
		count += sp_popcount(sketch.words[j]);
	sketches[node] = sketch;
	return count;
}

/*
 * Agrawal, Borgida and Jagadish show that the best parent in the forest is the
 * one with the most ancestors.  Counting them needs the closure, so this takes
 * an estimate: the ancestors of the best parent, and one for each parent.
 * Where many nodes have a choice, a sketch of the ancestors improves on that.
 */
static uint32_t *
choose_parents(const SpDag *dag, SpDirection direction, uint32_t *ancestors)
{
	const SpAdjacency *above = &dag->next[sp_opposite(direction)];
	uint32_t *parent = sp_new(uint32_t, dag->nodes);
	Sketch *sketches = dag->edges > dag->nodes + dag->nodes / 8
						   ? sp_new(Sketch, dag->nodes)
						   : NULL;

	for (uint32_t step = 0; step < dag->nodes; step++)
	{
		uint32_t node = sp_node_at_step(dag, direction, step);
		uint32_t best = SP_NONE;
		uint32_t most = 0;
		uint32_t sketched = 0;

		sp_poll(step + 1);
		for (uint32_t i = above->start[node]; i < above->start[node + 1]; i++)
			if (best == SP_NONE || ancestors[above->items[i]] > most)
			{
				best = above->items[i];
				most = ancestors[best];
			}
		parent[node] = best;
		if (sketches != NULL && most < SKETCH_BITS)
			sketched = sketch_ancestors(sketches, above, node);
		ancestors[node] = sp_max(sketched, most + sp_degree(above, node));
	}
	sp_free(sketches);
	return parent;
}

SpForest
sp_forest(const SpDag *dag, SpDirection direction)
{
	SpForest forest;
	uint32_t *parent;
	uint32_t roots_end = 0;

	forest.number = sp_new(uint32_t, dag->nodes);
	forest.below = sp_new_zero(uint32_t, dag->nodes);
	parent = choose_parents(dag, direction, forest.number);

	/* From the bottom, number each node from its parent; then from the top. */
	for (uint32_t step = dag->nodes; step-- > 0;)
	{
		uint32_t node = sp_node_at_step(dag, direction, step);
		uint32_t *taken =
			parent[node] == SP_NONE ? &roots_end : &forest.below[parent[node]];

		sp_poll(step + 1);
		forest.number[node] = *taken;
		*taken += forest.below[node] + 1;
	}
	for (uint32_t step = 0; step < dag->nodes; step++)
	{
		uint32_t node = sp_node_at_step(dag, direction, step);

		sp_poll(step + 1);
		if (parent[node] != SP_NONE)
			forest.number[node] += forest.number[parent[node]] + 1;
	}
	sp_free(parent);
	return forest;
}

void
sp_forest_free(SpForest *forest)
{
	sp_free(forest->number);
	sp_free(forest->below);
	*forest = (SpForest){0};
}

bool
sp_is_forest(const SpDag *dag, SpDirection direction)
{
	const SpAdjacency *above = &dag->next[sp_opposite(direction)];

	for (uint32_t node = 0; node < dag->nodes; node++)
		if (sp_degree(above, node) > 1)
			return false;
	return true;
}
