/*
 * What a patched value promises besides its answers: the cost of a test, the
 * size of a patch, when it calls for a build, and its errors.
 */
#include <stdlib.h>

#include "patch_checks.h"
#include "stored.h"
#include "value/by_key.h"
#include "value/element_rows.h"

#define VERTICES 20000

/* A patch whose reads are counted. */
typedef struct Counted
{
	SpPatch patch;
	const uint8_t *bytes;
	uint32_t reads;
	uint32_t searches;
} Counted;

/* A search of a row begins by reading where its record starts. */
static void
counting_fetch(SpReader *reader, uint64_t offset, size_t length, uint8_t *out)
{
	Counted *counted = (Counted *) reader;

	counted->reads++;
	counted->searches += offset >= counted->patch.starts.bit / 8 &&
						 offset < counted->patch.records;
	memcpy(out, counted->bytes + offset, length);
}

static void
start_tree(TestStack *stack, TestGraph *graph, uint32_t **parents)
{
	SpRows rows;

	*graph = test_tree(VERTICES, 0, 1);
	test_rows(&rows, graph, SP_KEY_INTEGER);
	test_stack_build(stack, &rows, (SpOptions){0});
	*parents = test_zeroed(VERTICES, sizeof(uint32_t));
	memset(*parents, 0xff, VERTICES * sizeof(uint32_t));
	for (size_t i = 0; i < graph->count; i++)
		(*parents)[graph->edges[i].child] = graph->edges[i].parent;
}

static bool
is_above(const uint32_t *parents, uint32_t a, uint32_t b)
{
	while (b != SP_NONE && b != a)
		b = parents[b];
	return b == a;
}

static void
check_searches(TestStack *stack, const uint32_t *parents, TestRandom *random)
{
	uint32_t count = stack->count;
	Counted *counted = test_zeroed(count, sizeof(Counted));
	uint64_t searches = 0;
	SpPatched patched;

	sp_patched_open(&patched, &stack->base);
	for (uint32_t i = 0; i < count; i++)
	{
		counted[i] = (Counted){stack->patches[i], stack->bytes[i]};
		sp_reader_init(&counted[i].patch.reader, NULL,
					   stack->patches[i].reader.size, counting_fetch);
		assert_true(sp_patched_push(&patched, &counted[i].patch));
	}
	for (uint32_t pair = 0; pair < 5000; pair++)
	{
		uint32_t b = test_below(random, VERTICES);
		uint32_t a = pair % 2 == 0 ? b : test_below(random, VERTICES);

		for (uint32_t up = test_below(random, 12);
			 up > 0 && parents[a] != SP_NONE; up--)
			a = parents[a];
		assert_int_equal(
			sp_numbers_precede(&patched.poset, &patched.poset.reader, a, b),
			is_above(parents, a, b));
		for (uint32_t i = 0; i < count; i++)
		{
			/* Four filters; then each search has 8 reads and two bisections.
			 */
			assert_in_range(counted[i].searches, 0, 2);
			assert_in_range(counted[i].reads, 0,
							4 + 2 * (8 + 2 * sp_width(VERTICES)));
			searches += counted[i].searches;
			counted[i].searches = counted[i].reads = 0;
		}
	}
	assert_true(searches > 0);
	free(counted);
}

static void
a_test_takes_two_searches_in_a_patch(void **state)
{
	TestRandom random = {1};
	uint32_t *parents;
	SpChanges changes;
	TestGraph graph;
	TestStack stack;

	(void) state;
	start_tree(&stack, &graph, &parents);
	sp_changes_init(&changes, SP_KEY_INTEGER);
	for (uint32_t writes = 1, next_check = 30; writes <= 3000;)
	{
		uint32_t child = test_below(&random, VERTICES);
		uint32_t parent = test_below(&random, VERTICES);

		if (is_above(parents, child, parent))
			continue;
		test_change(&changes, &graph, parents[child], child, -1);
		test_change(&changes, &graph, parent, child, 1);
		parents[child] = parent;
		test_stack_write(&stack, &changes);
		test_stack_settle(&stack, 4);
		assert_in_range(stack.count, 1, 6);
		if (writes++ == next_check)
		{
			check_searches(&stack, parents, &random);
			next_check *= 10;
		}
	}
	assert_int_equal(stack.refusals, 0);
	test_stack_settle(&stack, UINT32_MAX);
	check_searches(&stack, parents, &random);
	test_stack_free(&stack);
	test_graph_free(&graph);
	free(parents);
}

