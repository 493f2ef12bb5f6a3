/*
 * Constant time, asserted by counting: no query takes more reads than its
 * layout allows, however large the order.  test_biclique.c does the same for
 * that encoding.
 */
#include <stdlib.h>

#include "encoding/chains.h"
#include "encoding/intervals.h"
#include "relations.h"
#include "value_checks.h"

/* The pair's bit. */
#define MATRIX_READS 1

/* Two chains by rank, three chain ends, and a rank in their merge. */
#define CHAINS_READS (2 * 2 + 3 + 2)

/* The map, record and directory, two in each of three tables, five runs. */
#define INTERVALS_READS (1 + 1 + 1 + 3 * 2 + 5)

/* Two ends each of two lists, and three nodes; all in blocked arrays. */
#define LISTS_READS ((2 * 2 + 3) * 2)

/* A depth from a blocked array, for each of two nodes. */
#define DEPTH_READS (2 * 2)

#define MANY_RUNS 100000

_Static_assert(1 << INTERVALS_READS < MANY_RUNS,
			   "a binary search of the runs must not pass");

/* The most reads that "test" takes for any pair of nodes. */
static uint64_t
most_reads(TestValue *value, bool (*test)(SpPoset *, uint32_t, uint32_t))
{
	SpPoset *poset = &value->poset;
	uint64_t most = 0;

	test_count_reads(&poset->reader);
	for (uint32_t a = 0; a < poset->nodes; a++)
		for (uint32_t b = 0; b < poset->nodes; b++)
		{
			test_reads = 0;
			test(poset, a, b);
			most = sp_max(most, test_reads);
		}
	test_stop_counting(&poset->reader);
	return most;
}

static bool
precedes(SpPoset *poset, uint32_t a, uint32_t b)
{
	return sp_node_precedes(poset, a, b);
}

static uint64_t
most_reads_in_any_family(SpOptions options,
						 bool (*test)(SpPoset *, uint32_t, uint32_t))
{
	uint64_t most = 0;

	for (int family = 0; family < TEST_FAMILIES; family++)
	{
		TestGraph graph = test_family(family, 150, 1);
		TestValue value;
		uint64_t reads;

		test_value_build(&value, &graph, SP_KEY_INTEGER, options);
		reads = most_reads(&value, test);
		most = sp_max(most, reads);
		test_value_free(&value);
		test_graph_free(&graph);
	}
	return most;
}

static void
precedence_in_every_family(void **state)
{
	SpOptions matrix = {.encoding = SP_ENCODING_MATRIX};
	SpOptions chains = {.encoding = SP_ENCODING_CHAINS};
	SpOptions intervals = {.encoding = SP_ENCODING_INTERVALS};

	assert_int_equal(CHAINS_READS, SP_CHAINS_MAX_READS);
	assert_int_equal(INTERVALS_READS, SP_INTERVALS_MAX_READS);
	assert_int_equal(most_reads_in_any_family(matrix, precedes), MATRIX_READS);
	assert_int_equal(most_reads_in_any_family(chains, precedes), CHAINS_READS);
	assert_in_range(most_reads_in_any_family(intervals, precedes), 1,
					INTERVALS_READS);
}

static void
covers_in_every_family(void **state)
{
	SpOptions matrix = {SP_ENCODING_MATRIX, SP_INDEX_REDUCTION};
	SpOptions lists = {SP_ENCODING_INTERVALS, SP_INDEX_REDUCTION};
	SpOptions both = {SP_ENCODING_INTERVALS, SP_INDEX_BOTH};

	assert_int_equal(LISTS_READS, SP_LISTS_MAX_READS);
	assert_int_equal(most_reads_in_any_family(matrix, sp_node_covers),
					 MATRIX_READS);
	assert_int_equal(most_reads_in_any_family(lists, sp_node_covers),
					 LISTS_READS);
	assert_in_range(most_reads_in_any_family(both, sp_node_covers), 1,
					DEPTH_READS + LISTS_READS);
}

