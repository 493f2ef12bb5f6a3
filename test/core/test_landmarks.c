/*
 * The guides with landmarks: their answers, their cost in reads, and the
 * values of format 2 that hold them.
 */
#include <stdio.h>

#include "fixture.h"
#include "stored.h"
#include "tangled.h"
#include "value/format.h"
#include "value_checks.h"

#define REDUCTION (1U << 5 * SP_INDEX_REDUCTION)

static uint32_t usual_least_nodes;

static int
in_small_graphs_too(void **state)
{
	sp_landmarks_least_nodes = 0;
	return 0;
}

static int
as_usual(void **state)
{
	sp_landmarks_least_nodes = usual_least_nodes;
	return 0;
}

/* A forced intervals encoding stores the covers as lists. */
static bool
build(TestValue *value, const TestGraph *graph)
{
	test_value_build(value, graph, SP_KEY_INTEGER,
					 (SpOptions){.encoding = SP_ENCODING_INTERVALS,
								 .index = SP_INDEX_REDUCTION});
	return value->poset.guides.kind == SP_GUIDES_LANDMARKS;
}

/* Asks every pair of a flat value, and of one that is fetched. */
static void
check_pairs(SpPoset *poset, const uint32_t *element, const TestGraph *graph)
{
	TestOracle oracle;

	test_oracle_init(&oracle, graph);
	for (uint32_t a = 0; a < graph->vertices; a++)
	{
		if (a % 4 == 0)
			test_count_reads(&poset->reader);
		for (uint32_t b = 0; b < graph->vertices; b++)
			if (sp_poset_has_path(poset, element[a], element[b]) !=
				test_has_path(&oracle, a, b))
				fail_msg("wrong answer for %u and %u", a, b);
		if (a % 4 == 0)
			test_stop_counting(&poset->reader);
	}
	test_oracle_free(&oracle);
}

static void
every_pair_is_right(void **state)
{
	TestGraph graphs[] = {test_grid(18, 1),
						  test_jobs(200, 20, 2),
						  test_lineage(40, 3),
						  test_citations(400, 4),
						  test_random_dag(500, 1000, 5),
						  test_random_dag(500, 3500, 6),
						  test_dimensional(300, 3, 7),
						  test_woven(300, 8, 8),
						  test_narrow(400, 3, 9),
						  test_digraph(400, 900, 10),
						  test_grid(5, 11)};

	for (size_t i = 0; i < sp_lengthof(graphs); i++)
	{
		TestValue value;

		assert_true(build(&value, &graphs[i]));
		assert_int_equal(value.bytes[SP_AT_VERSION], 2);
		check_pairs(&value.poset, value.element, &graphs[i]);
		test_value_free(&value);
		test_graph_free(&graphs[i]);
	}
}

/* Both sides of the greatest height that has narrow coordinates. */
static void
levels_fill_their_bits(void **state)
{
	for (uint32_t height = 125; height <= 128; height++)
	{
		TestGraph ladder = {0};
		TestValue value;

		for (uint32_t v = 0; v + 2 < 2 * height - 2; v++)
		{
			test_graph_add(&ladder, v, v + 2);
			if (v % 2 == 0)
				test_graph_add(&ladder, v, v + 1);
		}
		test_graph_add(&ladder, 2 * height - 4, 2 * height - 3);
		assert_true(build(&value, &ladder));
		assert_int_equal(value.poset.covers.height, height);
		check_pairs(&value.poset, value.element, &ladder);
		test_value_free(&value);
		test_graph_free(&ladder);
	}
}

/* The last has a spine too long for a place on every node. */
static void
large_graphs_take_few_reads(void **state)
{
	TestGraph graphs[] = {test_grid(150, 1), test_lineage(1000, 2),
						  test_random_dag(20000, 100000, 3),
						  test_narrow(80000, 2, 4)};
	const uint64_t most_reads[] = {100, 200, 400, 10};

	for (size_t i = 0; i < sp_lengthof(graphs); i++)
	{
		TestSearch search;
		TestValue value;

		check_case("grid, lineage, random, narrow", graphs[i].vertices, i);
		assert_true(build(&value, &graphs[i]));
		test_search_init(&search, &graphs[i]);
		check_samples(&value, &search, 20, 200);
		test_count_reads(&value.poset.reader);
		check_samples(&value, &search, 20, 50);
		test_stop_counting(&value.poset.reader);
		assert_in_range(test_reads / 1000, 1, most_reads[i]);
		assert_int_equal(test_memory_used, 0);
		test_search_free(&search);
		test_value_free(&value);
		test_graph_free(&graphs[i]);
	}
}

