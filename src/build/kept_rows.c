/*
 * The rows that a part of a value keeps, and those that it lacks.
 *
 * All choices are made on ranks, so they do not depend on the options.
 */
#include "build/kept_rows.h"

#include "query/child_rows.h"

typedef struct Part
{
	const SpOrder *order;
	SpRows *rows;
	uint32_t *number;  /* by rank: what stands for it in "rows" */
	bool *has_row;     /* by rank */
	bool *has_loop;    /* by rank: a row to itself */
	bool *cover_given; /* by place among the order's lists of parents */
	SpAdjacency inner; /* by rank: its other parents on its own cycle */
} Part;

static void
add_row(Part *part, uint32_t parent, uint32_t child)
{
	if (parent != SP_NONE)
		part->has_row[parent] = true;
	part->has_row[child] = true;
	sp_rows_link(part->rows,
				 parent == SP_NONE ? SP_NONE : part->number[parent],
				 part->number[child]);
}

/* Notes what a row of the value's own does for the order. */
static void
note_row(Part *part, uint32_t parent, uint32_t child, SpVector *inner)
{
	const SpAdjacency *parents = &part->order->covers.next[SP_UP];
	uint32_t upper = part->order->node_of[parent];
	uint32_t node = part->order->node_of[child];
	size_t place = parents->start[node] +
				   sp_lower_bound(parents->items + parents->start[node],
								  sp_degree(parents, node), upper);

	if (parent == child)
		part->has_loop[child] = true;
	else if (upper == node)
		sp_vector_add(inner, parent);
	else if (place < parents->start[node + 1] &&
			 parents->items[place] == upper)
		part->cover_given[place] = true;
}

static void
add_own_rows(Part *part, SpPoset *poset)
{
	const SpKeyList *keys = &part->order->keys;
	uint32_t *element_of = sp_new(uint32_t, keys->count);
	uint32_t *rank_of = sp_new(uint32_t, poset->elements);
	SpVector found = {0};
	SpVector inner = {0};

	memset(rank_of, 0xff, poset->elements * sizeof(uint32_t));
	for (uint32_t rank = 0; rank < keys->count; rank++)
	{
		SpKey key = sp_key_list_get(keys, rank);

		sp_poll(rank + 1);
		part->number[rank] = sp_rows_number(part->rows, &key);
		element_of[rank] = sp_poset_find(poset, &key);
		if (element_of[rank] == SP_NONE)
			sp_raise_damaged("One of its own keys cannot be found.");
		rank_of[element_of[rank]] = rank;
	}

	part->inner.start = sp_new_zero(uint32_t, (size_t) keys->count + 1);
	for (uint32_t child = 0; child < keys->count; child++)
	{
		sp_check_interrupts();
		found.count = 0;
		sp_child_rows(poset, element_of[child], &found);
		for (size_t i = 0; i < found.count; i += 2)
		{
			uint32_t parent = found.items[i];

			sp_poll(i + 2);
			if (parent == SP_NONE)
				add_row(part, SP_NONE, child);
			else if (rank_of[parent] != SP_NONE)
			{
				add_row(part, rank_of[parent], child);
				note_row(part, rank_of[parent], child, &inner);
			}
		}
		part->inner.start[child + 1] = (uint32_t) inner.count;
	}
	part->inner.items = inner.items;
	sp_vector_free(&found);
	sp_free(rank_of);
	sp_free(element_of);
}

static void
add_missing_covers(Part *part)
{
	const SpAdjacency *parents = &part->order->covers.next[SP_UP];
	const SpAdjacency *members = &part->order->members;

	for (uint32_t node = 0; node < part->order->covers.nodes; node++)
		for (uint32_t i = parents->start[node]; i < parents->start[node + 1];
			 i++)
		{
			sp_poll(i + 1);
			if (!part->cover_given[i])
				add_row(part,
						members->items[members->start[parents->items[i]]],
						members->items[members->start[node]]);
		}
}

/* The strongly connected pieces that the rows within cycles leave. */
typedef struct Pieces
{
	SpDag dag;
	uint32_t *piece_of; /* by rank */
	bool *visited;      /* by piece */
	SpVector stack;

	/* For one cycle, as pieces.  The first of each are joined by paths. */
	SpVector sources;
	SpVector sinks;
	SpVector other_sources;
} Pieces;

/* Finds a way down to a sink that no earlier search has met, or SP_NONE. */
static uint32_t
find_sink(Pieces *pieces, uint32_t source)
{
	const SpAdjacency *children = &pieces->dag.next[SP_DOWN];
	SpVector *stack = &pieces->stack;

	stack->count = 0;
	sp_vector_add(stack, source);
	while (stack->count > 0)
	{
		uint32_t piece = stack->items[--stack->count];

		if (pieces->visited[piece])
			continue;
		sp_check_interrupts();
		pieces->visited[piece] = true;
		if (sp_degree(children, piece) == 0)
			return piece;
		for (uint32_t i = children->start[piece];
			 i < children->start[piece + 1]; i++)
			sp_vector_add(stack, children->items[i]);
	}
	return SP_NONE;
}

