/*
 * Times writes to a patched value, and queries on it beside its base.
 *
 * usage: bench_patch DATA WORKLOAD [WRITES [RATIO]]
 *
 * DATA names a file in $SUCCPOSET_DATA, or is tree1m.  WORKLOAD is new, moved
 * or removed (leaves), subtrees, mixed, last (the last rows of a history,
 * appended) or batch (new leaves in one patch).  Each write is a patch, merged
 * while it has 1/RATIO of the size of the one under it.  The run ends early
 * when the patches are at their limit.  Times are of the CPU.
 */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "base/sort.h"
#include "host.h"
#include "query/reach.h"
#include "stack.h"
#include "value/by_key.h"
#include "value/element_rows.h"

#define PAIRS 200000
#define ROUNDS 4
#define LISTINGS 100

typedef struct Run
{
	TestGraph graph;
	SpKeyType type;
	TestStack stack;
	TestRandom random;
	SpChanges changes;
	SpVector found;
	SpBuffer scratch[2];
	uint32_t next_key;
} Run;

static uint64_t
now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
	return (uint64_t) time.tv_sec * 1000000000 + (uint64_t) time.tv_nsec;
}

static SpPoset *
current(Run *run)
{
	return &run->stack.patched.poset;
}

static uint32_t
reached(SpPoset *poset, uint32_t element, SpDirection direction)
{
	return sp_reach_count(poset, &element, 1, direction, SP_NO_LIMIT,
						  SP_NO_LIMIT);
}

static const SpVector *
neighbours(Run *run, uint32_t element, SpDirection direction)
{
	run->found.count = 0;
	sp_element_neighbours(current(run), element, direction, &run->found);
	return &run->found;
}

static uint32_t
any_element(Run *run)
{
	for (;;)
	{
		uint32_t element = test_below(&run->random, current(run)->elements);

		if (sp_poset_has_element(current(run), element))
			return element;
	}
}

static uint32_t
any_leaf(Run *run)
{
	for (;;)
	{
		uint32_t element = any_element(run);

		if (neighbours(run, element, SP_DOWN)->count == 0)
			return element;
	}
}

static void
change(Run *run, uint32_t parent, uint32_t child, int count)
{
	SpKey upper = sp_poset_key(current(run), parent, &run->scratch[0]);
	SpKey lower = sp_poset_key(current(run), child, &run->scratch[1]);

	sp_changes_add(&run->changes, &upper, &lower, count);
}

static void
add_leaf(Run *run)
{
	SpKey parent =
		sp_poset_key(current(run), any_element(run), &run->scratch[0]);
	char name[24];
	SpKey child = {
		run->next_key, (const uint8_t *) name,
		(uint32_t) snprintf(name, sizeof(name), "new:%07u", run->next_key)};

	run->next_key++;
	sp_changes_add(&run->changes, &parent, &child, 1);
}

static void
unlink_from_parent(Run *run, uint32_t child)
{
	if (neighbours(run, child, SP_UP)->count > 0)
		change(run, run->found.items[0], child, -1);
}

static void
link_elsewhere(Run *run, uint32_t child)
{
	uint32_t parent = any_element(run);

	if (!sp_poset_precedes(current(run), child, parent))
		change(run, parent, child, 1);
}

static void
move(Run *run, uint32_t child)
{
	unlink_from_parent(run, child);
	link_elsewhere(run, child);
}

/* Climbs from a random element to the first with so many descendants. */
static uint32_t
any_subtree(Run *run, uint32_t least)
{
	uint32_t element = any_element(run);

	while (reached(current(run), element, SP_DOWN) < least &&
		   neighbours(run, element, SP_UP)->count > 0)
		element = run->found.items[0];
	return element;
}

/* In the shares of real edits to ontologies. */
static void
mixed_write(Run *run)
{
	uint32_t kind = test_below(&run->random, 100);

	if (kind < 40)
		add_leaf(run);
	else if (kind < 75)
		move(run, any_element(run));
	else if (kind < 90)
		unlink_from_parent(run, any_element(run));
	else
		link_elsewhere(run, any_element(run));
}

static void
draw_write(Run *run, const char *workload, uint32_t writes)
{
	if (strcmp(workload, "new") == 0)
		add_leaf(run);
	else if (strcmp(workload, "moved") == 0)
		move(run, any_leaf(run));
	else if (strcmp(workload, "removed") == 0)
		unlink_from_parent(run, any_leaf(run));
	else if (strcmp(workload, "subtrees") == 0)
		move(run, any_subtree(run, 1000));
	else if (strcmp(workload, "batch") == 0)
		for (uint32_t i = 0; i < writes; i++)
			add_leaf(run);
	else
		mixed_write(run);
}

