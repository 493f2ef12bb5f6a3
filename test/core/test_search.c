/*
 * What the search under index=reduction costs, counted in reads and bytes.
 * test_value.c checks its answers.
 */
#include "stored.h"
#include "value_checks.h"

static void
build(TestValue *value, const TestGraph *graph, SpEncodingId encoding)
{
	test_value_build(
		value, graph, SP_KEY_INTEGER,
		(SpOptions){.encoding = encoding, .index = SP_INDEX_REDUCTION});
}

/* The mean over 1,000 pairs, of which half are true; frees the graph. */
static uint64_t
mean_reads(TestValue *value, TestGraph *graph)
{
	TestSearch search;

	test_search_init(&search, graph);
	test_count_reads(&value->poset.reader);
	check_samples(value, &search, 50, 20);
	test_stop_counting(&value->poset.reader);
	assert_int_equal(test_memory_used, 0);
	test_search_free(&search);
	test_graph_free(graph);
	return test_reads / 1000;
}

static void
a_forest_needs_no_search_in_either_direction(void **state)
{
	for (int direction = SP_DOWN; direction <= SP_UP; direction++)
	{
		TestGraph graph = test_tree(5000, 0, 1);
		TestValue value;

		if (direction == SP_UP)
			test_graph_reverse(&graph);
		check_case("tree", graph.vertices, 1);
		build(&value, &graph, SP_ENCODING_AUTO);
		assert_int_equal(value.poset.guides.kind, direction);
		assert_int_equal(value.poset.guides.widths[direction][SP_GUIDE_NUMBER],
						 0);
		assert_in_range(mean_reads(&value, &graph), 1, 3);
		test_value_free(&value);
	}
}

/* A row of this matrix would take 32 reads on average, and a column 1,000. */
static void
three_layers_take_a_few_cover_tests_and_no_guides(void **state)
{
	TestGraph graph = test_kleitman_rothschild(2000, 2);
	TestValue value;

	check_case("Kleitman-Rothschild", graph.vertices, 2);
	build(&value, &graph, SP_ENCODING_MATRIX);
	assert_int_equal(value.poset.covers.form, SP_COVERS_RELATION);
	assert_in_range(value.poset.section_bytes[SP_SECTION_ORDER], 1, 128);
	assert_in_range(mean_reads(&value, &graph), 1, 24);
	test_value_free(&value);
}

static void
many_layers_take_a_few_cover_tests_each(void **state)
{
	TestGraph graph = test_woven(2000, 8, 3);
	TestValue value;

	check_case("woven 8", graph.vertices, 3);
	build(&value, &graph, SP_ENCODING_MATRIX);
	assert_int_equal(value.poset.guides.kind, SP_GUIDES_FULL);
	assert_in_range(mean_reads(&value, &graph), 1, 100);
	test_value_free(&value);
}

/* Each path has a middle node of its own, so the sample misses most. */
static void
paths_that_the_sample_misses_are_found(void **state)
{
	const uint32_t paths = 4 * SP_GUIDES_SAMPLE;
	TestGraph graph = {0};
	TestValue value;

	for (uint32_t path = 0; path < paths; path++)
	{
		test_graph_add(&graph, path, paths + path);
		test_graph_add(&graph, paths + path, 2 * paths + path);
	}
	build(&value, &graph, SP_ENCODING_MATRIX);
	assert_true(value.poset.guides.has_samples);
	for (uint32_t path = 0; path < paths; path++)
		for (uint32_t other = path; other <= path + 1; other++)
			assert_int_equal(
				sp_poset_precedes(&value.poset, value.element[path],
								  value.element[2 * paths + other % paths]),
				other == path);
	test_value_free(&value);
	test_graph_free(&graph);
}

/* Few nodes lie between two ends here, and each row would be read whole. */
static void
a_relation_is_searched_between_the_ends_alone(void **state)
{
	TestGraph graph = test_dimensional(2000, 3, 8);
	TestValue value;

	check_case("3-dimensional", graph.vertices, 8);
	build(&value, &graph, SP_ENCODING_BICLIQUE);
	assert_int_equal(value.poset.covers.form, SP_COVERS_RELATION);
	assert_in_range(mean_reads(&value, &graph), 1, 5000);
	test_value_free(&value);
}

