/*
 * Real hierarchies, from $SUCCPOSET_DATA; skipped where they are absent.
 */
#include <stdlib.h>

#include "query/labels.h"
#include "value_checks.h"

/* The counts come from a plain search that shares no code with the project. */
typedef struct DataSet
{
	const char *name;
	uint32_t elements;
	uint32_t covers;
	uint32_t height;
} DataSet;

static DataSet data_sets[] = {{"wordnet", 82115, 84366, 20},
							  {"go_bp", 28141, 58302, 21},
							  {"ncbi", 1038022, 1038021, 41},
							  {"git", 81966, 103058, 26324},
							  {"debian", 63857, 153363, 36}};

static void
load_or_skip(TestGraph *graph, const char *name)
{
	if (!test_graph_load(graph, NULL, name))
	{
		print_message("skipped: no %s.tsv.gz in $SUCCPOSET_DATA\n", name);
		skip();
	}
	check_case(name, graph->vertices, 0);
}

static void
counts_and_samples(void **state)
{
	const DataSet *set = *state;
	TestGraph graph;
	TestSearch search;

	load_or_skip(&graph, set->name);
	test_search_init(&search, &graph);
	for (int index = SP_INDEX_CLOSURE; index <= SP_INDEX_REDUCTION; index++)
	{
		TestValue value;

		test_value_build(&value, &graph, test_key_type(&graph),
						 (SpOptions){.index = index,
									 .keep_edges = index == SP_INDEX_CLOSURE});
		if (value.poset.options.keep_edges)
			check_rows(&value, &graph);
		assert_int_equal(value.poset.elements, set->elements);
		assert_int_equal(value.poset.covers.count, set->covers);
		assert_int_equal(value.poset.covers.height, set->height);
		check_samples(&value, &search, 100, 200);
		test_value_free(&value);
	}
	test_search_free(&search);
	test_graph_free(&graph);
}

/*
 * Bioconductor's own list of the pairs is the answer key.  Each of them must
 * test true.  The other 791 million pairs must be missing from the rows, and a
 * sample of them must test false.
 */
static void
every_pair_of_go_bp_closure(void **state)
{
	TestRandom random = {1};
	TestGraph graph;
	TestGraph pairs;
	TestSearch key;
	TestValue value;
	SpPoset *poset = &value.poset;
	size_t words;
	uint64_t *expected;
	uint64_t *row;

	load_or_skip(&graph, "go_bp");
	load_or_skip(&pairs, "go_bp_closure");
	assert_int_equal(pairs.count, 658989);
	assert_int_equal(pairs.vertices, graph.vertices);
	test_search_init(&key, &pairs);
	test_value_build(&value, &graph, SP_KEY_TEXT, (SpOptions){0});
	words = sp_words_for(poset->nodes);
	expected = test_zeroed(2 * words, sizeof(uint64_t));
	row = expected + words;

	for (uint32_t a = 0; a < graph.vertices; a++)
	{
		uint32_t node = test_node(&value, a);

		assert_string_equal(pairs.names[a], graph.names[a]);
		memset(expected, 0, 2 * words * sizeof(uint64_t));
		for (size_t i = key.start[0][a]; i < key.start[0][a + 1]; i++)
		{
			uint32_t b = key.next[0][i];

			sp_bit_set(expected, test_node(&value, b));
			check_that(sp_node_precedes(poset, node, test_node(&value, b)),
					   &value, a, b);
			check_that(!sp_node_precedes(poset, test_node(&value, b), node),
					   &value, b, a);
		}
		poset->closure.encoding->row(&poset->closure, &poset->reader, node,
									 SP_DOWN, row);
		check_that(memcmp(row, expected, words * sizeof(uint64_t)) == 0,
				   &value, a, a);
		for (int i = 0; i < 100; i++)
		{
			uint32_t other = test_below(&random, poset->nodes);

			check_that(sp_node_precedes(poset, node, other) ==
						   (other == node || sp_bit_test(expected, other)),
					   &value, a, a);
		}
	}
	free(expected);
	test_value_free(&value);
	test_search_free(&key);
	test_graph_free(&pairs);
	test_graph_free(&graph);
}

/* Each published pair is in the labels, and those hold no more. */
static void
labels_of_go_bp(void **state)
{
	TestGraph graph;
	TestGraph pairs;
	TestValue value;
	SpOrder order;
	SpLabels labels;
	SpVector bounds = {0};
	uint32_t *number;
	uint64_t held = 0;

	load_or_skip(&graph, "go_bp");
	load_or_skip(&pairs, "go_bp_closure");
	test_value_build(&value, &graph, SP_KEY_TEXT, (SpOptions){0});
	sp_poset_order(&value.poset, &order);
	sp_labels_build(&labels, &order);

	/* Vertices are in key order, so they are ranks. */
	number = sp_invert(labels.rank_at, labels.count);
	for (uint32_t v = 0; v < graph.vertices; v++)
		sp_labels_reach(&labels, number[v], &bounds);
	for (size_t i = 0; i < bounds.count; i += 2)
		held += bounds.items[i + 1] - bounds.items[i];
	assert_int_equal(held, pairs.count + graph.vertices);
	for (size_t i = 0; i < pairs.count; i++)
	{
		TestEdge pair = pairs.edges[i];

		if (i == 0 || pair.parent != pairs.edges[i - 1].parent)
		{
			bounds.count = 0;
			sp_labels_reach(&labels, number[pair.parent], &bounds);
		}
		check_that(sp_lower_bound(bounds.items, bounds.count,
								  number[pair.child] + 1) %
						   2 ==
					   1,
				   &value, pair.parent, pair.child);
	}
	test_value_free(&value);
	test_graph_free(&pairs);
	test_graph_free(&graph);
	test_free_all();
}

int
main(void)
{
	struct CMUnitTest tests[2 + sp_lengthof(data_sets)] = {
		cmocka_unit_test(every_pair_of_go_bp_closure),
		cmocka_unit_test(labels_of_go_bp)};

	for (size_t i = 0; i < sp_lengthof(data_sets); i++)
		tests[2 + i] = (struct CMUnitTest){.name = data_sets[i].name,
										   .test_func = counts_and_samples,
										   .initial_state = &data_sets[i]};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