/* One cover joins a node with 50,000 children to one with 50,000 parents. */
static void
covers_between_hubs(void **state)
{
	const uint32_t spokes = 50000;
	TestGraph graph = {0};

	test_graph_add(&graph, 0, 1);
	for (uint32_t i = 0; i < spokes; i++)
	{
		test_graph_add(&graph, 0, 3 + 2 * i);
		test_graph_add(&graph, 4 + 2 * i, 1);
		test_graph_add(&graph, 4 + 2 * i, 2);
	}
	for (int index = SP_INDEX_REDUCTION; index <= SP_INDEX_BOTH; index++)
	{
		TestValue value;

		test_value_build(&value, &graph, SP_KEY_INTEGER,
						 (SpOptions){.index = index});
		assert_int_equal(value.poset.covers.form, SP_COVERS_LISTS);
		test_count_reads(&value.poset.reader);
		for (uint32_t b = 1; b < graph.vertices; b++)
		{
			test_reads = 0;
			assert_int_equal(sp_node_covers(&value.poset, test_node(&value, 0),
											test_node(&value, b)),
							 b % 2);
			assert_in_range(test_reads, 1, LISTS_READS);
		}
		test_value_free(&value);
	}
	test_graph_free(&graph);
}

/*
 * Two chains of 100,000, where only the last node of one follows the first of
 * the other: their merges are long runs, which a select would have to cross.
 */
static void
long_chains_that_barely_meet(void **state)
{
	const uint32_t length = 100000;
	TestGraph graph = {0};
	TestValue value;

	for (uint32_t v = 0; v + 2 < 2 * length; v++)
		test_graph_add(&graph, v, v + 2);
	test_graph_add(&graph, 0, 2 * length - 1);
	test_value_build(&value, &graph, SP_KEY_INTEGER,
					 (SpOptions){.encoding = SP_ENCODING_CHAINS});
	test_count_reads(&value.poset.reader);
	for (uint32_t b = 1; b < 2 * length; b++)
	{
		test_reads = 0;
		assert_int_equal(
			precedes(&value.poset, test_node(&value, 0), test_node(&value, b)),
			b % 2 == 0 || b == 2 * length - 1);
		assert_in_range(test_reads, 1, CHAINS_READS);
	}
	test_value_free(&value);
	test_graph_free(&graph);
}

/* How many leaves stand between the i-th of "count" runs and the next. */
typedef uint32_t (*Gap)(uint32_t i, uint32_t count);

/*
 * Adds a root with "count" branches, each with a tip and its gap of leaves;
 * and a hub, which is returned, over every tip.  The tips belong under their
 * branches in a spanning forest, so each is a run of its own for the hub.
 */
static uint32_t
add_comb(TestGraph *graph, uint32_t count, Gap gap)
{
	uint32_t hub = graph->vertices;
	uint32_t root = hub + 1;

	graph->vertices += 2;
	for (uint32_t i = 0; i < count; i++)
	{
		uint32_t branch = graph->vertices;

		test_graph_add(graph, root, branch);
		test_graph_add(graph, branch, branch + 1);
		test_graph_add(graph, hub, branch + 1);
		for (uint32_t leaves = gap(i, count); leaves > 0; leaves--)
			test_graph_add(graph, branch, graph->vertices);
	}
	return hub;
}

static uint32_t
no_gap(uint32_t i, uint32_t count)
{
	return 0;
}

static uint32_t
one_wide_gap(uint32_t i, uint32_t count)
{
	return i == count / 3 ? 7 * count : 0;
}

/* Each is some twenty times as wide as all that lies before it. */
static uint32_t
widening_gaps(uint32_t i, uint32_t count)
{
	return i + 2 == count   ? 400000
		   : i + 3 == count ? 9500
		   : i + 4 == count ? 400
							: 0;
}

/*
 * The most reads for the hub of a comb and any other node.  A second comb
 * stands upside down, so that neither direction avoids a long row.
 */
