/*
 * The choice of a form for the covers, and writing and opening it.
 */
#include "value/covers.h"

#include "graph/forest.h"

/* A graph with up to so many covers per node is sparse, and gets lists. */
#define SPARSE_DEGREE 8

/* An order is tall if it has at most so many nodes to a depth. */
#define TALL_WIDTH 128

/* A row of up to so many nodes is read as quickly as a list. */
#define FEW_NODES 64

/* Under so many nodes, a matrix can be smaller than lists of few covers. */
#define MATRIX_MAY_WIN 256

/* Lists take at most about this, unless they have an index. */
static uint64_t
list_bytes(const SpDag *dag, uint64_t edges)
{
	return (edges * (sp_width(dag->nodes) + 2) + (uint64_t) dag->nodes * 8) /
		   4;
}

/* The paper's n^2/4 bits. */
static uint64_t
bound_bytes(const SpDag *dag)
{
	return (uint64_t) dag->nodes * dag->nodes / 32;
}

/*
 * Lists may take more of the bound in a tall order, where a cover that is
 * derived from the closure costs the many depths that lie beyond it.
 */
static bool
is_sparse(const SpDag *dag)
{
	uint64_t share = dag->nodes / TALL_WIDTH <= dag->height ? 4 : 16;

	return dag->edges <= (uint64_t) dag->nodes * SPARSE_DEGREE ||
		   list_bytes(dag, dag->edges) <= bound_bytes(dag) / share;
}

/* Parents ascend, so a node's long covers are the first on its list. */
static uint32_t
long_parents(const SpDag *dag, uint32_t node)
{
	const SpAdjacency *parents = &dag->next[SP_UP];
	uint32_t i = parents->start[node];

	if (sp_degree(parents, node) < 2)
		return 0;
	while (parents->items[i] < dag->level_start[dag->depth[node] - 1])
		i++;
	return i - parents->start[node];
}

/* Shares its depths with "dag". */
static SpDag
long_covers(const SpDag *dag)
{
	const SpAdjacency *parents = &dag->next[SP_UP];
	SpDag part = *dag;
	uint32_t *counts = sp_adjacency_begin(&part.next[SP_UP], dag->nodes);
	uint32_t *next;

	for (uint32_t node = 0; node < dag->nodes; node++)
		counts[node] = long_parents(dag, node);
	next = sp_adjacency_place(&part.next[SP_UP], dag->nodes);
	for (uint32_t node = 0; node < dag->nodes; node++)
	{
		uint32_t count = long_parents(dag, node);

		sp_poll(node + 1);
		memcpy(part.next[SP_UP].items + next[node],
			   parents->items + parents->start[node],
			   count * sizeof(uint32_t));
		next[node] += count;
	}
	part.edges = part.next[SP_UP].start[dag->nodes];
	part.next[SP_DOWN] =
		sp_adjacency_reverse(&part.next[SP_UP], dag->nodes, NULL, NULL);
	return part;
}

/*
 * Writes a relation if it is smaller than indexed lists, or else those.
 * Returns whether it wrote a relation, whose node numbers are then in "own".
 */
static bool
write_smaller(SpWriter *writer, const SpDag *dag, const uint32_t *number,
			  uint32_t seed, uint32_t *own)
{
	uint64_t estimate = list_bytes(dag, dag->edges);
	SpWriter relation = {0};
	SpWriter lists = {0};
	bool wins =
		(dag->nodes < MATRIX_MAY_WIN ||
		 dag->edges > (uint64_t) dag->nodes * SPARSE_DEGREE) &&
		sp_relation_write(&relation, dag, SP_EDGES, SP_ENCODING_AUTO,
						  sp_min(2 * estimate + 64, SP_MAX_VALUE_BYTES),
						  own) == SP_WRITTEN;

	if (!wins || sp_writer_size(&relation) > estimate / 4)
	{
		sp_lists_write(&lists, dag, number, true, seed);
		wins = wins && sp_writer_size(&relation) < sp_writer_size(&lists);
	}
	sp_writer_append(writer, wins ? &relation : &lists);
	sp_writer_free(&relation);
	sp_writer_free(&lists);
	return wins;
}

static SpOutcome
write_alone(SpWriter *writer, const SpDag *dag, SpEncodingId id, uint32_t seed,
			uint32_t *number, SpCoversForm *form)
{
	bool upside_down;
	SpForest forest;

	*form = SP_COVERS_RELATION;
	if (id == SP_ENCODING_BICLIQUE || id == SP_ENCODING_MATRIX)
		return sp_relation_write(writer, dag, SP_EDGES, id, SP_MAX_VALUE_BYTES,
								 number);

	/*
	 * Depth-first numbers keep the nodes of a list close together.  In a
	 * forest they are also the guides' numbers, which then take no room.
	 */
	upside_down = !sp_is_forest(dag, SP_DOWN) && sp_is_forest(dag, SP_UP);
	forest = sp_forest(dag, upside_down ? SP_UP : SP_DOWN);
	if (id != SP_ENCODING_AUTO)
		sp_lists_write(writer, dag, forest.number, true, seed);
	if (id != SP_ENCODING_AUTO ||
		!write_smaller(writer, dag, forest.number, seed, number))
	{
		*form = SP_COVERS_LISTS;
		memcpy(number, forest.number, dag->nodes * sizeof(uint32_t));
	}
	sp_forest_free(&forest);
	return SP_WRITTEN;
}

