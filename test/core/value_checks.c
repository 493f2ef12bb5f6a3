/*
 * Comparisons of a value with the oracle.
 */
#include "value_checks.h"

#include <stdio.h>
#include <stdlib.h>

#include "query/child_rows.h"
#include "value/by_key.h"

static char case_name[128];

void
check_case(const char *name, uint32_t vertices, uint64_t seed)
{
	(void) snprintf(case_name, sizeof(case_name), "%s, %u vertices, seed %llu",
					name, vertices, (unsigned long long) seed);
}

void
check_failed(const char *what, const TestValue *value, uint32_t a, uint32_t b)
{
	fail_msg("%s is false at (%u, %u): %s, encoding %d, index %d", what, a, b,
			 case_name, value->poset.options.encoding,
			 value->poset.options.index);
	abort();
}

static void
check_elements(TestValue *value, const TestGraph *graph, SpKeyType type,
			   const TestOracle *oracle)
{
	SpPoset *poset = &value->poset;
	SpBuffer scratch = {0};

	check_that(poset->elements == graph->vertices, value, 0, 0);
	check_that(poset->nodes == oracle->classes, value, 0, 0);
	check_that(poset->covers.count == oracle->covers, value, 0, 0);
	check_that(poset->covers.height == oracle->height, value, 0, 0);
	for (uint32_t v = 0; v < graph->vertices; v++)
	{
		TestKeySpace space;
		SpKey key = test_key(graph, type, v, &space);
		SpKey stored;

		check_that(value->element[v] < poset->elements, value, v, v);
		stored = sp_poset_key(poset, value->element[v], &scratch);
		check_that(sp_key_compare(type, &key, &stored) == 0, value, v, v);
		check_that(sp_node_depth(poset, test_node(value, v)) ==
					   oracle->depth[v],
				   value, v, v);
		check_that(!sp_poset_precedes(poset, value->element[v], SP_NONE) &&
					   !sp_poset_precedes(poset, SP_NONE, value->element[v]),
				   value, v, v);
	}
	sp_buffer_free(&scratch);
}

static void
check_pair(TestValue *value, const TestOracle *oracle, uint32_t a, uint32_t b)
{
	SpPoset *poset = &value->poset;
	uint32_t x = value->element[a];
	uint32_t y = value->element[b];
	uint32_t from = sp_poset_node(poset, x);
	uint32_t to = sp_poset_node(poset, y);

	check_that(sp_poset_precedes(poset, x, y) == test_precedes(oracle, a, b),
			   value, a, b);
	check_that(sp_poset_has_path(poset, x, y) == test_has_path(oracle, a, b),
			   value, a, b);
	check_that((from == to) == test_equivalent(oracle, a, b), value, a, b);
	check_that(sp_node_covers(poset, from, to) == test_covers(oracle, a, b),
			   value, a, b);
}

/* Also with a key that no vertex has, which some slot must still take. */
static void
check_by_key(TestValue *value, const TestGraph *graph, SpKeyType type,
			 const TestOracle *oracle, uint32_t a)
{
	SpPoset *poset = &value->poset;
	TestKeySpace spaces[2];
	SpKey key = test_key(graph, type, a, &spaces[0]);
	uint8_t bytes[SP_UUID_BYTES] = {0xfe, 0xff, (uint8_t) a,
									(uint8_t) (a >> 8)};
	SpKey unknown = {INT64_MIN + a, bytes, sizeof(bytes)};

	check_that(!sp_keys_precede(poset, &unknown, &unknown), value, a, a);
	for (uint32_t b = 0; b < graph->vertices; b++)
	{
		SpKey other = test_key(graph, type, b, &spaces[1]);

		check_that(sp_keys_precede(poset, &key, &other) ==
					   test_precedes(oracle, a, b),
				   value, a, b);
		check_that(!sp_keys_precede(poset, &unknown, &other) &&
					   !sp_keys_precede(poset, &other, &unknown),
				   value, a, b);
	}
}

/* Is "set" the nodes of the vertices related to a?  Then clears it. */
static void
check_set(TestValue *value, const TestOracle *oracle, uint32_t a,
		  SpDirection direction,
		  bool (*related)(const TestOracle *, uint32_t, uint32_t),
		  uint64_t *set)
{
	uint32_t nodes = value->poset.nodes;

	for (uint32_t b = 0; b < oracle->vertices; b++)
		check_that(sp_bit_test(set, test_node(value, b)) ==
					   (direction == SP_DOWN ? related(oracle, a, b)
											 : related(oracle, b, a)),
				   value, a, b);
	check_that(nodes % 64 == 0 || set[nodes / 64] >> nodes % 64 == 0, value, a,
			   a);
	memset(set, 0, sp_words_for(nodes) * sizeof(uint64_t));
}

static void
check_neighbours(TestValue *value, const TestOracle *oracle, uint32_t a,
				 SpDirection direction, uint64_t *set)
{
	SpVector list = {0};

	sp_node_neighbours(&value->poset, test_node(value, a), direction, &list);
	for (size_t i = 0; i < list.count; i++)
	{
		check_that(i == 0 || list.items[i - 1] < list.items[i], value, a, a);
		sp_bit_set(set, list.items[i]);
	}
	sp_vector_free(&list);
	check_set(value, oracle, a, direction, test_covers, set);
}

