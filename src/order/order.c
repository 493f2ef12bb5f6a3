/*
 * The canonical form of an order.
 */
#include "order/order.h"

#include "base/hash.h"
#include "order/ranking.h"

/* A longer cycle is spelled out with its middle left out. */
#define MAX_CYCLE_TEXT 65536

/* The ranks of a shortest cycle through "start", last first. */
static SpVector
shortest_cycle(const SpOrder *order, const SpRanked *ranked, uint32_t start)
{
	uint32_t count = ranked->keys.count;
	SpAdjacency children =
		sp_adjacency_reverse(&ranked->parents, count, NULL, NULL);
	uint32_t *reached_from = sp_new(uint32_t, count);
	SpVector queue = {0};
	SpVector cycle = {0};

	memset(reached_from, 0xff, count * sizeof(uint32_t));
	if (sp_degree(&order->members, order->node_of[start]) == 1)
		reached_from[start] = start;
	sp_vector_add(&queue, start);
	for (size_t i = 0; reached_from[start] == SP_NONE; i++)
	{
		uint32_t rank = queue.items[i];

		sp_poll(i);
		for (uint32_t j = children.start[rank]; j < children.start[rank + 1];
			 j++)
			if (reached_from[children.items[j]] == SP_NONE)
			{
				reached_from[children.items[j]] = rank;
				sp_vector_add(&queue, children.items[j]);
			}
	}
	for (uint32_t rank = start; cycle.count == 0 || rank != start;)
	{
		rank = reached_from[rank];
		sp_vector_add(&cycle, rank);
	}
	return cycle;
}

static void
print_rank(SpBuffer *out, const SpOrder *order, uint32_t rank)
{
	SpKey key = sp_key_list_get(&order->keys, rank);

	sp_key_print(out, order->keys.type, &key);
}

/* The rows are ranked again, so that only a failing build pays for this. */
static SP_NORETURN void
raise_cycle(const SpOrder *order, const SpRows *rows, uint32_t node)
{
	uint32_t start = order->members.items[order->members.start[node]];
	SpRanked ranked = sp_rank_rows(rows, false);
	SpVector cycle = shortest_cycle(order, &ranked, start);
	bool is_self_loop = cycle.count == 1;
	SpBuffer text = {0};

	while (cycle.count > 0 && text.length < MAX_CYCLE_TEXT)
	{
		print_rank(&text, order, cycle.items[--cycle.count]);
		sp_buffer_add_string(&text, " -> ");
	}
	if (cycle.count > 0)
	{
		sp_buffer_add_string(&text, "(");
		sp_buffer_add_integer(&text, (int64_t) cycle.count);
		sp_buffer_add_string(&text, " more) -> ");
	}
	print_rank(&text, order, start);
	sp_raise(
		SP_ERROR_CYCLE, sp_buffer_string(&text),
		is_self_loop
			? "Remove this edge, or build with self_loops=ignore or cycles=allow."
			: "Remove one of these edges, or build with cycles=allow.",
		"hierarchy contains a cycle");
}

static void
list_members(SpOrder *order)
{
	uint32_t *counts =
		sp_adjacency_begin(&order->members, order->covers.nodes);
	uint32_t *next;

	for (uint32_t rank = 0; rank < order->keys.count; rank++)
	{
		sp_poll(rank + 1);
		counts[order->node_of[rank]]++;
	}
	next = sp_adjacency_place(&order->members, order->covers.nodes);
	for (uint32_t rank = 0; rank < order->keys.count; rank++)
	{
		sp_poll(rank + 1);
		order->members.items[next[order->node_of[rank]]++] = rank;
	}
}

static SpAdjacency
copy_lists(const SpAdjacency *lists, uint32_t count)
{
	SpBuffer start = {0};
	SpBuffer items = {0};

	sp_buffer_add_long(&start, lists->start,
					   ((size_t) count + 1) * sizeof(uint32_t));
	sp_buffer_add_long(&items, lists->items,
					   lists->start[count] * sizeof(uint32_t));
	return (SpAdjacency){(uint32_t *) (void *) start.data,
						 (uint32_t *) (void *) items.data};
}