/* The maps between the closure's node numbers and the long relation's. */
static void
write_maps(SpWriter *writer, uint32_t nodes, const uint32_t *number,
		   const uint32_t *own)
{
	uint32_t *to_relation = sp_new(uint32_t, nodes);
	uint32_t *from_relation;

	for (uint32_t node = 0; node < nodes; node++)
		to_relation[number[node]] = own[node];
	from_relation = sp_invert(to_relation, nodes);
	sp_packed_write(writer, to_relation, nodes);
	sp_packed_write(writer, from_relation, nodes);
	sp_free(to_relation);
	sp_free(from_relation);
}

static SpCoversForm
write_beside_closure(SpWriter *writer, const SpDag *dag, bool indexed,
					 uint32_t seed, const uint32_t *number)
{
	SpCoversForm form = SP_COVERS_DERIVED;
	SpDag part;

	if (dag->nodes > FEW_NODES && is_sparse(dag))
	{
		sp_lists_write(writer, dag, number, indexed, seed);
		return SP_COVERS_LISTS;
	}
	if (dag->nodes <= FEW_NODES && !indexed)
		return SP_COVERS_DERIVED;

	part = long_covers(dag);
	if (part.edges > 0 && indexed)
	{
		uint32_t *own = sp_new(uint32_t, dag->nodes);

		form = SP_COVERS_LONG_LISTS;
		if (write_smaller(writer, &part, number, seed, own))
		{
			form = SP_COVERS_LONG_RELATION;
			write_maps(writer, dag->nodes, number, own);
		}
		sp_free(own);
	}
	else if (part.edges > 0 &&
			 list_bytes(dag, part.edges) <= bound_bytes(dag) / 32)
	{
		form = SP_COVERS_LONG_LISTS;
		sp_lists_write(writer, &part, number, false, seed);
	}
	sp_adjacency_free(&part.next[SP_DOWN]);
	sp_adjacency_free(&part.next[SP_UP]);
	return form;
}

static void
write_depths(SpWriter *writer, const SpDag *dag, const uint32_t *number)
{
	const SpAdjacency *parents = &dag->next[SP_UP];
	uint32_t *depths = sp_new(uint32_t, dag->nodes);
	uint32_t longest = dag->edges > 0;

	for (uint32_t node = 0; node < dag->nodes; node++)
	{
		sp_poll(node + 1);
		depths[number[node]] = dag->depth[node];
		if (sp_degree(parents, node) > 1)
			longest = sp_max(
				longest, dag->depth[node] -
							 dag->depth[parents->items[parents->start[node]]]);
	}
	sp_write_field(writer, dag->height);
	sp_write_field(writer, dag->edges);
	sp_write_field(writer, longest);
	sp_blocked_write(writer, depths, dag->nodes);
	sp_free(depths);
}

SpOutcome
sp_covers_write(SpWriter *writer, const SpDag *dag, SpOptions options,
				uint32_t seed, uint32_t *number, SpCoversForm *form)
{
	SpWriter part = {0};
	SpOutcome outcome = SP_WRITTEN;

	if (options.index == SP_INDEX_REDUCTION)
		outcome =
			write_alone(&part, dag, options.encoding, seed, number, form);
	else
		*form = write_beside_closure(
			&part, dag, options.index == SP_INDEX_BOTH, seed, number);
	if (outcome == SP_WRITTEN)
	{
		sp_write_field(writer, *form);
		sp_writer_append(writer, &part);
		write_depths(writer, dag, number);
	}
	return outcome;
}

void
sp_covers_open(SpCovers *covers, SpCursor *cursor, uint32_t nodes,
			   bool has_closure)
{
	SpCoversForm form =
		(SpCoversForm) sp_open_field(cursor, SP_COVERS_LONG_RELATION);

	if (form != SP_COVERS_LISTS && has_closure == (form == SP_COVERS_RELATION))
		sp_raise_damaged("The form of its covers does not fit its options.");
	covers->form = form;
	if (form == SP_COVERS_LISTS || form == SP_COVERS_LONG_LISTS)
		sp_lists_open(&covers->lists, cursor, nodes);
	else if (form != SP_COVERS_DERIVED)
		sp_relation_open(&covers->relation, cursor, SP_EDGES, nodes);
	if (form == SP_COVERS_LONG_RELATION)
	{
		sp_packed_open(&covers->to_relation, cursor, nodes);
		sp_packed_open(&covers->from_relation, cursor, nodes);
	}
	covers->height = (uint32_t) sp_open_field(cursor, nodes);
	covers->count = (uint32_t) sp_open_field(cursor, SP_MAX_ROWS);
	covers->longest = (uint32_t) sp_open_field(cursor, covers->height);
	sp_blocked_open(&covers->depths, cursor, nodes);
}
