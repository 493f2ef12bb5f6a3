/*
 * What a build promises besides right answers: the same bytes for the same
 * order, a way back to rows, a good choice of encoding, and a clean stop.
 */
#include <stdlib.h>

#include "base/cpu.h"
#include "value_checks.h"

static void
check_same_bytes(const TestValue *value, const uint8_t *bytes, size_t size)
{
	check_that(size == value->size && memcmp(bytes, value->bytes, size) == 0,
			   value, 0, 0);
}

static void
check_same_value(const TestValue *value, const TestGraph *graph,
				 SpKeyType type)
{
	TestValue other;

	test_value_build(&other, graph, type, value->poset.options);
	check_same_bytes(value, other.bytes, other.size);
	test_value_free(&other);
}

/* Builds from "rows", and frees them. */
static void
check_rows_give(const TestValue *value, SpRows *rows)
{
	SpBuffer out = {0};

	sp_build(&out, rows, value->poset.options);
	check_same_bytes(value, out.data, out.length);
	sp_buffer_free(&out);
	sp_rows_free(rows);
	check_that(test_memory_used == 0, value, 0, 0);
}

/* The same order in other rows: some twice, some implied, all shuffled. */
static TestGraph
restated(const TestGraph *graph, uint64_t seed)
{
	TestGraph other = {.vertices = graph->vertices};
	TestRandom random = {seed};
	TestOracle oracle;

	for (size_t i = 0; i < graph->count; i++)
		for (uint32_t copies = 1 + test_below(&random, 2); copies-- > 0;)
			test_graph_add(&other, graph->edges[i].parent,
						   graph->edges[i].child);
	test_oracle_init(&oracle, graph);
	for (uint32_t a = 0; a < graph->vertices; a++)
		for (uint32_t b = 0; b < graph->vertices; b++)
			if (test_has_path(&oracle, a, b) && test_chance(&random, 0.3))
				test_graph_add(&other, a, b);
	test_oracle_free(&oracle);
	test_graph_shuffle_edges(&other, seed);
	return other;
}

static void
bytes_depend_on_the_order_alone(void **state)
{
	for (int family = 0; family < TEST_FAMILIES; family++)
	{
		TestGraph graph = test_family(family, 90, 1);
		TestGraph other = restated(&graph, 2);

		check_case(test_family_name(family), graph.vertices, 1);
		for (int i = 0; i < TEST_OPTIONS; i++)
		{
			SpKeyType type = SP_KEY_INTEGER + (family + i) % 4;
			TestValue value;

			sp_cpu_limit(SP_CPU_AVX512);
			test_value_build(&value, &graph, type, test_options(i));
			sp_cpu_limit(i % (SP_CPU_AVX512 + 1));
			check_same_value(&value, &other, type);
			test_value_free(&value);
		}
		test_graph_free(&graph);
		test_graph_free(&other);
	}
	sp_cpu_limit(SP_CPU_AVX512);
}

static void
rows_of_a_value_rebuild_it(void **state)
{
	for (int family = 0; family < TEST_FAMILIES; family++)
	{
		TestGraph graph = test_family(family, 70, 3);

		check_case(test_family_name(family), graph.vertices, 3);
		if (family % 2 == 1)
			test_graph_scatter_keys(&graph, 3);
		for (int i = 0; i < TEST_OPTIONS; i++)
		{
			TestValue value;
			SpRows rows;

			test_value_build(&value, &graph, SP_KEY_INTEGER + (family + i) % 4,
							 test_options(i));
			sp_rows_init(&rows, SP_KEY_NONE);
			sp_poset_rows(&value.poset, &rows);
			check_rows_give(&value, &rows);
			test_value_free(&value);
		}
		test_graph_free(&graph);
	}
}

/* Every path between some of the vertices, which keep their integer keys. */
static TestGraph
restricted(const TestGraph *graph, double share, uint64_t seed)
{
	TestGraph part = {.numbers =
						  test_zeroed(graph->vertices, sizeof(int64_t))};
	TestRandom random = {seed};
	TestOracle oracle;

	for (uint32_t v = 0; v < graph->vertices; v++)
		if (test_chance(&random, share))
			part.numbers[part.vertices++] = v;
	test_oracle_init(&oracle, graph);
	for (uint32_t a = 0; a < part.vertices; a++)
		for (uint32_t b = 0; b < part.vertices; b++)
			if (test_has_path(&oracle, part.numbers[a], part.numbers[b]))
				test_graph_add(&part, a, b);
	test_oracle_free(&oracle);
	return part;
}