/* The closure's triangle alone would take 2,500 bytes a node. */
static void
a_sparse_graph_takes_linear_space(void **state)
{
	const uint64_t n = 40000;
	TestGraph graph = test_random_dag(n, 5 * n, 9);
	TestValue value;

	check_case("random", graph.vertices, 9);
	test_memory_peak = 0;
	build(&value, &graph, SP_ENCODING_AUTO);
	assert_in_range(test_memory_peak, 1, 300 * n);
	assert_in_range(value.size, 1, 90 * n);
	assert_in_range(mean_reads(&value, &graph), 1, 1000);
	test_value_free(&value);
}

/* A search without guides would follow a third of the 50,000 nodes. */
static void
a_deep_order_is_not_walked(void **state)
{
	TestGraph graph = test_narrow(50000, 8, 4);
	TestValue value;

	check_case("narrow 8", graph.vertices, 4);
	build(&value, &graph, SP_ENCODING_AUTO);
	assert_int_equal(value.poset.covers.form, SP_COVERS_LISTS);
	assert_in_range(mean_reads(&value, &graph), 1, 200);
	test_value_free(&value);
}

static void
a_short_search_takes_little_memory(void **state)
{
	TestGraph graph = test_tree(200000, 0.1, 5);
	TestValue value;

	check_case("tree with second parents", graph.vertices, 5);
	build(&value, &graph, SP_ENCODING_AUTO);
	test_memory_peak = 0;
	assert_in_range(mean_reads(&value, &graph), 1, 200);
	/* Some search ran, and none took a bit for every node. */
	assert_in_range(test_memory_peak, 1, 200000 / 8 - 1);
	test_value_free(&value);
}

static void
ask_many_pairs(void *argument)
{
	SpPoset *poset = argument;
	TestRandom random = {6};

	for (int i = 0; i < 300; i++)
		sp_node_precedes(poset, test_below(&random, poset->nodes),
						 test_below(&random, poset->nodes));
}

static void
a_search_can_be_cancelled(void **state)
{
	TestGraph graph = test_random_dag(2000, 10000, 6);

	for (int id = SP_ENCODING_AUTO; id <= SP_ENCODING_MATRIX; id++)
	{
		TestValue value;

		build(&value, &graph, id);
		test_checks_until_cancel = 3;
		assert_false(test_try(ask_many_pairs, &value.poset));
		assert_string_equal(test_error.sqlstate, "57014");
		test_value_free(&value);
	}
	test_graph_free(&graph);
}

/* Wrong guides, samples and covers, even with cycles among them. */
static void
damage_gives_an_answer_or_an_error(void **state)
{
	TestGraph graph = test_random_dag(200, 800, 7);
	TestRandom random = {7};

	for (int id = SP_ENCODING_AUTO; id <= SP_ENCODING_MATRIX; id++)
	{
		uint32_t errors = 0;
		TestValue value;

		build(&value, &graph, id);
		for (int round = 0; round < 40; round++)
		{
			for (int i = 0; i < 5; i++)
				value.bytes[test_below(&random, value.size)] =
					test_random(&random);
			test_checks_until_cancel = 10000000;
			if (test_try(ask_many_pairs, &value.poset))
				continue;
			assert_string_equal(test_error.sqlstate, "XX001");
			errors++;
		}
		assert_true(errors > 0);
		test_value_free(&value);
	}
	test_checks_until_cancel = 0;
	test_graph_free(&graph);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_forest_needs_no_search_in_either_direction),
		cmocka_unit_test(three_layers_take_a_few_cover_tests_and_no_guides),
		cmocka_unit_test(many_layers_take_a_few_cover_tests_each),
		cmocka_unit_test(paths_that_the_sample_misses_are_found),
		cmocka_unit_test(a_relation_is_searched_between_the_ends_alone),
		cmocka_unit_test(a_sparse_graph_takes_linear_space),
		cmocka_unit_test(a_deep_order_is_not_walked),
		cmocka_unit_test(a_short_search_takes_little_memory),
		cmocka_unit_test(a_search_can_be_cancelled),
		cmocka_unit_test(damage_gives_an_answer_or_an_error),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