/* Sorts the rows by the depth of their children, and holds back the last. */
static size_t
hold_back(Run *run, uint32_t vertices)
{
	TestGraph *graph = &run->graph;
	TestEdge *edges = test_zeroed(graph->count, sizeof(TestEdge));
	uint64_t *keys = test_zeroed(graph->count, sizeof(uint64_t));
	uint32_t *order = test_zeroed(graph->count, sizeof(uint32_t));
	size_t kept = graph->count;
	TestValue whole;

	test_value_build(&whole, graph, run->type,
					 (SpOptions){.index = SP_INDEX_REDUCTION});
	for (size_t i = 0; i < graph->count; i++)
	{
		uint32_t child = graph->edges[i].child;
		uint64_t depth = sp_node_depth(&whole.poset, test_node(&whole, child));

		keys[i] = depth << 32 | child;
		order[i] = (uint32_t) i;
	}
	sp_sort(keys, order, graph->count);
	for (size_t i = 0; i < graph->count; i++)
		edges[i] = graph->edges[order[i]];
	memcpy(graph->edges, edges, graph->count * sizeof(TestEdge));
	for (; vertices > 0 && kept > 1; kept--)
		vertices -= keys[kept - 1] != keys[kept - 2];
	test_value_free(&whole);
	free(edges);
	free(keys);
	free(order);
	return kept;
}

static void
build_base(Run *run, size_t rows)
{
	TestKeySpace spaces[2];
	uint64_t start;
	SpRows base;

	sp_rows_init(&base, run->type);
	for (size_t i = 0; i < rows; i++)
	{
		TestEdge edge = run->graph.edges[i];
		SpKey parent = test_key(&run->graph, run->type, edge.parent, spaces);
		SpKey child = test_key(&run->graph, run->type, edge.child, spaces + 1);

		sp_rows_add(&base, &parent, &child);
	}
	start = now();
	test_stack_build(&run->stack, &base, (SpOptions){0});
	printf("base: %s, %llu bytes, %.0f ms; limit %llu bytes\n",
		   sp_encoding_name(run->stack.base.closure.id),
		   (unsigned long long) run->stack.base.reader.size,
		   (double) (now() - start) / 1e6,
		   (unsigned long long) sp_patch_limit(&run->stack.base));
}

static void
time_writes(Run *run, const char *workload, uint32_t writes, uint32_t ratio)
{
	const TestGraph *graph = &run->graph;
	bool appends = strcmp(workload, "last") == 0;
	size_t next = appends ? hold_back(run, writes) : graph->count;
	uint64_t *times = test_zeroed(writes, sizeof(uint64_t));
	TestStack *stack = &run->stack;
	uint64_t making = 0;
	uint64_t total = 0;
	uint32_t done = 0;
	uint64_t median;
	uint64_t tail;

	build_base(run, next);
	do
	{
		uint64_t start;

		if (!appends)
			draw_write(run, workload, writes);
		else
			for (uint32_t child = graph->edges[next].child;
				 next < graph->count && graph->edges[next].child == child;
				 next++)
				test_change(&run->changes, graph, graph->edges[next].parent,
							child, 1);
		start = now();
		test_stack_write(stack, &run->changes);
		making += now() - start;
		test_stack_settle(stack, ratio);
		total += times[done++] = now() - start;
	} while (done < writes && strcmp(workload, "batch") != 0 &&
			 test_stack_patch_bytes(stack) < sp_patch_limit(&stack->base));

	sp_sort(times, NULL, done);
	median = times[done / 2];
	tail = times[done - 1 - done / 100];
	printf("%u writes: mean %.1f us (making %.1f), median %.1f, 99%% %.1f; "
		   "%.0f bytes each in %u patches; %u builds\n",
		   done, (double) total / done / 1e3, (double) making / done / 1e3,
		   (double) median / 1e3, (double) tail / 1e3,
		   (double) test_stack_patch_bytes(stack) / done, stack->count,
		   stack->refusals);
	free(times);
}

static double
time_pairs(SpPoset *poset, const SpKeyList *keys, uint32_t *related)
{
	uint64_t start = now();

	*related = 0;
	for (uint32_t i = 0; i < keys->count; i += 2)
	{
		SpKey a = sp_key_list_get(keys, i);
		SpKey b = sp_key_list_get(keys, i + 1);

		*related += sp_keys_precede(poset, &a, &b);
	}
	return (double) (now() - start) / PAIRS;
}

