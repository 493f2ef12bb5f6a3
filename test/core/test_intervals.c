/*
 * Rows of runs that are wide enough to be searched by vector.  Small graphs,
 * such as the specimens, have none.
 */
#include <stdlib.h>

#include "encoding/intervals.h"
#include "relations.h"
#include "value_checks.h"

#define CHAIN 1200
#define LEAVES 6000
#define SHARERS 60

/* The first sharer of each half. */
static uint32_t sharers[2];

static TestGraph graph;
static uint32_t *node_of;
static TestRelation stored;

/* From one leaf to half of them; every third sharer has most in a cluster. */
static bool
shares(TestRandom *random, uint32_t sharer, uint32_t leaf)
{
	if (sharer == 0)
		return leaf % 2 == 0;
	if (sharer % 3 == 0 && leaf / (2 * sharer) == 7)
		return leaf % 2 == 0;
	return test_chance(random, sharer * sharer / 20.0 / LEAVES);
}

/*
 * A spanning forest puts the chain and the leaves under the deepest parent, so
 * to a sharer the chain is one long run, and each leaf a short one.
 */
static uint32_t
add_half(void)
{
	uint32_t owner = graph.vertices + 2;
	uint32_t first_leaf = owner + 1 + CHAIN;
	uint32_t first_sharer = first_leaf + LEAVES;
	TestRandom random = {owner};

	for (uint32_t v = owner - 1; v < first_leaf; v++)
		test_graph_add(&graph, v - 1, v);
	for (uint32_t leaf = 0; leaf < LEAVES; leaf++)
		test_graph_add(&graph, owner, first_leaf + leaf);
	for (uint32_t sharer = 0; sharer < SHARERS; sharer++)
	{
		test_graph_add(&graph, owner - 2, first_sharer + sharer);
		if (sharer % 3 == 1)
			test_graph_add(&graph, first_sharer + sharer, owner + 1);
		for (uint32_t leaf = 0; leaf < LEAVES; leaf++)
			if (shares(&random, sharer, leaf))
				test_graph_add(&graph, first_sharer + sharer,
							   first_leaf + leaf);
	}
	return first_sharer;
}

/* One half stands upside down, so that neither direction avoids the rows. */
static int
store_graph(void **state)
{
	SpDag dag;

	sharers[SP_UP] = add_half();
	test_graph_reverse(&graph);
	sharers[SP_DOWN] = add_half();
	node_of = test_zeroed(graph.vertices, sizeof(uint32_t));
	test_dag(&dag, &graph, node_of);
	assert_int_equal(
		test_relation_write(&stored, &sp_intervals, &dag, UINT64_MAX),
		SP_WRITTEN);
	sp_dag_free(&dag);
	return 0;
}

static int
free_graph(void **state)
{
	test_relation_free(&stored);
	test_graph_free(&graph);
	free(node_of);
	return 0;
}

static const SpIntervalsLayout *
layout(void)
{
	return sp_intervals_layout(&stored.relation);
}

static bool
reaches(uint32_t sharer, uint32_t other)
{
	if (layout()->direction == SP_UP)
		return test_related(&stored, node_of[other], node_of[sharer]);
	return test_related(&stored, node_of[sharer], node_of[other]);
}

static void
check_every_sharer(void)
{
	uint32_t first = sharers[layout()->direction];
	TestSearch search;

	assert_int_equal(layout()->runs.width, SP_VECTOR_RUN_BITS);
	test_search_init(&search, &graph);
	for (uint32_t sharer = first; sharer < first + SHARERS; sharer++)
	{
		test_search_from(&search, sharer, layout()->direction == SP_UP);
		for (uint32_t v = 0; v < graph.vertices; v++)
			if (v != sharer)
				assert_int_equal(reaches(sharer, v), search.reached[v]);
	}
	test_search_free(&search);
}

static void
rows_in_memory(void **state)
{
	check_every_sharer();
}

/* These leave every pair to the search that other processors use. */
static void
rows_fetched_by_the_word(void **state)
{
	test_count_reads(&stored.stored.reader);
	check_every_sharer();
	test_stop_counting(&stored.stored.reader);
}

static void
ask_some_pairs(void *argument)
{
	uint32_t first = sharers[layout()->direction];

	for (int i = 0; i < 2000; i++)
		(void) reaches(first + test_below(argument, SHARERS),
					   first - 1 - test_below(argument, LEAVES));
}

/* The sanitizer catches a read outside the value. */
static void
damaged_rows(void **state)
{
	TestStored *value = &stored.stored;
	uint8_t *intact = test_zeroed(value->size, 1);
	uint64_t records = layout()->records.bit / 8;
	TestRandom random = {1};
	int errors = 0;

	memcpy(intact, value->bytes, value->size);
	for (int round = 0; round < 2000; round++)
	{
		uint64_t from = round % 2 ? records : layout()->directories;

		for (int blow = 0; blow < 30; blow++)
			value->bytes[from + test_below(&random, value->size - from)] =
				(uint8_t) test_below(&random, 256);
		if (!test_try(ask_some_pairs, &random))
		{
			assert_string_equal(test_error.sqlstate, "XX001");
			errors++;
		}
		memcpy(value->bytes, intact, value->size);
	}
	assert_int_not_equal(errors, 0);
	free(intact);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(rows_in_memory),
		cmocka_unit_test(rows_fetched_by_the_word),
		cmocka_unit_test(damaged_rows),
	};

	return cmocka_run_group_tests(tests, store_graph, free_graph);
}
