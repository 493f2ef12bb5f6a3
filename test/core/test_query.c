/*
 * Every set query against its definition, written out over the oracle's
 * tables, under every option.
 */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#include <cmocka.h>

#include "host.h"
#include "oracle.h"
#include "stored.h"
#include "values.h"

#include "query/arrange.h"
#include "query/extremes.h"
#include "query/survey.h"
#include "query/paths.h"

#define FAR UINT32_MAX

/* Keys ascend with the vertices, so key order is the order of vertices. */
typedef struct Model
{
	uint32_t n;
	TestOracle oracle;
	uint32_t *least;    /* the least vertex equivalent to each */
	uint32_t *by_key;   /* vertices by "least", then by themselves */
	uint32_t *by_depth; /* by depth, then like that */
	uint32_t *distance; /* by a * n + b; FAR where a does not precede b */

	TestValue value;
	uint32_t *vertex; /* of each element */
	SpVector expected;
} Model;

/* A breadth-first search over covers, which hold for all of a cycle alike. */
static void
find_distances(Model *model, uint32_t a)
{
	uint32_t *distance = model->distance + (size_t) a * model->n;
	uint32_t *queue = test_zeroed(model->n, sizeof(uint32_t));
	uint32_t count = 0;

	for (uint32_t v = 0; v < model->n; v++)
	{
		distance[v] = test_equivalent(&model->oracle, a, v) ? 0 : FAR;
		if (distance[v] == 0)
			queue[count++] = v;
	}
	for (uint32_t i = 0; i < count; i++)
		for (uint32_t v = 0; v < model->n; v++)
			if (distance[v] == FAR && test_covers(&model->oracle, queue[i], v))
			{
				distance[v] = distance[queue[i]] + 1;
				queue[count++] = v;
			}
	free(queue);
}

static void
model_init(Model *model, const TestGraph *graph)
{
	uint32_t n = graph->vertices;
	uint32_t count = 0;

	*model =
		(Model){.n = n,
				.least = test_zeroed(n, sizeof(uint32_t)),
				.by_key = test_zeroed(n, sizeof(uint32_t)),
				.by_depth = test_zeroed(n, sizeof(uint32_t)),
				.vertex = test_zeroed(n, sizeof(uint32_t)),
				.distance = test_zeroed((size_t) n * n, sizeof(uint32_t))};
	test_oracle_init(&model->oracle, graph);
	for (uint32_t v = 0; v < n; v++)
	{
		while (!test_equivalent(&model->oracle, model->least[v], v))
			model->least[v]++;
		find_distances(model, v);
	}
	for (uint32_t least = 0; least < n; least++)
		for (uint32_t v = least; v < n; v++)
			if (model->least[v] == least)
				model->by_key[count++] = v;
	count = 0;
	for (uint32_t depth = 0; count < n; depth++)
		for (uint32_t i = 0; i < n; i++)
			if (model->oracle.depth[model->by_key[i]] == depth)
				model->by_depth[count++] = model->by_key[i];
}

static void
model_free(Model *model)
{
	test_oracle_free(&model->oracle);
	free(model->least);
	free(model->by_key);
	free(model->by_depth);
	free(model->vertex);
	free(model->distance);
	sp_vector_free(&model->expected);
}

static uint32_t
steps(const Model *model, uint32_t from, uint32_t to, SpDirection direction)
{
	return direction == SP_DOWN
			   ? model->distance[(size_t) from * model->n + to]
			   : model->distance[(size_t) to * model->n + from];
}

static void
expect_vertex(Model *model, uint32_t vertex)
{
	sp_vector_add(&model->expected, model->value.element[vertex]);
}

/* Compares with what was expected, and empties both. */
static void
assert_expected(Model *model, SpVector *found)
{
	assert_int_equal(found->count, model->expected.count);
	for (size_t i = 0; i < found->count; i++)
		assert_int_equal(found->items[i], model->expected.items[i]);
	model->expected.count = 0;
	sp_vector_free(found);
}