void
sp_order_from_rows(SpOrder *order, const SpRows *rows, SpOptions options)
{
	SpRanked ranked = sp_rank_rows(rows, options.keep_edges);
	SpAdjacency kept = {0};

	if (options.keep_edges)
		kept = copy_lists(&ranked.parents, ranked.keys.count);
	order->keys = ranked.keys;
	order->node_of = sp_dag_build(&order->covers, &ranked.parents,
								  ranked.keys.count, rows->is_reduced);
	list_members(order);

	order->looped = sp_new_zero(uint64_t, sp_words_for(order->covers.nodes));
	for (uint32_t node = 0; node < order->covers.nodes; node++)
	{
		uint32_t rank = order->members.items[order->members.start[node]];

		sp_poll(node + 1);
		if (sp_degree(&order->members, node) == 1 &&
			(options.ignore_self_loops ||
			 !sp_bit_test(ranked.self_loops, rank)))
			continue;
		if (options.refuse_cycles)
			raise_cycle(order, rows, node);
		sp_bit_set(order->looped, node);
	}

	order->bag = (SpBag){0};
	ranked.parents = kept;
	if (options.keep_edges)
		sp_bag_build(order, &ranked, options.ignore_self_loops);
	sp_adjacency_free(&kept);
	sp_free(ranked.self_loops);
	sp_free(ranked.loop_rows);
	sp_free(ranked.null_rows);
}

static bool
same(const void *a, const void *b, size_t count, size_t size)
{
	return count == 0 || memcmp(a, b, count * size) == 0;
}

bool
sp_order_equal(const SpOrder *a, const SpOrder *b)
{
	const SpAdjacency *a_down = &a->covers.next[SP_DOWN];
	const SpAdjacency *b_down = &b->covers.next[SP_DOWN];
	uint32_t nodes = a->covers.nodes;

	return a->keys.type == b->keys.type && a->keys.count == b->keys.count &&
		   a->keys.data.length == b->keys.data.length &&
		   nodes == b->covers.nodes && a->covers.edges == b->covers.edges &&
		   same(a->keys.data.data, b->keys.data.data, a->keys.data.length,
				1) &&
		   same(a->keys.ends.items, b->keys.ends.items, a->keys.ends.count,
				sizeof(uint32_t)) &&
		   same(a->node_of, b->node_of, a->keys.count, sizeof(uint32_t)) &&
		   same(a->looped, b->looped, sp_words_for(nodes), sizeof(uint64_t)) &&
		   same(a_down->start, b_down->start, nodes, sizeof(uint32_t)) &&
		   same(a_down->items, b_down->items, a->covers.edges,
				sizeof(uint32_t)) &&
		   a->bag.count == b->bag.count &&
		   same(a->bag.rows, b->bag.rows, a->bag.count, sizeof(uint64_t)) &&
		   same(a->bag.times, b->bag.times, a->bag.count, sizeof(uint32_t));
}

SP_INLINE uint64_t
term(uint64_t first, uint64_t second)
{
	uint64_t hash = sp_hash_number(first, sp_hash_number(second + 1, 0));

	return hash ^ (hash >> 32);
}

/* Stored values and hash indexes carry the result: it may never change. */
uint64_t
sp_order_digest(const SpOrder *order)
{
	const SpAdjacency *children = &order->covers.next[SP_DOWN];
	uint64_t keys = order->keys.type;
	uint64_t covers = 0;

	for (uint32_t rank = 0; rank < order->keys.count; rank++)
	{
		SpKey key = sp_key_list_get(&order->keys, rank);
		uint32_t node = order->node_of[rank];

		sp_poll(rank + 1);
		keys += term(order->keys.type == SP_KEY_INTEGER
						 ? (uint64_t) key.number
						 : sp_hash_bytes(key.bytes, key.length, 0),
					 (uint64_t) node * 2 + sp_bit_test(order->looped, node));
	}
	for (uint32_t node = 0; node < order->covers.nodes; node++)
	{
		sp_poll(node + 1);
		for (uint32_t i = children->start[node]; i < children->start[node + 1];
			 i++)
			covers += term(children->items[i], node);
	}
	return term(keys, covers);
}

void
sp_order_free(SpOrder *order)
{
	sp_key_list_free(&order->keys);
	sp_free(order->node_of);
	sp_adjacency_free(&order->members);
	sp_free(order->looped);
	sp_dag_free(&order->covers);
	sp_bag_free(&order->bag);
	*order = (SpOrder){0};
}
