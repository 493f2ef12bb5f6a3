/*
 * The automatic choice of an encoding in graphs large enough to be estimated,
 * what it does where none fits, and the progress that a build reports.
 *
 * SOAK=N tries N more graphs, of random shapes and larger sizes.
 */
#include <stdlib.h>

#include "base/cpu.h"
#include "tangled.h"
#include "value_checks.h"

#define STAGE(name) (1U << SP_STAGE_##name)

static uint32_t stages_seen;

static void
note_stage(SpStage stage, uint64_t done, uint64_t total)
{
	assert_in_range(stage, 0, SP_STAGES - 1);
	if (stage != SP_STAGE_COLLECTING)
		assert_in_range(done, 0, total);
	stages_seen |= 1U << stage;
}

static void
build(TestValue *value, const TestGraph *graph, SpOptions options)
{
	stages_seen = 0;
	test_on_progress = note_stage;
	test_value_build(value, graph, SP_KEY_INTEGER, options);
	test_on_progress = NULL;
}

/* A chain with a few shortcuts to leaves: few numbers begin all the runs. */
static TestGraph
comb(uint32_t n, uint64_t seed)
{
	TestGraph graph = {0};
	TestRandom random = {seed};

	for (uint32_t v = 2; v < n; v++)
	{
		test_graph_add(&graph, v - 2, v);
		if (test_chance(&random, 0.3))
			test_graph_add(&graph, v - 2, n + test_below(&random, n / 50));
	}
	return graph;
}

#define SHAPES 9

static TestGraph
shape(uint32_t which, uint32_t n, uint64_t seed)
{
	TestRandom random = {seed};
	uint32_t side = 1;

	while (side * side < n)
		side++;
	switch (which % SHAPES)
	{
		case 0:
			return test_grid(side, seed);
		case 1:
			return test_jobs(n / 2, 10 << test_below(&random, 8), seed);
		case 2:
			return test_lineage(n / 12 + 1, seed);
		case 3:
			return test_citations(n, seed);
		case 4:
			return test_random_dag(n, (size_t) n * (2 + seed % 9), seed);
		case 5:
			return test_narrow(n, 2 << test_below(&random, 8), seed);
		case 6:
			return test_tree(n, test_below(&random, 100) / 100.0, seed);
		case 7:
			return comb(n, seed);
		default:
			n = sp_min(n, 2100);
			return seed % 2 ? test_woven(n, 8 << seed % 5, seed)
							: test_dimensional(n, 2 + seed / 2 % 5, seed);
	}
}

static void
it_comes_within_a_quarter_of_the_smallest(void **state)
{
	const char *soak = getenv("SOAK");
	uint32_t graphs = 3 * SHAPES + (soak ? strtoul(soak, NULL, 10) : 0);

	for (uint32_t seed = 0; seed < graphs; seed++)
	{
		uint32_t n = 512 + seed * 7919 % (seed < 3 * SHAPES ? 1800 : 16000);
		TestGraph graph = shape(seed, n, seed);
		SpOrder order;
		SpRows rows;
		uint64_t sizes[SP_ENCODING_MATRIX + 1];
		uint32_t *number;

		test_rows(&rows, &graph, SP_KEY_INTEGER);
		sp_order_from_rows(&order, &rows, (SpOptions){0});
		number = sp_new(uint32_t, order.covers.nodes);
		for (int id = SP_ENCODING_AUTO; id <= SP_ENCODING_MATRIX; id++)
		{
			SpWriter writer = {0};
			uint64_t budget = id <= SP_ENCODING_INTERVALS
								  ? SP_MAX_VALUE_BYTES
								  : sizes[SP_ENCODING_AUTO];
			SpOutcome outcome = sp_relation_write(
				&writer, &order.covers, SP_CLOSURE, id, budget, number);

			sizes[id] = sp_writer_size(&writer);
			assert_true(outcome == SP_WRITTEN || id > SP_ENCODING_INTERVALS);
			if (outcome == SP_WRITTEN &&
				4 * sizes[SP_ENCODING_AUTO] > 5 * sizes[id])
				fail_msg("graph %u: auto takes %d bytes, and %s %d", seed,
						 (int) sizes[SP_ENCODING_AUTO], sp_encoding_name(id),
						 (int) sizes[id]);
		}
		test_graph_free(&graph);
		test_free_all();
	}
}