static void
check_reach(Model *model, const uint32_t *starts, size_t count,
			SpDirection direction, uint32_t max_depth)
{
	SpPoset *poset = &model->value.poset;
	bool *returned = test_zeroed(model->n, sizeof(bool));
	uint32_t nodes[3];
	uint32_t batch[7];
	uint32_t total = 0;
	uint32_t previous = SP_NONE;
	uint32_t capped;
	size_t got;
	SpReach reach;

	for (size_t i = 0; i < count; i++)
		nodes[i] = test_node(&model->value, starts[i]);
	sp_reach_start(&reach, poset, nodes, count, direction, max_depth);
	while ((got = sp_reach_next(&reach, poset, batch, 1 + total % 7)) > 0)
		for (size_t i = 0; i < got; i++, total++)
		{
			uint32_t v = model->vertex[batch[i]];

			/* Each comes once, and equivalent ones side by side. */
			assert_false(returned[v]);
			assert_true(model->least[v] == v || model->least[v] == previous);
			returned[v] = true;
			previous = model->least[v];
		}
	sp_reach_free(&reach);

	for (uint32_t v = 0; v < model->n; v++)
	{
		uint32_t nearest = FAR;

		for (size_t i = 0; i < count; i++)
			nearest = sp_min(nearest, steps(model, starts[i], v, direction));
		assert_int_equal(returned[v], nearest != FAR && nearest <= max_depth);
	}
	assert_int_equal(
		sp_reach_count(poset, nodes, count, direction, max_depth, SP_NO_LIMIT),
		total);
	capped = sp_reach_count(poset, nodes, count, direction, max_depth, 5);
	assert_in_range(capped, sp_min(total, 5), total);
	free(returned);
}

static void
check_neighbours(Model *model, uint32_t a, SpDirection direction)
{
	SpVector found = {0};

	for (uint32_t i = 0; i < model->n; i++)
		if (steps(model, a, model->by_key[i], direction) == 1)
			expect_vertex(model, model->by_key[i]);
	sp_node_follow(&model->value.poset, test_node(&model->value, a), direction,
				   &found);
	sp_nodes_to_sorted_elements(&model->value.poset, &found);
	assert_expected(model, &found);
}

static bool
is_common(Model *model, uint32_t a, uint32_t b, uint32_t v,
		  SpDirection direction)
{
	return steps(model, a, v, direction) != FAR &&
		   steps(model, b, v, direction) != FAR;
}

static void
check_common(Model *model, uint32_t a, uint32_t b, SpDirection direction)
{
	SpVector found = {0};

	for (uint32_t i = 0; i < model->n; i++)
	{
		uint32_t v = model->by_key[i];
		bool nearest = is_common(model, a, b, v, direction);

		for (uint32_t w = 0; nearest && w < model->n; w++)
			nearest = model->least[w] == model->least[v] ||
					  steps(model, w, v, direction) == FAR ||
					  !is_common(model, a, b, w, direction);
		if (nearest)
			expect_vertex(model, v);
	}
	sp_nearest_common(&model->value.poset, test_node(&model->value, a),
					  test_node(&model->value, b), direction, &found);
	sp_nodes_to_sorted_elements(&model->value.poset, &found);
	assert_expected(model, &found);
}

static void
check_paths(Model *model, uint32_t a, uint32_t b)
{
	SpPoset *poset = &model->value.poset;
	uint32_t top = test_node(&model->value, a);
	uint32_t bottom = test_node(&model->value, b);
	uint32_t left = steps(model, a, b, SP_DOWN);
	SpVector found = {0};

	for (uint32_t i = 0; i < model->n; i++)
		if (test_precedes(&model->oracle, a, model->by_depth[i]) &&
			test_precedes(&model->oracle, model->by_depth[i], b))
			expect_vertex(model, model->by_depth[i]);
	sp_between(poset, top, bottom, &found);
	sp_nodes_to_elements(poset, &found);
	assert_expected(model, &found);

	assert_int_equal(sp_distance(poset, top, bottom), left);

	/* Each step takes the least child that is one nearer. */
	for (uint32_t at = model->least[a]; left != FAR; left--)
	{
		uint32_t next = 0;

		expect_vertex(model, at);
		while (left > 0 && !(test_covers(&model->oracle, at, next) &&
							 steps(model, next, b, SP_DOWN) == left - 1))
			next++;
		at = next;
	}
	sp_path(poset, top, bottom, &found);
	assert_expected(model, &found);
}

static bool
has_neighbour(Model *model, uint32_t v, SpDirection direction)
{
	for (uint32_t w = 0; w < model->n; w++)
		if (steps(model, v, w, direction) == 1)
			return true;
	return false;
}

static void
check_extremes(Model *model, SpDirection direction)
{
	SpVector found = {0};

	for (uint32_t i = 0; i < model->n; i++)
		if (!has_neighbour(model, model->by_key[i], direction))
			expect_vertex(model, model->by_key[i]);
	sp_extremes(&model->value.poset, direction, &found);
	sp_nodes_to_sorted_elements(&model->value.poset, &found);
	assert_expected(model, &found);
}

