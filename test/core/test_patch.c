/*
 * Random writes to a patched value, which must then answer as a fresh build
 * does.  SOAK=n makes n times as many runs.
 */
#include <stdlib.h>

#include "patch_checks.h"

#define NOWHERE ((TestEdge){SP_NONE, SP_NONE})

/* How often a run has met what it is meant to. */
typedef struct Tally
{
	uint32_t flips[2];
	uint32_t node_changes;
	uint32_t toggles;
	uint32_t merges;
	uint32_t refusals;
} Tally;

static Tally tally;

static uint64_t
soak(void)
{
	const char *setting = getenv("SOAK");

	return setting == NULL ? 1 : strtoull(setting, NULL, 10);
}

static uint32_t
any_vertex(Twin *twin)
{
	return test_below(&twin->random, twin->rows.vertices);
}

static TestEdge
any_row(Twin *twin)
{
	if (twin->rows.count == 0)
		return (TestEdge){any_vertex(twin), any_vertex(twin)};
	return twin->rows.edges[test_below(&twin->random, twin->rows.count)];
}

/* Removes the rows that lead to a vertex, or all that name it. */
static void
cut_off(Twin *twin, uint32_t vertex, bool wholly)
{
	for (size_t i = twin->rows.count; i-- > 0;)
	{
		TestEdge row = twin->rows.edges[i];

		if (row.child == vertex || (wholly && row.parent == vertex))
		{
			twin_remove(twin, row.parent, row.child);
			i = twin->rows.count;
		}
	}
}

/* With "wild", it makes cycles on purpose; without, by chance. */
static TestEdge
change_something(Twin *twin, bool wild)
{
	TestEdge row = any_row(twin);
	TestEdge pair = {any_vertex(twin), any_vertex(twin)};

	switch (test_below(&twin->random, wild ? 16 : 14))
	{
		case 0:
			twin_add(twin, row.parent, row.child);
			return row;
		case 1:
			twin_add(twin, pair.child, pair.child);
			return pair;
		case 2:
			if (pair.parent % 2 == 0)
				twin_add(twin, SP_NONE, pair.child);
			else
				twin_add(twin, pair.child, SP_NONE);
			return pair;
		case 3:
			cut_off(twin, pair.child, true);
			return pair;
		case 4:
		case 5:
			cut_off(twin, pair.child, false);
			twin_add(twin, pair.parent, pair.child);
			return pair;
		case 6:
		case 7:
		case 8:
		case 9:
			if (twin->rows.count > 0)
				twin_remove(twin, row.parent, row.child);
			return row;
		case 14:
		case 15:
			twin_add(twin, row.child, any_row(twin).parent);
			return row;
		default:
			twin_add(twin, pair.parent, pair.child);
			return pair;
	}
}

static void
note_top(const TestStack *stack)
{
	const SpPatch *top = &stack->patches[stack->count - 1];

	tally.flips[SP_DOWN] += top->owners[SP_DOWN] > 0;
	tally.flips[SP_UP] += top->owners[SP_UP] > 0;
	tally.node_changes += top->node_changes > 0;
	tally.toggles += top->toggles > 0;
}

/* A cycle that a patch has closed is found, and no other is made up. */
static void
check_cycle_search(Twin *twin, bool had_cycle)
{
	TestStack *stack = &twin->stack;
	SpPoset *poset = &stack->patched.poset;
	uint32_t found = sp_patched_find_cycle(&stack->patched,
										   &stack->patches[stack->count - 1]);

	if (found != SP_NONE)
		assert_true(sp_poset_has_path(poset, found, found));
	for (uint32_t e = 0; !had_cycle && found == SP_NONE && e < poset->elements;
		 e++)
		assert_false(sp_poset_has_path(poset, e, e));
}

static bool
has_cycle(SpPoset *poset)
{
	for (uint32_t element = 0; element < poset->elements; element++)
		if (sp_poset_has_path(poset, element, element))
			return true;
	return false;
}

