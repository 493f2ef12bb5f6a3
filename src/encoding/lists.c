/*
 * Stored lists of children and parents.
 */
#include "encoding/lists.h"

/* Stored hashes depend on this function, so it may never change. */
SP_INLINE uint64_t
edge_key(uint32_t parent, uint32_t child)
{
	return (uint64_t) parent << 32 | child;
}

static void
hash_edges(const void *items, uint64_t seed, uint64_t *hashes)
{
	const SpBuffer *edges = items;
	const uint64_t *keys = (const uint64_t *) (const void *) edges->data;

	for (size_t i = 0; i < edges->length / sizeof(uint64_t); i++)
		hashes[i] = sp_hash_number(keys[i], seed);
}

/* Indexes the edges that stand in two long lists. */
static void
write_hash(SpWriter *writer, const SpAdjacency next[2], uint32_t nodes,
		   uint32_t seed)
{
	const SpAdjacency *children = &next[SP_DOWN];
	SpBuffer edges = {0};
	SpVector places = {0};

	for (uint32_t node = 0; node < nodes; node++)
	{
		uint32_t degree = sp_degree(children, node);

		for (uint32_t i = 0; i < degree && degree > SP_LISTS_SCAN; i++)
		{
			uint32_t child = children->items[children->start[node] + i];
			uint64_t key = edge_key(node, child);

			sp_poll(children->start[node] + i);
			if (sp_degree(&next[SP_UP], child) <= SP_LISTS_SCAN)
				continue;
			sp_buffer_add(&edges, &key, sizeof(key));
			sp_vector_add(&places, i);
		}
	}
	sp_perfect_hash_write(writer, hash_edges, &edges, places.items,
						  (uint32_t) places.count, seed, NULL);
	sp_buffer_free(&edges);
	sp_vector_free(&places);
}

void
sp_lists_write(SpWriter *writer, const SpDag *dag, const uint32_t *number,
			   bool indexed, uint32_t seed)
{
	uint32_t *node_at = sp_invert(number, dag->nodes);
	uint32_t slope =
		dag->edges / dag->nodes + (dag->edges % dag->nodes > dag->nodes / 2);
	SpAdjacency next[2];

	next[SP_DOWN] =
		sp_adjacency_reverse(&dag->next[SP_UP], dag->nodes, number, node_at);
	sp_free(node_at);
	next[SP_UP] = sp_adjacency_reverse(&next[SP_DOWN], dag->nodes, NULL, NULL);

	sp_write_field(writer, dag->edges);
	sp_write_field(writer, slope);
	sp_write_field(writer, indexed);
	if (indexed)
		write_hash(writer, next, dag->nodes, seed);
	for (int direction = SP_DOWN; direction <= SP_UP; direction++)
	{
		SpAdjacency *lists = &next[direction];

		for (uint32_t node = 0; node <= dag->nodes; node++)
			lists->start[node] += SP_LISTS_BIAS - node * slope;
		sp_blocked_write(writer, lists->start, (size_t) dag->nodes + 1);
		sp_blocked_write(writer, lists->items, dag->edges);
		sp_adjacency_free(lists);
	}
}

void
sp_lists_open(SpLists *lists, SpCursor *cursor, uint32_t nodes)
{
	lists->nodes = nodes;
	lists->edges = (uint32_t) sp_open_field(cursor, SP_MAX_ROWS);
	lists->slope = (uint32_t) sp_open_field(cursor, nodes);
	lists->has_hash = sp_open_field(cursor, 1);
	if (lists->has_hash)
		sp_perfect_hash_open(&lists->hash, cursor);
	for (int direction = SP_DOWN; direction <= SP_UP; direction++)
	{
		sp_blocked_open(&lists->starts[direction], cursor,
						(uint64_t) nodes + 1);
		sp_blocked_open(&lists->items[direction], cursor, lists->edges);
	}
}

static bool
search(const SpLists *lists, SpReader *reader, SpSpan span,
	   SpDirection direction, uint32_t wanted)
{
	while (span.first < span.end)
	{
		uint32_t middle = span.first + (span.end - span.first) / 2;
		uint32_t node = sp_lists_item(lists, reader, middle, direction);

		if (node == wanted)
			return true;
		if (node < wanted)
			span.first = middle + 1;
		else
			span.end = middle;
	}
	return false;
}

bool
sp_lists_test(const SpLists *lists, SpReader *reader, uint32_t parent,
			  uint32_t child)
{
	SpSpan down = sp_lists_span(lists, reader, parent, SP_DOWN);
	SpSpan up = sp_lists_span(lists, reader, child, SP_UP);
	uint32_t children = down.end - down.first;
	uint32_t parents = up.end - up.first;

	if (lists->has_hash && sp_min(children, parents) > SP_LISTS_SCAN)
	{
		uint64_t place = sp_perfect_hash_get(
			&lists->hash, reader,
			sp_hash_number(edge_key(parent, child), lists->hash.seed));

		return place < children &&
			   sp_lists_item(lists, reader, down.first + (uint32_t) place,
							 SP_DOWN) == child;
	}
	return children < parents ? search(lists, reader, down, SP_DOWN, child)
							  : search(lists, reader, up, SP_UP, parent);
}