static void
a_patch_grows_with_the_rows_not_the_pairs(void **state)
{
	TestGraph graph = {0};
	SpChanges changes;
	TestStack stack;
	SpRows rows;

	(void) state;
	for (uint32_t v = 1; v < VERTICES; v++)
		test_graph_add(&graph, (v - 1) / 2, v);
	test_rows(&rows, &graph, SP_KEY_INTEGER);
	test_stack_build(&stack, &rows, (SpOptions){0});
	sp_changes_init(&changes, SP_KEY_INTEGER);

	/* A quarter of the tree moves, and back again. */
	for (int sign = 1; sign >= -1; sign -= 2)
	{
		test_change(&changes, &graph, 1, 3, -sign);
		test_change(&changes, &graph, VERTICES / 2 - 2000, 3, sign);
		test_stack_write(&stack, &changes);
		assert_in_range(stack.patches[stack.count - 1].reader.size, 100, 600);
	}
	test_stack_merge(&stack, 0);
	assert_int_equal(stack.patches[0].entries + stack.patches[0].step_count,
					 0);

	for (uint32_t v = 0; v < 1000; v++)
		test_change(&changes, &graph, v * 19, VERTICES + v, 1);
	test_stack_write(&stack, &changes);
	assert_int_equal(stack.refusals, 0);
	assert_in_range(test_stack_patch_bytes(&stack), 1000, 1000 * 90);
	test_stack_free(&stack);
	test_graph_free(&graph);
}

static uint64_t
reads_of_removal(TestStack *stack, TestGraph *graph, uint32_t leaf)
{
	SpChanges changes;

	sp_changes_init(&changes, SP_KEY_INTEGER);
	test_change(&changes, graph, 0, leaf, -1);
	test_count_reads(&stack->base.reader);
	test_stack_write(stack, &changes);
	test_stop_counting(&stack->base.reader);
	test_stack_settle(stack, 4);
	return test_reads;
}

/* The root has no row of its own, so only its children keep it in the value.
 */
static void
a_removal_does_not_list_the_siblings(void **state)
{
	TestGraph graph = {0};
	TestStack stack;
	SpRows rows;

	(void) state;
	for (uint32_t v = 1; v < VERTICES; v++)
		test_graph_add(&graph, 0, v);
	test_rows(&rows, &graph, SP_KEY_INTEGER);
	test_stack_build(&stack, &rows, (SpOptions){0});
	for (uint32_t leaf = 1; leaf <= 50; leaf++)
		assert_in_range(reads_of_removal(&stack, &graph, leaf), 1, 1000);
	assert_int_not_equal(sp_poset_find_number(&stack.patched.poset, 0),
						 SP_NONE);
	test_stack_free(&stack);
	test_graph_free(&graph);
}

/* Each row puts a key above all before it, which makes the work quadratic. */
static void
a_costly_change_calls_for_a_build(void **state)
{
	TestGraph graph = test_chain(300, 1);
	Twin twin;

	(void) state;
	graph.vertices += 3000;
	check_case("chain", graph.vertices, 1);
	twin_start(&twin, graph, SP_KEY_TEXT, (SpOptions){0}, 1);
	twin_add(&twin, 0, 300);
	twin_write(&twin);
	for (uint32_t v = 300; v + 1 < graph.vertices; v++)
		twin_add(&twin, v + 1, v);
	twin_remove(&twin, 0, 300);
	twin_remove(&twin, 0, 300);
	twin_remove(&twin, 299, 299);
	twin_write(&twin);
	assert_int_equal(twin.stack.refusals, 1);
	assert_int_equal(twin.stack.missing, 2);
	twin_check(&twin, 2, (TestEdge){0, 300});
	twin_free(&twin);
	assert_int_equal(test_memory_used, 0);
}

/* The reads of the top patch, and of the base, that a write takes. */
static uint64_t
reads_of_write(TestStack *stack, SpChanges *changes, bool *made)
{
	Counted counted = {0};
	SpBuffer out = {0};
	SpPatched patched;

	sp_patched_open(&patched, &stack->base);
	if (stack->count > 0)
	{
		counted = (Counted){stack->patches[0], stack->bytes[0]};
		sp_reader_init(&counted.patch.reader, NULL,
					   stack->patches[0].reader.size, counting_fetch);
		assert_true(sp_patched_push(&patched, &counted.patch));
	}
	test_count_reads(&stack->base.reader);
	*made = sp_patch_make(&out, &patched, changes, NULL);
	test_stop_counting(&stack->base.reader);
	sp_buffer_free(&out);
	sp_changes_free(changes);
	return counted.reads + test_reads;
}