static void
replay(Twin *twin, uint32_t steps, uint32_t samples, bool wild)
{
	TestStack *stack = &twin->stack;

	twin_check(twin, samples, NOWHERE);
	for (uint32_t step = 0; step < steps; step++)
	{
		uint32_t changes = test_chance(&twin->random, 0.7)
							   ? 1
							   : 2 + test_below(&twin->random, 8);
		bool had_cycle = has_cycle(&stack->patched.poset);
		TestEdge near = NOWHERE;

		while (changes-- > 0)
			near = change_something(twin, wild);

		/* Last, since a later addition would cancel it. */
		if (test_chance(&twin->random, 0.1))
			twin_remove(twin, any_vertex(twin), any_vertex(twin));
		twin_write(twin);
		twin_check(twin, samples, near);
		if (stack->count > 0)
		{
			note_top(stack);
			check_cycle_search(twin, had_cycle);
		}
		while (stack->count > 1 &&
			   test_chance(&twin->random, stack->count / 8.0))
		{
			test_stack_merge(stack,
							 test_below(&twin->random, stack->count - 1));
			tally.merges++;
			twin_check(twin, samples, near);
		}
	}
}

/* The families take turns with the options and the key types. */
static void
replay_families(uint32_t runs, uint32_t size, uint32_t steps, uint32_t samples)
{
	tally = (Tally){0};
	for (uint64_t seed = 0; seed < runs * soak(); seed++)
	{
		TestFamily family = (TestFamily) ((seed + seed / 60) % TEST_FAMILIES);
		TestGraph graph = test_family(family, size, seed);
		SpOptions options = test_options((int) (seed % TEST_OPTIONS));
		SpKeyType type = (SpKeyType) (1 + (seed + seed / 16) % 4);
		Twin twin;

		check_case(test_family_name(family), size, seed);
		options.ignore_self_loops = seed % 7 == 3;
		graph.vertices += 2 + size / 4;
		if (seed % 8 < 4)
			test_graph_scatter_keys(&graph, seed);
		twin_start(&twin, graph, type, options, seed);
		replay(&twin, steps, samples, seed % 3 == 0);
		tally.refusals += twin.stack.refusals;
		twin_free(&twin);
		assert_int_equal(test_memory_used, 0);
	}
	assert_true(tally.flips[SP_DOWN] > 0 && tally.flips[SP_UP] > 0 &&
				tally.node_changes > 0 && tally.toggles > 0 &&
				tally.merges > 0);
	assert_in_range(tally.refusals, 0, runs * soak() * steps / 8);
}

static void
tiny_orders(void **state)
{
	(void) state;
	replay_families(30, 5, 20, UINT32_MAX);
}

static void
small_orders(void **state)
{
	(void) state;
	replay_families(15, 18, 10, UINT32_MAX);
}

/* These have more ancestors than a word has bits, and long lists of rows. */
static void
larger_orders(void **state)
{
	(void) state;
	replay_families(16, 200, 6, 1);
}

static void
from_nothing_and_back(void **state)
{
	(void) state;
	for (uint64_t seed = 0; seed < 8 * soak(); seed++)
	{
		Twin twin;

		check_case("nothing", 10, seed);
		twin_start(&twin, (TestGraph){.vertices = 10},
				   (SpKeyType) (1 + seed % 4),
				   test_options((int) (seed * 2 % TEST_OPTIONS)), seed);
		for (int round = 0; round < 2; round++)
		{
			replay(&twin, 15, UINT32_MAX, true);
			for (uint32_t v = 0; v < 10; v++)
				cut_off(&twin, v, false);
			twin_write(&twin);
		}
		twin_check(&twin, UINT32_MAX, NOWHERE);
		twin_free(&twin);
	}
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(tiny_orders), cmocka_unit_test(small_orders),
		cmocka_unit_test(larger_orders),
		cmocka_unit_test(from_nothing_and_back)};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
