/*
 * Every answer of a whole value, under every option, against a plain search.
 */
#include "base/cpu.h"
#include "value_checks.h"

/* Checks "count" of the options, from the "first" on, and frees the graph. */
static void
check_graph(TestGraph graph, SpKeyType type, uint64_t first, int count)
{
	TestOracle oracle;

	test_oracle_init(&oracle, &graph);
	for (int i = 0; i < count; i++)
	{
		SpOptions options = test_options((int) ((first + i) % TEST_OPTIONS));
		TestValue value;

		test_value_build(&value, &graph, type, options);
		check_that(test_memory_used == 0, &value, 0, 0);
		check_value(&value, &graph, type, &oracle);
		test_value_free(&value);
	}
	test_oracle_free(&oracle);
	test_graph_free(&graph);
}

static void
check_family(TestFamily family, uint32_t n, uint64_t seed, SpKeyType type)
{
	TestGraph graph = test_family(family, n, seed);

	check_case(test_family_name(family), n, seed);
	if (seed % 2 == 1)
		test_graph_scatter_keys(&graph, seed);
	check_graph(graph, type, 0, TEST_OPTIONS);
}

static void
all_digraphs_up_to_three_vertices(void **state)
{
	for (uint32_t n = 0; n <= 3; n++)
		for (uint64_t bits = 0; bits < 1U << n * n; bits++)
		{
			check_case("all digraphs", n, bits);
			check_graph(test_graph_from_bits(n, bits), SP_KEY_INTEGER, 0,
						TEST_OPTIONS);
		}
}

/*
 * The options take turns.  Each shape comes with all 16 sets of self-loops,
 * which no encoding sees, so each shape still meets every option.
 */
static void
all_digraphs_of_four_vertices(void **state)
{
	const uint64_t diagonal = 0x8421;

	for (uint64_t shape = 0; shape <= 0xffff; shape++)
	{
		if ((shape & diagonal) != 0)
			continue;
		for (uint64_t loops = 0; loops < 16; loops++)
		{
			uint64_t bits = shape | (loops * 0x1111 & diagonal);

			check_case("all digraphs", 4, bits);
			check_graph(test_graph_from_bits(4, bits), SP_KEY_INTEGER,
						shape + loops, 1);
		}
	}
}

/* Each order in each of its linear extensions, and with the keys shuffled. */
static void
all_orders_of_five_and_six_elements(void **state)
{
	for (uint32_t n = 5; n <= 6; n++)
		for (uint64_t bits = 0; bits < 1U << n * (n - 1) / 2; bits++)
		{
			uint64_t rest = bits;
			uint64_t below[6] = {0};
			uint64_t matrix = 0;
			bool transitive = true;
			TestGraph graph;

			for (uint32_t a = n; a-- > 0; rest >>= n - 1 - a)
			{
				below[a] = (rest & sp_mask(n - 1 - a)) << (a + 1);
				for (uint32_t b = a + 1; b < n; b++)
					if (sp_bit_test(&below[a], b))
						transitive &= (below[b] & ~below[a]) == 0;
				matrix |= below[a] << a * n;
			}
			if (!transitive)
				continue;
			check_case("all orders", n, bits);
			graph = test_graph_from_bits(n, matrix);
			test_graph_shuffle_vertices(&graph, bits);
			check_graph(graph, SP_KEY_INTEGER, bits,
						n == 5 ? TEST_OPTIONS : 2);
		}
}

static void
every_family_and_key_type(void **state)
{
	for (int family = 0; family < TEST_FAMILIES; family++)
		for (int type = SP_KEY_INTEGER; type <= SP_KEY_BYTEA; type++)
			check_family(family, 7 + 9 * ((family + type) % 4), type, type);
}

/* The sizes lie on both sides of a word. */
static void
every_family_and_processor(void **state)
{
	for (int level = SP_CPU_PORTABLE; level <= SP_CPU_AVX512; level++)
	{
		sp_cpu_limit(level);
		for (int family = 0; family < TEST_FAMILIES; family++)
			check_family(family, 63 + (family + level) % 4, 10 + level,
						 SP_KEY_INTEGER);
	}
}

/* Large enough for directories, bicliques and whole vectors of words. */
static void
larger_orders_by_samples(void **state)
{
	for (int family = 0; family < TEST_FAMILIES; family++)
	{
		TestGraph graph = test_family(family, 700, 20);
		TestSearch search;

		check_case(test_family_name(family), graph.vertices, 20);
		test_search_init(&search, &graph);
		for (int i = 0; i < TEST_OPTIONS; i++)
		{
			TestValue value;

			sp_cpu_limit((family + i) % (SP_CPU_AVX512 + 1));
			test_value_build(&value, &graph, SP_KEY_INTEGER, test_options(i));
			check_samples(&value, &search, 12, 40);
			test_value_free(&value);
		}
		test_search_free(&search);
		test_graph_free(&graph);
	}
	sp_cpu_limit(SP_CPU_AVX512);
}

/* Recursion would overflow the stack on these, and n^2 would never end. */
static void
deep_chain_ring_and_star(void **state)
{
	const uint32_t n = 200000;
	const SpOptions options[] = {{.encoding = SP_ENCODING_AUTO},
								 {.encoding = SP_ENCODING_INTERVALS},
								 {.index = SP_INDEX_REDUCTION}};
	const uint32_t heights[] = {n, 2, 1};
	TestGraph graphs[] = {test_chain(n, 1), test_star(n, 1), {0}};

	for (uint32_t v = 0; v < n; v++)
		test_graph_add(&graphs[2], v, (v + 1) % n);
	for (size_t g = 0; g < sp_lengthof(graphs); g++)
	{
		TestSearch search;

		check_case("chain, star and ring", n, g);
		test_search_init(&search, &graphs[g]);
		for (size_t i = 0; i < sp_lengthof(options); i++)
		{
			TestValue value;

			test_value_build(&value, &graphs[g], SP_KEY_INTEGER, options[i]);
			assert_int_equal(value.poset.covers.height, heights[g]);
			check_samples(&value, &search, 4, 500);
			test_value_free(&value);
		}
		test_search_free(&search);
		test_graph_free(&graphs[g]);
	}
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(all_digraphs_up_to_three_vertices),
		cmocka_unit_test(all_digraphs_of_four_vertices),
		cmocka_unit_test(all_orders_of_five_and_six_elements),
		cmocka_unit_test(every_family_and_key_type),
		cmocka_unit_test(every_family_and_processor),
		cmocka_unit_test(larger_orders_by_samples),
		cmocka_unit_test(deep_chain_ring_and_star),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
