/*
 * The chains and matrix encodings alone, with the chain cover under them.
 * test_value.c checks their answers.
 */
#include <stdlib.h>

#include "graph/chain_cover.h"
#include "relations.h"
#include "value_checks.h"

static void
make_dag(SpDag *dag, TestGraph graph)
{
	test_dag(dag, &graph, NULL);
	test_graph_free(&graph);
}

/* The width by its definition: the most nodes of which no two compare. */
static uint32_t
largest_antichain(const TestOracle *oracle)
{
	uint32_t n = oracle->vertices;
	bool *antichain = test_zeroed((size_t) 1 << n, sizeof(bool));
	uint32_t largest = 0;

	antichain[0] = true;
	for (uint32_t last = 0; last < n; last++)
	{
		uint32_t ancestors = 0;

		for (uint32_t a = 0; a < last; a++)
			ancestors |= (uint32_t) test_precedes(oracle, a, last) << a;
		for (uint32_t set = 0; set < 1U << last; set++)
			if (antichain[set] && (set & ancestors) == 0)
			{
				antichain[set | 1U << last] = true;
				largest = sp_max(largest, sp_popcount(set) + 1);
			}
	}
	free(antichain);
	return largest;
}

/* Dilworth's theorem: the least cover has as many chains as that. */
static void
the_cover_has_the_fewest_chains(void **state)
{
	uint32_t wider_than_levels = 0;

	for (uint64_t seed = 0; seed < 500; seed++)
	{
		uint32_t number[15];
		SpVector starts = {0};
		TestGraph graph;
		TestOracle oracle;
		uint32_t width;
		SpDag dag;

		make_dag(&dag, test_random_dag(15, 10 + seed % 40, seed));
		graph = test_graph_of_dag(&dag);
		test_oracle_init(&oracle, &graph);
		width = largest_antichain(&oracle);
		wider_than_levels += width > sp_widest_level(&dag);

		assert_false(sp_chain_cover(&dag, width - 1, number, &starts));
		assert_true(sp_chain_cover(&dag, width, number, &starts));
		assert_int_equal(starts.count, width + 1);
		sp_vector_free(&starts);
		test_oracle_free(&oracle);
		test_graph_free(&graph);
		sp_dag_free(&dag);
	}
	assert_true(wider_than_levels > 50);
	assert_int_equal(test_memory_used, 0);
}

static void
a_narrow_order_takes_about_2nw_bits(void **state)
{
	const uint32_t n = 100000;
	const uint32_t width = 8;
	TestGraph graph = test_narrow(n, width, 1);
	TestSearch search;
	TestValue value;

	check_case("narrow 8", n, 1);
	test_value_build(&value, &graph, SP_KEY_INTEGER,
					 (SpOptions){.encoding = SP_ENCODING_CHAINS});
	assert_in_range(value.poset.section_bytes[SP_SECTION_ORDER] * 8, 1,
					(uint64_t) (2.25 * n * width));
	test_search_init(&search, &graph);
	check_samples(&value, &search, 10, 20000);
	test_search_free(&search);
	test_value_free(&value);
	test_graph_free(&graph);
}

static void
a_budget_is_kept_to_the_byte(void **state)
{
	const SpEncoding *encodings[] = {&sp_chains, &sp_matrix,
									 &sp_matrix_covers};

	for (int family = 0; family < TEST_FAMILIES; family++)
	{
		SpDag dag;

		make_dag(&dag, test_family(family, 20 + 30 * family, 2));
		for (size_t i = 0; i < sp_lengthof(encodings); i++)
		{
			TestRelation relation;
			uint64_t size;

			assert_int_equal(
				test_relation_write(&relation, encodings[i], &dag, UINT64_MAX),
				SP_WRITTEN);
			size = relation.stored.size;
			test_relation_free(&relation);
			assert_int_equal(
				test_relation_write(&relation, encodings[i], &dag, size - 1),
				SP_TOO_LARGE);
			assert_int_equal(
				test_relation_write(&relation, encodings[i], &dag, size),
				SP_WRITTEN);
			test_relation_free(&relation);
		}
		sp_dag_free(&dag);
		assert_int_equal(test_memory_used, 0);
	}
}

/* The automatic choice asks on every build, so a plain no must be free. */
static void
a_wide_order_is_refused_without_allocating(void **state)
{
	const SpEncoding *encodings[] = {&sp_chains, &sp_matrix,
									 &sp_matrix_covers};
	uint64_t limit = test_memory_limit;
	uint32_t *number = test_zeroed(20000, sizeof(uint32_t));
	SpDag dag;

	make_dag(&dag, test_tree(20000, 0.02, 3));
	test_memory_peak = test_memory_used;
	test_memory_limit = test_memory_used + 1000000;
	for (size_t i = 0; i < sp_lengthof(encodings); i++)
	{
		SpWriter writer = {0};

		assert_int_equal(encodings[i]->write(&writer, &dag, 100000, number),
						 SP_TOO_LARGE);
		assert_int_equal(
			encodings[i]->write(&writer, &dag, UINT64_MAX, number),
			SP_NO_MEMORY);
	}
	assert_int_equal(test_memory_peak, test_memory_used);
	test_memory_limit = limit;
	sp_dag_free(&dag);
	free(number);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_cover_has_the_fewest_chains),
		cmocka_unit_test(a_narrow_order_takes_about_2nw_bits),
		cmocka_unit_test(a_budget_is_kept_to_the_byte),
		cmocka_unit_test(a_wide_order_is_refused_without_allocating),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