static void
assert_listing(Model *model, bool (*next)(SpSurvey *, SpPoset *, SpVector *))
{
	SpSurvey survey = {0};
	SpVector found = {0};

	while (next(&survey, &model->value.poset, &found))
		;
	sp_survey_free(&survey);
	assert_expected(model, &found);
}

static void
check_elements(Model *model)
{
	for (uint32_t i = 0; i < model->n; i++)
	{
		expect_vertex(model, model->by_depth[i]);
		sp_vector_add(&model->expected,
					  model->oracle.depth[model->by_depth[i]]);
	}
	assert_listing(model, sp_elements_next);
}

static void
check_reduction(Model *model)
{
	for (uint32_t i = 0; i < model->n; i++)
	{
		uint32_t v = model->by_depth[i];
		uint32_t least = model->least[v];
		bool is_last =
			i + 1 == model->n || model->least[model->by_depth[i + 1]] != least;

		if (test_has_path(&model->oracle, v, v))
		{
			expect_vertex(model, v);
			expect_vertex(model, is_last ? least : model->by_depth[i + 1]);
		}
		else if (!has_neighbour(model, v, SP_UP) &&
				 !has_neighbour(model, v, SP_DOWN))
		{
			sp_vector_add(&model->expected, SP_NONE);
			expect_vertex(model, v);
		}
		for (uint32_t child = 0; is_last && child < model->n; child++)
			if (model->least[child] == child &&
				test_covers(&model->oracle, v, child))
			{
				expect_vertex(model, least);
				expect_vertex(model, child);
			}
	}
	assert_listing(model, sp_reduction_next);
}

static void
check_closure(Model *model)
{
	uint8_t *times = test_zeroed((size_t) model->n * model->n, 1);
	SpPairs pairs = {0};
	SpVector rows = {0};

	for (; sp_closure_next(&pairs, &model->value.poset, &rows); rows.count = 0)
		for (size_t i = 0; i < rows.count; i += 2)
			times[(size_t) model->vertex[rows.items[i]] * model->n +
				  model->vertex[rows.items[i + 1]]]++;
	for (uint32_t a = 0; a < model->n; a++)
		for (uint32_t b = 0; b < model->n; b++)
			assert_int_equal(times[(size_t) a * model->n + b],
							 a != b && test_precedes(&model->oracle, a, b));
	sp_pairs_free(&pairs);
	sp_vector_free(&rows);
	free(times);
}

static void
check_cycles(Model *model)
{
	SpVector found = {0};

	for (uint32_t i = 0; i + 1 < model->n; i++)
		if (model->least[model->by_key[i + 1]] == model->by_key[i])
			expect_vertex(model, model->by_key[i]);
	sp_cycles(&model->value.poset, &found);
	assert_expected(model, &found);
}

static void
check_pair(Model *model, uint32_t a, uint32_t b, uint32_t max_depth)
{
	uint32_t starts[] = {a, b, a};

	check_paths(model, a, b);
	for (int direction = SP_DOWN; direction <= SP_UP; direction++)
	{
		check_common(model, a, b, direction);
		check_neighbours(model, a, direction);
		check_reach(model, starts, 1, direction, SP_NO_LIMIT);
		check_reach(model, starts, 1, direction, max_depth);
		check_reach(model, starts, 3, direction, SP_NO_LIMIT);
		check_reach(model, starts, 2, direction, max_depth);
	}
}

static void
check_value(Model *model, uint32_t pairs, TestRandom *random)
{
	uint32_t n = model->n;

	for (uint32_t v = 0; v < n; v++)
		model->vertex[model->value.element[v]] = v;
	check_elements(model);
	check_reduction(model);
	check_closure(model);
	check_cycles(model);
	check_extremes(model, SP_UP);
	check_extremes(model, SP_DOWN);

	check_pair(model, model->by_depth[0], model->by_depth[n - 1], 1);
	for (uint32_t i = 0; i < pairs; i++)
	{
		uint32_t a = test_below(random, n);
		uint32_t b = test_below(random, n);

		/* In a sparse order, few pairs are related by chance. */
		for (uint32_t tries = i % 2 * 100;
			 tries > 0 && !test_strictly_precedes(&model->oracle, a, b);
			 tries--)
		{
			a = test_below(random, n);
			b = test_below(random, n);
		}
		check_pair(model, a, b, test_below(random, 5));
	}
}