static uint64_t
most_reads_for_a_hub(uint32_t count, Gap gap)
{
	TestGraph graph = {0};
	uint32_t hubs[2];
	uint32_t *node_of;
	SpDag dag;
	TestRelation stored;
	const SpRelation *relation = &stored.relation;
	SpReader *reader = &stored.stored.reader;
	SpVector runs = {0};
	TestSearch search;
	bool up = false;
	uint32_t hub;
	uint64_t most = 0;

	hubs[SP_UP] = add_comb(&graph, count, no_gap);
	test_graph_reverse(&graph);
	hubs[SP_DOWN] = add_comb(&graph, count, gap);
	node_of = test_zeroed(graph.vertices, sizeof(uint32_t));
	test_dag(&dag, &graph, node_of);
	assert_int_equal(
		test_relation_write(&stored, &sp_intervals, &dag, UINT64_MAX),
		SP_WRITTEN);
	sp_dag_free(&dag);

	if (!sp_intervals.runs(relation, reader,
						   stored.number[node_of[hubs[SP_DOWN]]], SP_DOWN,
						   &runs))
		up = sp_intervals.runs(relation, reader,
							   stored.number[node_of[hubs[SP_UP]]], SP_UP,
							   &runs);
	assert_in_range(runs.count / 2, count, count + 1);
	assert_true(!up || gap == no_gap);
	sp_vector_free(&runs);

	test_search_init(&search, &graph);
	test_search_from(&search, hubs[up], up);
	hub = node_of[hubs[up]];
	test_count_reads(reader);
	for (uint32_t v = 0; v < graph.vertices; v++)
	{
		if (v == hubs[up])
			continue;
		test_reads = 0;
		assert_int_equal(up ? test_related(&stored, node_of[v], hub)
							: test_related(&stored, hub, node_of[v]),
						 search.reached[v]);
		most = sp_max(most, test_reads);
	}
	test_search_free(&search);
	test_relation_free(&stored);
	test_graph_free(&graph);
	free(node_of);
	return most;
}

/*
 * These need one table, two and all three.  The first has no map of leaves,
 * and only the last has a bucket that takes five probes.
 */
static void
runs_evenly_spread(void **state)
{
	assert_int_equal(most_reads_for_a_hub(MANY_RUNS, no_gap),
					 INTERVALS_READS - 7);
}

static void
runs_in_clusters(void **state)
{
	assert_int_equal(most_reads_for_a_hub(MANY_RUNS, one_wide_gap),
					 INTERVALS_READS - 4);
}

static void
runs_in_clusters_of_clusters(void **state)
{
	assert_int_equal(most_reads_for_a_hub(40, widening_gaps), INTERVALS_READS);
}

/*
 * Many nodes share a long chain and every other one of a few leaves beside it.
 * Two coarse tables would leave a last one with a bucket for most of the
 * chain.
 */
static void
close_runs_beside_a_long_one(void **state)
{
	const uint32_t chain = 50000;
	const uint32_t sharers = 2000;
	const uint32_t leaves = 16;
	const uint32_t first_leaf = 3 + chain;
	const uint32_t first_sharer = first_leaf + leaves;
	TestGraph graph = {0};
	TestValue value;

	for (uint32_t v = 1; v < first_leaf; v++)
		test_graph_add(&graph, v - 1, v);
	for (uint32_t leaf = 0; leaf < leaves; leaf++)
		test_graph_add(&graph, 2, first_leaf + leaf);
	for (uint32_t v = first_sharer; v < first_sharer + sharers; v++)
	{
		test_graph_add(&graph, 0, v);
		test_graph_add(&graph, v, 3);
		for (uint32_t leaf = 0; leaf < leaves; leaf += 2)
			test_graph_add(&graph, v, first_leaf + leaf);
	}
	test_value_build(&value, &graph, SP_KEY_INTEGER,
					 (SpOptions){SP_ENCODING_INTERVALS});
	assert_in_range(value.poset.section_bytes[SP_SECTION_ORDER], 1,
					8 * graph.vertices + 300 * sharers);
	for (uint32_t v = first_sharer; v < first_sharer + sharers; v++)
		for (uint32_t leaf = 0; leaf < leaves; leaf++)
			assert_int_equal(precedes(&value.poset, test_node(&value, v),
									  test_node(&value, first_leaf + leaf)),
							 leaf % 2 == 0);
	test_value_free(&value);
	test_graph_free(&graph);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(precedence_in_every_family),
		cmocka_unit_test(covers_in_every_family),
		cmocka_unit_test(covers_between_hubs),
		cmocka_unit_test(long_chains_that_barely_meet),
		cmocka_unit_test(runs_evenly_spread),
		cmocka_unit_test(runs_in_clusters),
		cmocka_unit_test(runs_in_clusters_of_clusters),
		cmocka_unit_test(close_runs_beside_a_long_one),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