static void
start_chain(TestStack *stack, TestGraph *graph, uint32_t length,
			SpOptions options)
{
	SpRows rows;

	*graph = (TestGraph){0};
	for (uint32_t v = 1; v < length; v++)
		test_graph_add(graph, v - 1, v);
	test_rows(&rows, graph, SP_KEY_INTEGER);
	test_stack_build(stack, &rows, options);
}

static void
many_parents_of_one_child_go_in_linear_time(void **state)
{
	SpChanges changes;
	TestGraph graph;
	TestStack stack;
	bool made;

	(void) state;
	start_chain(&stack, &graph, 10, (SpOptions){0});
	sp_changes_init(&changes, SP_KEY_INTEGER);
	for (uint32_t v = 100; v < 3100; v++)
		test_change(&changes, &graph, v, 9, 1);
	test_stack_write(&stack, &changes);
	assert_int_equal(stack.count, 1);
	for (uint32_t v = 90; v < 3110; v++)
		assert_int_equal(
			sp_row_count(&stack.patched.poset,
						 sp_poset_find_number(&stack.patched.poset, v),
						 sp_poset_find_number(&stack.patched.poset, 9)),
			v >= 100 && v < 3100);
	for (uint32_t v = 100; v < 3100; v++)
		test_change(&changes, &graph, v, 9, -1);
	assert_in_range(reads_of_write(&stack, &changes, &made), 3000, 3000 * 300);
	assert_true(made);
	test_stack_free(&stack);
	test_graph_free(&graph);
}

/* Each step changes little, but has much to read. */
static void
reading_counts_toward_a_build(void **state)
{
	SpChanges changes;
	TestGraph graph;
	TestStack stack;
	bool made;

	(void) state;
	sp_changes_init(&changes, SP_KEY_INTEGER);

	/* A leaf at the end of a chain walks up all of it. */
	start_chain(&stack, &graph, VERTICES,
				(SpOptions){.index = SP_INDEX_REDUCTION});
	for (uint32_t v = 0; v < 500; v++)
		test_change(&changes, &graph, VERTICES - 1, VERTICES + v, 1);
	assert_in_range(reads_of_write(&stack, &changes, &made), 1,
					VERTICES * 200);
	assert_false(made);
	test_stack_free(&stack);
	test_graph_free(&graph);

	/* A root that only its children keep looks past all that have gone. */
	start_chain(&stack, &graph, VERTICES, (SpOptions){0});
	for (uint32_t v = 1; v <= 1000; v++)
		test_change(&changes, &graph, VERTICES, VERTICES + v, 1);
	test_stack_write(&stack, &changes);
	assert_int_equal(stack.count, 1);
	for (uint32_t v = 1; v <= 1000; v++)
		test_change(&changes, &graph, VERTICES, VERTICES + v, -1);
	assert_in_range(reads_of_write(&stack, &changes, &made), 1, VERTICES * 50);
	assert_false(made);
	test_stack_free(&stack);
	test_graph_free(&graph);
}

static void
a_patch_fits_only_where_it_was_made(void **state)
{
	Twin twins[2];
	SpPatched patched;
	SpPatch *patches = twins[0].stack.patches;

	(void) state;
	for (int i = 0; i < 2; i++)
		twin_start(&twins[i], test_chain(9, i), SP_KEY_INTEGER, (SpOptions){0},
				   0);
	for (uint32_t v = 0; v < 2; v++)
	{
		twin_add(&twins[0], SP_NONE, v);
		twin_write(&twins[0]);
	}
	assert_false(sp_patched_push(&twins[1].stack.patched, &patches[0]));
	sp_patched_open(&patched, &twins[0].stack.base);
	assert_false(sp_patched_push(&patched, &patches[1]));
	assert_true(sp_patched_push(&patched, &patches[0]));
	assert_false(sp_patched_push(&patched, &patches[0]));
	assert_true(sp_patched_push(&patched, &patches[1]));
	twin_free(&twins[0]);
	twin_free(&twins[1]);
}

static void
raise_cycle(void *argument)
{
	TestStack *stack = argument;

	sp_patched_raise_cycle(
		&stack->patched,
		sp_patched_find_cycle(&stack->patched, &stack->patches[0]));
}

static void
flatten(void *argument)
{
	test_stack_fold(argument, NULL);
}