/* The stages tell which encodings were begun. */
static void
only_the_winner_is_written(void **state)
{
	const uint32_t begun = STAGE(RUNS) | STAGE(CHAIN_COVER) | STAGE(CLOSURE);
	struct
	{
		TestGraph graph;
		SpEncodingId winner;
		uint32_t stage;
	} cases[] = {
		{test_grid(90, 1), SP_ENCODING_CHAINS, STAGE(CHAIN_COVER)},
		{test_grid(37, 1), SP_ENCODING_CHAINS, STAGE(CHAIN_COVER)},
		{test_narrow(1400, 64, 1), SP_ENCODING_CHAINS, STAGE(CHAIN_COVER)},
		{test_lineage(120, 2), SP_ENCODING_BICLIQUE, STAGE(CLOSURE)},
		{test_lineage(500, 2), SP_ENCODING_BICLIQUE, STAGE(CLOSURE)},
		{test_tree(9000, 0.3, 3), SP_ENCODING_INTERVALS, STAGE(RUNS)}};

	for (size_t i = 0; i < sp_lengthof(cases); i++)
	{
		TestValue value;
		TestValue again;

		build(&value, &cases[i].graph, (SpOptions){0});
		assert_int_equal(value.poset.closure.id, cases[i].winner);
		assert_int_equal(stages_seen & begun, cases[i].stage);
		assert_true(stages_seen & STAGE(ESTIMATING));

		/* Neither the order of the rows nor the processor matters. */
		test_graph_shuffle_edges(&cases[i].graph, 4);
		sp_cpu_limit(SP_CPU_PORTABLE);
		build(&again, &cases[i].graph, (SpOptions){0});
		sp_cpu_limit(SP_CPU_AVX512);
		assert_int_equal(again.size, value.size);
		assert_memory_equal(again.bytes, value.bytes, value.size);
		test_value_free(&value);
		test_value_free(&again);
		test_graph_free(&cases[i].graph);
	}
}

static void
where_no_closure_fits_none_is_begun(void **state)
{
	TestGraph graph = test_citations(20000, 5);
	uint64_t limit = test_memory_limit;
	TestSearch search;
	TestValue value;
	TestValue outright;

	test_memory_limit = 10 << 20;
	build(&value, &graph, (SpOptions){0});
	assert_int_equal(
		stages_seen & (STAGE(RUNS) | STAGE(CHAIN_COVER) | STAGE(CLOSURE)), 0);
	test_memory_limit = limit;
	build(&outright, &graph, (SpOptions){.index = SP_INDEX_REDUCTION});
	assert_int_equal(value.size, outright.size);
	assert_memory_equal(value.bytes, outright.bytes, value.size);

	check_case("citations", graph.vertices, 5);
	test_search_init(&search, &graph);
	check_samples(&value, &search, 10, 100);
	test_search_free(&search);
	test_value_free(&value);
	test_value_free(&outright);
	test_graph_free(&graph);
}

static void
every_stage_is_reported(void **state)
{
	TestGraph graph = test_random_dag(2500, 12000, 6);
	uint32_t all = 0;

	for (int id = SP_ENCODING_AUTO; id <= SP_ENCODING_CHAINS; id++)
	{
		TestValue value;

		build(&value, &graph, (SpOptions){.encoding = id});
		all |= stages_seen;
		test_value_free(&value);
	}
	assert_int_equal(all, sp_mask(SP_STAGES));
	test_graph_free(&graph);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(it_comes_within_a_quarter_of_the_smallest),
		cmocka_unit_test(only_the_winner_is_written),
		cmocka_unit_test(where_no_closure_fits_none_is_begun),
		cmocka_unit_test(every_stage_is_reported),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