static void
check_row_and_runs(TestValue *value, const TestOracle *oracle, uint32_t a,
				   SpDirection direction, uint64_t *set)
{
	const SpRelation *closure = &value->poset.closure;
	SpReader *reader = &value->poset.reader;
	uint32_t node = test_node(value, a);
	SpVector runs = {0};

	closure->encoding->row(closure, reader, node, direction, set);
	check_set(value, oracle, a, direction, test_strictly_precedes, set);

	/* Bits that are set already stay so. */
	sp_bit_set_range(set, 0, closure->nodes - 1);
	closure->encoding->row(closure, reader, node, direction, set);
	for (uint32_t other = 0; other < closure->nodes; other++)
	{
		check_that(sp_bit_test(set, other), value, a, a);
		sp_bit_clear(set, other);
	}

	if (closure->encoding->runs != NULL &&
		closure->encoding->runs(closure, reader, node, direction, &runs))
	{
		for (size_t i = 0; i < runs.count; i += 2)
		{
			check_that(runs.items[i] <= runs.items[i + 1] &&
						   runs.items[i + 1] < closure->nodes,
					   value, a, a);
			for (uint32_t b = runs.items[i]; b <= runs.items[i + 1]; b++)
			{
				check_that(!sp_bit_test(set, b), value, a, a);
				sp_bit_set(set, b);
			}
		}
		check_set(value, oracle, a, direction, test_precedes, set);
	}
	sp_vector_free(&runs);
}

void
check_value(TestValue *value, const TestGraph *graph, SpKeyType type,
			const TestOracle *oracle)
{
	uint64_t memory = test_memory_used;
	uint64_t *set = sp_new_zero(uint64_t, sp_words_for(value->poset.nodes));

	check_elements(value, graph, type, oracle);
	for (uint32_t a = 0; a < graph->vertices; a++)
	{
		for (uint32_t b = 0; b < graph->vertices; b++)
			check_pair(value, oracle, a, b);
		check_by_key(value, graph, type, oracle, a);
		for (int direction = SP_DOWN; direction <= SP_UP; direction++)
		{
			check_neighbours(value, oracle, a, direction, set);
			if (value->poset.has_closure)
				check_row_and_runs(value, oracle, a, direction, set);
		}
	}
	sp_free(set);
	check_that(test_memory_used == memory, value, 0, 0);
}

void
check_samples(TestValue *value, TestSearch *search, uint32_t sources,
			  uint32_t pairs_each)
{
	TestRandom random = {search->vertices};

	for (uint32_t i = 0; i < sources; i++)
	{
		uint32_t source = test_below(&random, search->vertices);
		bool up = i % 2;

		test_search_from(search, source, up);
		for (uint32_t j = 0; j < pairs_each; j++)
		{
			/* Every other pair is a true one, if there is any. */
			uint32_t other =
				j % 2 == 0 && search->count > 0
					? search->found[test_below(&random, search->count)]
					: test_below(&random, search->vertices);
			uint32_t a = up ? other : source;
			uint32_t b = up ? source : other;

			check_that(sp_poset_has_path(&value->poset, value->element[a],
										 value->element[b]) ==
						   search->reached[other],
					   value, a, b);
		}
	}
}

static int
compare_rows(const void *a, const void *b)
{
	return memcmp(a, b, 2 * sizeof(uint32_t));
}

void
check_rows(TestValue *value, const TestGraph *graph)
{
	bool *has_edge = test_zeroed(graph->vertices, sizeof(bool));
	SpVector expected = {0};
	SpVector listed = {0};

	for (size_t i = 0; i < graph->count; i++)
	{
		TestEdge edge = graph->edges[i];

		sp_vector_add(&expected, value->element[edge.parent]);
		sp_vector_add(&expected, value->element[edge.child]);
		has_edge[edge.parent] = has_edge[edge.child] = true;
	}
	for (uint32_t v = 0; v < graph->vertices; v++)
	{
		for (uint32_t i = 0; i < test_null_rows(graph, v) + !has_edge[v]; i++)
		{
			sp_vector_add(&expected, SP_NONE);
			sp_vector_add(&expected, value->element[v]);
		}
		sp_child_rows(&value->poset, value->element[v], &listed);
	}

	check_that(listed.count == expected.count, value, 0, 0);
	if (listed.count > 0)
	{
		qsort(expected.items, listed.count / 2, 2 * sizeof(uint32_t),
			  compare_rows);
		qsort(listed.items, listed.count / 2, 2 * sizeof(uint32_t),
			  compare_rows);
	}
	for (uint32_t i = 0; i < listed.count; i++)
		check_that(listed.items[i] == expected.items[i], value, i / 2, i % 2);
	free(has_edge);
	sp_vector_free(&expected);
	sp_vector_free(&listed);
}