/* Lists the keys that each of some keys reaches. */
static double
time_listings(Run *run, SpPoset *poset, const SpKeyList *keys,
			  SpDirection direction, uint64_t *listed)
{
	uint64_t start = now();

	*listed = 0;
	for (uint32_t i = 0; i < keys->count; i++)
	{
		SpKey key = sp_key_list_get(keys, i);
		uint32_t element = sp_poset_find(poset, &key);
		uint32_t batch[256];
		SpReach reach;
		size_t count;

		sp_reach_start(&reach, poset, &element, 1, direction, SP_NO_LIMIT);
		while ((count = sp_reach_next(&reach, poset, batch, 256)) > 0)
			for (size_t j = 0; j < count; j++, ++*listed)
				(void) sp_poset_key(poset, batch[j], &run->scratch[0]);
		sp_reach_free(&reach);
	}
	return (double) (now() - start) / keys->count / 1e3;
}

static void
add_key(Run *run, SpKeyList *keys, uint32_t element)
{
	SpKey key = sp_poset_key(current(run), element, &run->scratch[0]);

	sp_key_list_add(keys, &key);
}

static void
compare_pairs(Run *run, SpPoset *plain, bool climbs)
{
	SpKeyList keys = {.type = run->type};
	uint32_t related[2];
	double times[2];

	for (uint32_t i = 0; i < PAIRS; i++)
	{
		uint32_t b = any_element(run);
		uint32_t a = climbs ? b : any_element(run);

		for (uint32_t steps = climbs ? 1 + i % 4 : 0;
			 steps > 0 && neighbours(run, a, SP_UP)->count > 0; steps--)
			a = run->found.items[0];
		add_key(run, &keys, a);
		add_key(run, &keys, b);
	}
	for (int turn = 0; turn < 2 * ROUNDS; turn++)
	{
		double time = time_pairs(turn % 2 == 0 ? plain : current(run), &keys,
								 &related[turn % 2]);

		times[turn % 2] = turn < 2 ? time : sp_min(time, times[turn % 2]);
	}
	if (related[0] != related[1])
		abort();
	printf("%s pairs: %.0f ns plain, %.0f patched\n",
		   climbs ? "true" : "random", times[0], times[1]);
	sp_key_list_free(&keys);
}

static void
compare_listings(Run *run, SpPoset *plain, SpDirection direction,
				 uint32_t least)
{
	SpKeyList keys = {.type = run->type};
	uint64_t listed[2];
	double times[2];

	for (uint32_t tries = 0; keys.count < LISTINGS; tries++)
	{
		uint32_t element = any_subtree(run, least);

		if (tries > 20 * LISTINGS || least == 0 ||
			reached(current(run), element, SP_DOWN) < 10 * least)
			add_key(run, &keys, element);
	}
	times[0] = time_listings(run, plain, &keys, direction, &listed[0]);
	times[1] = time_listings(run, current(run), &keys, direction, &listed[1]);
	if (listed[0] != listed[1])
		abort();
	printf("listing %llu %s: %.1f us plain, %.1f patched\n",
		   (unsigned long long) listed[0] / LISTINGS,
		   direction == SP_DOWN ? "descendants" : "ancestors", times[0],
		   times[1]);
	sp_key_list_free(&keys);
}

static void
time_queries(Run *run)
{
	uint64_t start = now();
	TestStack plain;
	SpRows rows;

	sp_rows_init(&rows, run->type);
	sp_patched_rows(&run->stack.patched, NULL, &rows, NULL);
	test_stack_build(&plain, &rows, (SpOptions){0});
	printf("fold: %.0f ms\n", (double) (now() - start) / 1e6);
	compare_pairs(run, &plain.base, false);
	compare_pairs(run, &plain.base, true);
	compare_listings(run, &plain.base, SP_DOWN, 5);
	compare_listings(run, &plain.base, SP_DOWN, 500);
	compare_listings(run, &plain.base, SP_UP, 0);
	test_stack_free(&plain);
}

int
main(int argc, char **argv)
{
	static Run run;

	if (argc >= 3 && strcmp(argv[1], "tree1m") == 0)
		run.graph = test_tree(1000000, 0, 1);
	else if (argc < 3 || !test_graph_load(&run.graph, NULL, argv[1]))
	{
		(void) fprintf(stderr, "usage: %s DATA WORKLOAD [WRITES [RATIO]]\n",
					   argv[0]);
		return 2;
	}
	run.type = test_key_type(&run.graph);
	run.next_key =
		run.graph.numbers == NULL
			? run.graph.vertices
			: (uint32_t) run.graph.numbers[run.graph.vertices - 1] + 1;
	sp_changes_init(&run.changes, run.type);
	time_writes(&run, argv[2],
				argc > 3 ? (uint32_t) strtoul(argv[3], NULL, 10) : 100000,
				argc > 4 ? (uint32_t) strtoul(argv[4], NULL, 10) : 8);
	if (getenv("WRITES_ONLY") == NULL)
		time_queries(&run);
	return 0;
}