static void
rows_among_some_elements_give_their_order(void **state)
{
	const double shares[] = {0, 0.1, 0.5, 0.9, 1};

	for (int family = 0; family < TEST_FAMILIES; family++)
	{
		TestGraph graph = test_family(family, 70, 4);

		check_case(test_family_name(family), graph.vertices, 4);
		for (int i = 0; i < TEST_OPTIONS; i++)
		{
			TestGraph part = restricted(
				&graph, shares[(family + i + i / 5) % sp_lengthof(shares)], i);
			uint64_t keep[2] = {0};
			TestValue whole;
			TestValue expected;
			SpRows rows;

			test_value_build(&whole, &graph, SP_KEY_INTEGER, test_options(i));
			test_value_build(&expected, &part, SP_KEY_INTEGER,
							 test_options(i));
			for (uint32_t v = 0; v < part.vertices; v++)
				sp_bit_set(keep, whole.element[part.numbers[v]]);
			sp_rows_init(&rows, SP_KEY_NONE);
			sp_poset_rows_among(&whole.poset, keep, &rows);
			check_rows_give(&expected, &rows);
			test_value_free(&whole);
			test_value_free(&expected);
			test_graph_free(&part);
		}
		test_graph_free(&graph);
	}
}

static void
auto_is_near_the_smallest_encoding(void **state)
{
	const uint32_t sizes[] = {4, 40, 300, 1500};

	for (int family = 0; family < TEST_FAMILIES; family++)
		for (size_t i = 0; i < sp_lengthof(sizes); i++)
		{
			TestGraph graph = test_family(family, sizes[i], 5);
			TestValue chosen;

			check_case(test_family_name(family), graph.vertices, 5);
			test_value_build(&chosen, &graph, SP_KEY_INTEGER, (SpOptions){0});
			for (int id = SP_ENCODING_INTERVALS; id <= SP_ENCODING_MATRIX;
				 id++)
			{
				uint64_t bytes = chosen.poset.section_bytes[SP_SECTION_ORDER];
				uint64_t least;
				TestValue forced;

				test_value_build(&forced, &graph, SP_KEY_INTEGER,
								 (SpOptions){.encoding = id});
				least = forced.poset.section_bytes[SP_SECTION_ORDER];
				assert_int_equal(forced.poset.closure.id, id);
				check_that(4 * bytes <= 5 * least, &forced, bytes, least);
				test_value_free(&forced);
			}
			test_value_free(&chosen);
			test_graph_free(&graph);
		}
}

/* Stops builds ever later, until one ends before it is stopped. */
static void
a_build_can_be_cancelled_early_or_late(void **state)
{
	TestGraph graph = test_digraph(100, 300, 6);

	check_case("digraph", graph.vertices, 6);
	for (int i = 0; i < TEST_OPTIONS; i++)
	{
		uint64_t checks = 1;
		TestValue value;

		for (;; checks += 1 + checks / 8)
		{
			test_checks_until_cancel = checks;
			if (test_value_try(&value, &graph, SP_KEY_TEXT, test_options(i)))
				break;
			assert_string_equal(test_error.sqlstate, "57014");
		}
		test_checks_until_cancel = 0;
		assert_true(checks > 1);

		/* The cancelled builds have left no state behind. */
		check_same_value(&value, &graph, SP_KEY_TEXT);
		test_value_free(&value);
	}
	test_graph_free(&graph);
}

/* A quadratic encoding of a wide tree is refused before memory is taken. */
static void
a_forced_encoding_that_cannot_fit_is_refused(void **state)
{
	TestGraph graph = test_tree(50000, 0, 7);
	uint64_t limit = test_memory_limit;

	test_memory_limit = 100 << 20;
	for (int id = SP_ENCODING_BICLIQUE; id <= SP_ENCODING_MATRIX; id++)
	{
		TestValue value;

		test_memory_peak = 0;
		assert_false(test_value_try(&value, &graph, SP_KEY_INTEGER,
									(SpOptions){.encoding = id}));
		assert_string_equal(test_error.sqlstate, "53200");
		assert_in_range(test_memory_peak, 1, 200 * graph.vertices);
	}
	test_memory_limit = limit;
	test_graph_free(&graph);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(bytes_depend_on_the_order_alone),
		cmocka_unit_test(rows_of_a_value_rebuild_it),
		cmocka_unit_test(rows_among_some_elements_give_their_order),
		cmocka_unit_test(auto_is_near_the_smallest_encoding),
		cmocka_unit_test(a_build_can_be_cancelled_early_or_late),
		cmocka_unit_test(a_forced_encoding_that_cannot_fit_is_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