static void
other_values_stay_in_format_1(void **state)
{
	TestGraph graphs[] = {test_grid(60, 1), test_tree(10000, 0.05, 2)};

	for (size_t i = 0; i < sp_lengthof(graphs); i++)
	{
		TestValue value;

		assert_false(build(&value, &graphs[i]));
		assert_int_equal(value.bytes[SP_AT_VERSION], 1);
		test_value_free(&value);
		test_graph_free(&graphs[i]);
	}
}

static void
ask_many_pairs(void *argument)
{
	SpPoset *poset = argument;
	TestRandom random = {6};

	sp_poset_open(poset);
	for (int i = 0; i < 1000 && poset->nodes > 0; i++)
		sp_node_precedes(poset, test_below(&random, poset->nodes),
						 test_below(&random, poset->nodes));
}

/* The search must end by itself, even where the covers have cycles. */
static void
damage_gives_an_answer_or_an_error(void **state)
{
	TestRandom random = {7};
	uint32_t errors = 0;

	for (uint32_t round = 0; round < 60; round++)
	{
		TestGraph graph = test_random_dag(200, 500 + round % 2 * 1200, round);
		TestValue value;

		assert_true(build(&value, &graph));
		for (uint32_t i = 0; i < 10 * round; i++)
			value
				.bytes[value.size - 1 - test_below(&random, value.size - 99)] =
				test_random(&random);
		if (round % 3 == 0)
			value.bytes[SP_AT_FIELDS + 1 + round / 3 * 2] ^= 1 << round % 7;
		if (!test_try(ask_many_pairs, &value.poset))
		{
			assert_string_equal(test_error.sqlstate, "XX001");
			errors++;
		}
		test_value_free(&value);
		test_graph_free(&graph);
	}
	assert_true(errors > 0);
}

static TestGraph
low(void)
{
	return test_random_dag(120, 300, 1);
}

static TestGraph
tangled(void)
{
	return test_woven(96, 4, 2);
}

static TestGraph
tall(void)
{
	return test_narrow(260, 2, 3);
}

/* One for each layout of a guide. */
static const TestSpecimen specimens[] = {
	{"landmarks_low", low, SP_KEY_INTEGER, REDUCTION << SP_ENCODING_INTERVALS},
	{"landmarks_tangled", tangled, SP_KEY_INTEGER,
	 REDUCTION << SP_ENCODING_INTERVALS},
	{"landmarks_tall", tall, SP_KEY_INTEGER,
	 REDUCTION << SP_ENCODING_INTERVALS}};

static const char *
path_of(const TestSpecimen *specimen)
{
	static char path[64];

	(void) snprintf(path, sizeof(path), "test/fixtures/v2/%s.hex",
					specimen->name);
	return path;
}

static void
stored_values_are_still_read(void **state)
{
	const uint32_t layouts[][2] = {{1, 8}, {2, 8}, {1, 16}};

	for (size_t i = 0; i < sp_lengthof(specimens); i++)
	{
		Fixture fixture;
		SpPoset poset;
		uint32_t *element;

		assert_true(fixture_read(path_of(&specimens[i]), &fixture));
		sp_poset_open_flat(&poset, fixture.values[0].bytes,
						   fixture.values[0].size);
		assert_int_equal(poset.features, SP_FEATURE_LANDMARKS);
		assert_int_equal(poset.guides.landmarks.mark_words, layouts[i][0]);
		assert_int_equal(poset.guides.landmarks.spine_bits, layouts[i][1]);
		element = sp_new(uint32_t, fixture.keys.count);
		for (uint32_t v = 0; v < fixture.keys.count; v++)
		{
			SpKey key = sp_key_list_get(&fixture.keys, v);

			element[v] = sp_poset_find(&poset, &key);
		}
		check_pairs(&poset, element, &fixture.graph);
		test_graph_free(&fixture.graph);
		test_free_all();
	}
}

#define SMALL(test)                                                           \
	cmocka_unit_test_setup_teardown(test, in_small_graphs_too, as_usual)

int
main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		SMALL(every_pair_is_right),
		SMALL(levels_fill_their_bits),
		SMALL(damage_gives_an_answer_or_an_error),
		cmocka_unit_test(large_graphs_take_few_reads),
		cmocka_unit_test(other_values_stay_in_format_1),
		cmocka_unit_test(stored_values_are_still_read),
	};

	usual_least_nodes = sp_landmarks_least_nodes;
	/* This writes the fixtures that are missing, and never replaces one. */
	if (argc > 1 && strcmp(argv[1], "--add") == 0)
	{
		in_small_graphs_too(NULL);
		for (size_t i = 0; i < sp_lengthof(specimens); i++)
			(void) fixture_write(path_of(&specimens[i]), &specimens[i]);
		test_free_all();
	}
	return cmocka_run_group_tests(tests, NULL, NULL);
}