static void
a_cycle_gets_the_error_of_a_build(void **state)
{
	(void) state;
	for (uint32_t target = 1; target <= 3; target += 2)
	{
		TestGraph graph = {0};
		TestError error;
		Twin twin;

		for (uint32_t v = 0; v < 5; v++)
			test_graph_add(&graph, v, v + 1);
		twin_start(&twin, graph, SP_KEY_INTEGER,
				   (SpOptions){.refuse_cycles = true}, 0);
		twin_add(&twin, 3, target);
		twin_write(&twin);
		assert_false(test_try(raise_cycle, &twin.stack));
		error = test_error;
		assert_string_equal(error.sqlstate, "23514");
		assert_false(test_try(flatten, &twin.stack));
		assert_string_equal(error.message, test_error.message);
		assert_string_equal(error.detail, test_error.detail);
		twin_free(&twin);
	}
}

static void
write_changes(void *argument)
{
	Twin *twin = argument;
	SpBuffer out = {0};

	(void) sp_patch_make(&out, &twin->stack.patched, &twin->changes, NULL);
	sp_buffer_free(&out);
}

static void
keys_of_another_type_are_refused(void **state)
{
	Twin twin;

	(void) state;
	twin_start(&twin, test_chain(5, 0), SP_KEY_INTEGER, (SpOptions){0}, 0);
	sp_changes_init(&twin.changes, SP_KEY_TEXT);
	twin_add(&twin, 1, 2);
	assert_false(test_try(write_changes, &twin));
	assert_string_equal(test_error.sqlstate, "42804");
	twin_free(&twin);
}

static void
write_or_fold(void *argument)
{
	Twin *twin = argument;

	test_stack_write(&twin->stack, &twin->changes);
}

/* Input may name such a count, and listing its rows would take 32 GB. */
static void
a_row_with_more_copies_than_fit_is_refused(void **state)
{
	Twin twin;

	(void) state;
	twin_start(&twin, test_chain(5, 0), SP_KEY_INTEGER, (SpOptions){0}, 0);
	test_change(&twin.changes, &twin.rows, 1, 7, SP_MAX_ROWS);
	assert_false(test_try(write_or_fold, &twin));
	assert_string_equal(test_error.sqlstate, "54000");
	twin_free(&twin);
}

static void
count_copies(void *argument)
{
	SpPoset *poset = argument;

	assert_int_equal(
		sp_row_count(poset, SP_NONE, sp_poset_find_number(poset, 1)), 40000);
}

static void
a_count_that_damage_made_huge_is_not_believed(void **state)
{
	SpChanges changes;
	TestGraph graph;
	TestStack stack;
	SpEntry entry;

	(void) state;
	start_chain(&stack, &graph, 10, (SpOptions){0});
	sp_changes_init(&changes, SP_KEY_INTEGER);
	test_change(&changes, &graph, SP_NONE, 1, 40000);
	test_stack_write(&stack, &changes);
	assert_true(test_try(count_copies, &stack.patched.poset));
	sp_layer_entry(&stack.patches[0], 0, &entry);
	stack.bytes[0][entry.parts[SP_PART_ROWS + SP_UP].end - 1] = 0x7f;
	assert_false(test_try(count_copies, &stack.patched.poset));
	assert_string_equal(test_error.sqlstate, "XX001");
	test_stack_free(&stack);
	test_graph_free(&graph);
}

/* One row, which puts all of the tree under a new key. */
static void
a_long_step_can_be_canceled(void **state)
{
	TestGraph graph = test_tree(VERTICES, 0, 1);
	uint32_t root = graph.edges[0].parent;
	Twin twin;

	(void) state;
	for (size_t i = graph.count; i-- > 0;)
		if (graph.edges[i].child == root)
		{
			root = graph.edges[i].parent;
			i = graph.count;
		}
	twin_start(&twin, graph, SP_KEY_INTEGER, (SpOptions){0}, 0);
	twin_add(&twin, VERTICES, root);
	test_checks_until_cancel = 20;
	assert_false(test_try(write_changes, &twin));
	assert_string_equal(test_error.sqlstate, "57014");
	twin_free(&twin);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_test_takes_two_searches_in_a_patch),
		cmocka_unit_test(a_patch_grows_with_the_rows_not_the_pairs),
		cmocka_unit_test(a_removal_does_not_list_the_siblings),
		cmocka_unit_test(a_costly_change_calls_for_a_build),
		cmocka_unit_test(many_parents_of_one_child_go_in_linear_time),
		cmocka_unit_test(reading_counts_toward_a_build),
		cmocka_unit_test(a_row_with_more_copies_than_fit_is_refused),
		cmocka_unit_test(a_count_that_damage_made_huge_is_not_believed),
		cmocka_unit_test(a_patch_fits_only_where_it_was_made),
		cmocka_unit_test(a_cycle_gets_the_error_of_a_build),
		cmocka_unit_test(keys_of_another_type_are_refused),
		cmocka_unit_test(a_long_step_can_be_canceled)};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