/* Lists a cycle's sources and sinks.  Returns how many are paired by paths. */
static size_t
list_ends(Pieces *pieces, const uint32_t *ranks, size_t count)
{
	size_t paired;

	pieces->sources.count = pieces->sinks.count = 0;
	pieces->other_sources.count = 0;
	for (size_t i = 0; i < count; i++)
	{
		uint32_t piece = pieces->piece_of[ranks[i]];
		uint32_t sink;

		if (pieces->visited[piece] || pieces->dag.depth[piece] > 0)
			continue;
		sink = find_sink(pieces, piece);
		if (sink != SP_NONE)
			sp_vector_add(&pieces->sinks, sink);
		sp_vector_add(sink != SP_NONE ? &pieces->sources
									  : &pieces->other_sources,
					  piece);
	}
	paired = pieces->sinks.count;
	for (size_t i = 0; i < pieces->other_sources.count; i++)
		sp_vector_add(&pieces->sources, pieces->other_sources.items[i]);
	for (size_t i = 0; i < count; i++)
	{
		uint32_t piece = pieces->piece_of[ranks[i]];

		if (!pieces->visited[piece] &&
			sp_degree(&pieces->dag.next[SP_DOWN], piece) == 0)
			sp_vector_add(&pieces->sinks, piece);
		pieces->visited[piece] = true;
	}
	return paired;
}

/*
 * The pairs make a ring, which every other source leads to and every other
 * sink comes from.  So any row out of such a sink or into such a source will
 * do.
 */
static void
join_ends(Part *part, const Pieces *pieces, size_t paired,
		  const uint32_t *least_rank)
{
	const SpVector *sources = &pieces->sources;
	const SpVector *sinks = &pieces->sinks;

	for (size_t i = 0; i < sp_max(sources->count, sinks->count); i++)
	{
		size_t next = i < paired ? (i + 1) % paired : i;
		uint32_t from = sinks->items[i < sinks->count ? i : 0];
		uint32_t to = sources->items[next < sources->count ? next : 0];

		/* A cycle that is still in one piece needs nothing. */
		sp_poll(i + 1);
		if (from != to)
			add_row(part, least_rank[from], least_rank[to]);
	}
}

static void
close_cycles(Part *part)
{
	const SpAdjacency *members = &part->order->members;
	uint32_t count = part->order->keys.count;
	Pieces pieces = {0};
	uint32_t *least_rank;

	pieces.piece_of = sp_dag_build(&pieces.dag, &part->inner, count, true);
	pieces.visited = sp_new_zero(bool, pieces.dag.nodes);
	least_rank = sp_new(uint32_t, pieces.dag.nodes);
	for (uint32_t rank = count; rank-- > 0;)
		least_rank[pieces.piece_of[rank]] = rank;
	for (uint32_t node = 0; node < part->order->covers.nodes; node++)
		if (sp_degree(members, node) > 1)
			join_ends(part, &pieces,
					  list_ends(&pieces, members->items + members->start[node],
								sp_degree(members, node)),
					  least_rank);

	sp_free(least_rank);
	sp_dag_free(&pieces.dag);
	sp_free(pieces.piece_of);
	sp_free(pieces.visited);
	sp_vector_free(&pieces.stack);
	sp_vector_free(&pieces.sources);
	sp_vector_free(&pieces.sinks);
	sp_vector_free(&pieces.other_sources);
}

void
sp_add_kept_rows(SpPoset *poset, const SpOrder *order, SpRows *rows)
{
	uint32_t count = order->keys.count;
	Part part = {.order = order,
				 .rows = rows,
				 .number = sp_new(uint32_t, count),
				 .has_row = sp_new_zero(bool, count),
				 .has_loop = sp_new_zero(bool, count),
				 .cover_given = sp_new_zero(bool, order->covers.edges)};

	add_own_rows(&part, poset);
	add_missing_covers(&part);
	if (order->covers.nodes < count)
		close_cycles(&part);
	for (uint32_t rank = 0; rank < count; rank++)
	{
		uint32_t node = order->node_of[rank];

		sp_poll(rank + 1);
		if (sp_bit_test(order->looped, node) && !part.has_loop[rank] &&
			sp_degree(&order->members, node) == 1 &&
			!poset->options.ignore_self_loops)
			add_row(&part, rank, rank);
		if (!part.has_row[rank])
			add_row(&part, SP_NONE, rank);
	}
	sp_adjacency_free(&part.inner);
	sp_free(part.number);
	sp_free(part.has_row);
	sp_free(part.has_loop);
	sp_free(part.cover_given);
}