/* Frees the graph. */
static void
check_graph(TestGraph graph, uint32_t pairs)
{
	TestRandom random = {graph.count};
	Model model;

	model_init(&model, &graph);
	for (int i = 0; i < TEST_OPTIONS; i++)
	{
		test_value_build(&model.value, &graph,
						 SP_KEY_INTEGER + test_below(&random, 4),
						 test_options(i));
		check_value(&model, pairs, &random);
		test_value_free(&model.value);
	}
	model_free(&model);
	test_graph_free(&graph);
	assert_int_equal(test_memory_used, 0);
}

static void
tiny_graphs(void **state)
{
	TestRandom random = {1};

	for (uint32_t i = 0; i < 60; i++)
	{
		uint64_t bits = test_random(&random);

		bits &= test_random(&random);
		check_graph(test_graph_from_bits(1 + i % 6, bits), 4);
	}
}

static void
families(void **state)
{
	for (int family = 0; family < TEST_FAMILIES; family++)
	{
		check_graph(test_family(family, 40, 2), 12);
		check_graph(test_family(family, 200, 3), 8);
	}
}

static void
graphs_with_cycles(void **state)
{
	for (uint64_t seed = 0; seed < 8; seed++)
		check_graph(test_digraph(60, 60 + 20 * seed, seed), 12);
}

/* A hub at one end makes a search give up there, and start from the other. */
static void
hubs(void **state)
{
	for (int reversed = 0; reversed < 2; reversed++)
	{
		TestGraph graph = {0};

		test_graph_add(&graph, 0, 1);
		test_graph_add(&graph, 0, 2);
		test_graph_add(&graph, 0, 3);
		test_graph_add(&graph, 3, 4);
		for (uint32_t v = 1; v < 500; v++)
			test_graph_add(&graph, v, 500);
		if (reversed)
			test_graph_reverse(&graph);
		check_graph(graph, 6);
	}
}

/* Asks everything about two nodes. */
static void
ask_about(SpPoset *poset, uint32_t a, uint32_t b)
{
	SpVector out = {0};

	sp_between(poset, a, b, &out);
	sp_vector_free(&out);
	sp_path(poset, a, b, &out);
	sp_vector_free(&out);
	sp_distance(poset, a, b);
	sp_reach_count(poset, &b, 1, SP_UP, SP_NO_LIMIT, SP_NO_LIMIT);
	sp_reach_count(poset, &b, 1, SP_DOWN, 2, SP_NO_LIMIT);
	for (int direction = SP_DOWN; direction <= SP_UP; direction++)
	{
		sp_nearest_common(poset, b, poset->nodes - 1 - b, direction, &out);
		sp_nodes_to_sorted_elements(poset, &out);
		sp_vector_free(&out);
	}
}

/* A few nodes deep in a large tree take no memory to speak of. */
static void
small_answers_are_cheap(void **state)
{
	TestGraph graph = {0};
	uint32_t n = 200000;

	for (uint32_t v = 1; v < n; v++)
		test_graph_add(&graph, (v - 1) / 3, v);
	for (int index = SP_INDEX_CLOSURE; index <= SP_INDEX_REDUCTION; index++)
	{
		TestValue value;
		uint32_t root;

		test_value_build(&value, &graph, SP_KEY_INTEGER,
						 (SpOptions){.index = index});
		root = test_node(&value, 0);
		test_memory_peak = test_memory_used;
		ask_about(&value.poset, root, test_node(&value, n - 1));
		assert_in_range(test_memory_peak, 1, 4096);

		/* A larger walk goes through each size of the set of nodes seen. */
		assert_int_equal(
			sp_reach_count(&value.poset, &root, 1, SP_DOWN, 6, SP_NO_LIMIT),
			1 + 3 + 9 + 27 + 81 + 243 + 729);
		test_value_free(&value);
	}
	test_graph_free(&graph);
}

/* Finding the root, counting, and comparing two subtrees read little of them.
 */
static void
check_passed_over(TestGraph *graph, SpIndex index, uint32_t shared)
{
	TestValue value;
	SpPoset *poset = &value.poset;
	SpVector roots = {0};
	SpVector common = {0};
	uint32_t one;
	uint32_t two;

	test_value_build(&value, graph, SP_KEY_INTEGER,
					 (SpOptions){.index = index});
	one = test_node(&value, 1);
	two = test_node(&value, 2);
	test_count_reads(&poset->reader);
	test_reads = 0;
	sp_extremes(poset, SP_UP, &roots);
	assert_int_equal(roots.count, 1);
	assert_int_equal(sp_reach_count(poset, roots.items, 1, SP_DOWN,
									SP_NO_LIMIT, SP_NO_LIMIT),
					 graph->vertices);
	sp_nearest_common(poset, one, two, SP_DOWN, &common);
	assert_in_range(test_reads, 1, 200);
	test_stop_counting(&poset->reader);

	assert_int_equal(common.count, shared != SP_NONE);
	if (shared != SP_NONE)
		assert_int_equal(common.items[0], test_node(&value, shared));
	sp_vector_free(&roots);
	sp_vector_free(&common);
	test_value_free(&value);
}

static void
large_subtrees_are_passed_over(void **state)
{
	TestGraph graph = {0};

	for (uint32_t v = 1; v < 20000; v++)
		test_graph_add(&graph, (v - 1) / 3, v);
	check_passed_over(&graph, SP_INDEX_CLOSURE, SP_NONE);
	check_passed_over(&graph, SP_INDEX_REDUCTION, SP_NONE);

	/* Now 1 and 2 share a ninth of the tree. */
	test_graph_add(&graph, 2, 4);
	check_passed_over(&graph, SP_INDEX_CLOSURE, 4);
	test_graph_free(&graph);
}

/* Upward, the runs of chains end with their node. */
static void
long_chains_are_passed_over(void **state)
{
	TestGraph graph = {0};
	TestValue value;
	SpVector common = {0};
	uint32_t n = 20000;

	/* One chain, which forks halfway. */
	for (uint32_t v = 1; v < n; v++)
		test_graph_add(&graph, v > n / 2 + 1 ? v - 2 : v - 1, v);
	test_value_build(&value, &graph, SP_KEY_INTEGER,
					 (SpOptions){.encoding = SP_ENCODING_CHAINS});
	test_count_reads(&value.poset.reader);
	test_reads = 0;
	sp_nearest_common(&value.poset, test_node(&value, n - 1),
					  test_node(&value, n - 2), SP_UP, &common);
	assert_in_range(test_reads, 1, 300);
	test_stop_counting(&value.poset.reader);
	assert_int_equal(common.count, 1);
	assert_int_equal(common.items[0], test_node(&value, n / 2));
	sp_vector_free(&common);
	test_value_free(&value);
	test_graph_free(&graph);
}

typedef struct Damage
{
	TestValue *value;
	uint32_t question;
} Damage;

static void
ask_damaged(void *argument)
{
	const Damage *damage = argument;
	SpPoset poset;
	SpSurvey survey = {0};
	SpPairs pairs = {0};
	SpVector out = {0};

	sp_poset_open_flat(&poset, damage->value->bytes, damage->value->size);
	if (damage->question == 0)
		while (sp_reduction_next(&survey, &poset, &out))
			;
	else if (damage->question == 1)
		while (sp_closure_next(&pairs, &poset, &out))
			;
	else if (damage->question == 2)
		sp_extremes(&poset, SP_DOWN, &out);
	else if (poset.nodes > 0)
		ask_about(&poset, damage->question * 3 % poset.nodes,
				  damage->question * 7 % poset.nodes);
	sp_survey_free(&survey);
	sp_pairs_free(&pairs);
	sp_vector_free(&out);
}

/* A flipped bit gives an answer or an error about damage, and in good time. */
static void
damaged_bytes(void **state)
{
	TestGraph graph = test_digraph(40, 70, 5);
	TestRandom random = {4};
	int errors = 0;

	for (int i = 0; i < TEST_OPTIONS; i++)
	{
		TestValue value;

		test_value_build(&value, &graph, SP_KEY_INTEGER, test_options(i));
		for (int round = 0; round < 150; round++)
		{
			uint32_t bit =
				8 * SP_IDENTITY_BYTES +
				test_below(&random, 8 * (value.size - SP_IDENTITY_BYTES));

			value.bytes[bit / 8] ^= 1 << bit % 8;
			for (uint32_t question = 0; question < 8; question++)
			{
				test_checks_until_cancel = 1000000;
				if (test_try(ask_damaged, &(Damage){&value, question}))
					continue;
				assert_string_equal(test_error.sqlstate, "XX001");
				errors++;
			}
			value.bytes[bit / 8] ^= 1 << bit % 8;
		}
		test_checks_until_cancel = 0;
		test_value_free(&value);
	}
	assert_true(errors > 0);
	test_graph_free(&graph);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(tiny_graphs),
		cmocka_unit_test(families),
		cmocka_unit_test(graphs_with_cycles),
		cmocka_unit_test(hubs),
		cmocka_unit_test(small_answers_are_cheap),
		cmocka_unit_test(large_subtrees_are_passed_over),
		cmocka_unit_test(long_chains_are_passed_over),
		cmocka_unit_test(damaged_bytes),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
