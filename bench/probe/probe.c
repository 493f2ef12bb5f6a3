/*
 * Times builds and searches of one graph with the core alone.  It compiles
 * against release 1.0 as well, so that both can be measured in one run.
 *
 * usage: probe GRAPH DIVISOR OPTIONS...
 *
 * GRAPH is a family below, made DIVISOR times smaller, or a file in
 * $SUCCPOSET_DATA.  For each string of options it prints a line of names and
 * figures; "forced" stands for the encoding that the one before chose. Answers
 * are checked against a plain search, and under index=reduction timed too.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "host.h"
#include "oracle.h"
#include "tangled.h"
#include "values.h"

/* So many pairs of each kind, which end in so many vertices. */
#define PAIRS 65536
#define ENDS 256

#define CHECKED_ENDS 8

/* Work is repeated until it has taken this long, and the best time counts. */
#define BUILD_SECONDS 0.5
#define ROUND_SECONDS 0.1
#define ROUNDS 3

static bool
make_graph(TestGraph *graph, const char *name, uint32_t divisor)
{
	if (strcmp(name, "grid") == 0)
		*graph = test_grid((uint32_t) (300 / sqrt(divisor)), 1);
	else if (strcmp(name, "jobs") == 0)
		*graph = test_jobs(20000 / divisor, 2000 / divisor, 1);
	else if (strcmp(name, "lineage") == 0)
		*graph = test_lineage(16666 / divisor, 1);
	else if (strcmp(name, "random") == 0)
		*graph = test_random_dag(100000 / divisor, 500000 / divisor, 1);
	else if (strcmp(name, "citations") == 0)
		*graph = test_citations(300000 / divisor, 1);
	else if (strcmp(name, "spread") == 0)
		*graph = test_spread(8000 / divisor, 1);
	else if (strcmp(name, "kr8192") == 0)
		*graph = test_kleitman_rothschild(8192 / divisor, 1);
	else if (strcmp(name, "kr16384") == 0)
		*graph = test_kleitman_rothschild(16384 / divisor, 1);
	else if (strcmp(name, "bipartite") == 0)
		*graph = test_bipartite(8192 / divisor, 1);
	else if (strcmp(name, "dim2") == 0)
		*graph = test_dimensional(8192 / divisor, 2, 1);
	else if (strcmp(name, "dim3") == 0)
		*graph = test_dimensional(8192 / divisor, 3, 1);
	else if (strcmp(name, "woven8") == 0)
		*graph = test_woven(8192 / divisor, 8, 1);
	else if (strcmp(name, "woven32") == 0)
		*graph = test_woven(8192 / divisor, 32, 1);
	else if (strcmp(name, "narrow8") == 0)
		*graph = test_narrow(100000 / divisor, 8, 1);
	else if (strcmp(name, "tree1m") == 0)
		*graph = test_tree(1000000 / divisor, 0.02, 1);
	else
		return test_graph_load(graph, NULL, name);
	return true;
}

static double
clock_seconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
	return (double) now.tv_sec + (double) now.tv_nsec / 1e9;
}

static void
expect(bool answer, bool expected)
{
	if (answer == expected)
		return;
	(void) fprintf(stderr, "a value gave a wrong answer\n");
	exit(1);
}

/*
 * Draws evenly from all true pairs: each ancestor of a random vertex is taken
 * with the same chance.  On the way it checks random pairs.
 */
static TestGraph
true_pairs(TestValue *value, const TestGraph *graph)
{
	bool *is_above = test_zeroed(graph->vertices, sizeof(bool));
	TestRandom random = {1};
	TestGraph pairs = {0};
	TestSearch search;
	double ancestors = 0;

	test_search_init(&search, graph);
	for (uint32_t end = 0; end < ENDS || pairs.count < PAIRS; end++)
	{
		uint32_t b = test_below(&random, graph->vertices);
		double chance;

		test_search_from(&search, b, true);
		ancestors += search.count;
		/* Short searches are cheap, so more of them share the pairs. */
		chance = fmax(1.0 / 16 * (ancestors < 2000.0 * end),
					  (double) PAIRS / ENDS * (end + 1) / ancestors *
						  (ancestors >= 2000.0 * end));
		for (uint32_t i = 0; i < search.count; i++)
		{
			is_above[search.found[i]] = true;
			if (end >= ENDS / 8 && test_chance(&random, chance))
				test_graph_add(&pairs, value->element[search.found[i]],
							   value->element[b]);
		}
		for (int i = 0; i < 8; i++)
		{
			uint32_t a = test_below(&random, graph->vertices);

			expect(sp_poset_precedes(&value->poset, value->element[a],
									 value->element[b]),
				   is_above[a] || a == b);
		}
		for (uint32_t i = 0; i < search.count; i++)
			is_above[search.found[i]] = false;
	}
	test_search_free(&search);
	free(is_above);
	test_graph_shuffle_edges(&pairs, 2);
	return pairs;
}

/* A round ends early where pairs are slow. */
static double
seconds_a_pair(SpPoset *poset, const TestGraph *pairs, bool all_true)
{
	double best = INFINITY;

	for (int round = 0; round < ROUNDS; round++)
	{
		double start = clock_seconds();
		size_t done = 0;
		size_t found = 0;

		for (size_t end = 1024;
			 end <= PAIRS && clock_seconds() < start + ROUND_SECONDS; end *= 2)
			for (; done < end; done++)
				found += sp_poset_precedes(poset, pairs->edges[done].parent,
										   pairs->edges[done].child);
		best = fmin(best, (clock_seconds() - start) / (double) done);
		expect(!all_true || found == done, true);
	}
	return best;
}

static void
time_search(TestValue *value, const TestGraph *graph)
{
	TestGraph related = true_pairs(value, graph);
	TestGraph any = {0};
	TestRandom random = {3};

	while (any.count < PAIRS)
	{
		uint32_t a = value->element[test_below(&random, graph->vertices)];

		test_graph_add(&any, a,
					   value->element[test_below(&random, graph->vertices)]);
	}
	printf(" random_pair %.4g", seconds_a_pair(&value->poset, &any, false));
	printf(" true_pair %.4g", seconds_a_pair(&value->poset, &related, true));
	test_graph_free(&related);
	test_graph_free(&any);
}

/* All pairs that end in a few vertices. */
static void
check_answers(TestValue *value, const TestGraph *graph)
{
	bool *is_above = test_zeroed(graph->vertices, sizeof(bool));
	TestRandom random = {4};
	TestSearch search;

	test_search_init(&search, graph);
	for (int end = 0; end < CHECKED_ENDS; end++)
	{
		uint32_t b = test_below(&random, graph->vertices);

		test_search_from(&search, b, true);
		memset(is_above, 0, graph->vertices);
		for (uint32_t i = 0; i < search.count; i++)
			is_above[search.found[i]] = true;
		for (uint32_t a = 0; a < graph->vertices; a++)
			expect(sp_poset_precedes(&value->poset, value->element[a],
									 value->element[b]),
				   is_above[a] || a == b);
	}
	test_search_free(&search);
	free(is_above);
}

/* Returns options that force what it chose. */
static SpOptions
time_build(const TestGraph *graph, SpOptions options)
{
	double first = clock_seconds();
	double best = INFINITY;
	TestValue value = {0};
	bool built;

	do
	{
		double start = clock_seconds();

		test_value_free(&value);
		test_memory_peak = 0;
		built = test_value_try(&value, graph, test_key_type(graph), options);
		best = fmin(best, clock_seconds() - start);
	} while (clock_seconds() < first + BUILD_SECONDS);

	printf("seconds %.4g memory %.0f encoding %s", best,
		   (double) test_memory_peak,
		   !built                    ? "refused"
		   : value.poset.has_closure ? sp_encoding_name(value.poset.closure.id)
									 : "search");
	if (built)
		printf(" elements %u bytes %zu order_bytes %.0f cover_bytes %.0f",
			   graph->vertices, value.size,
			   (double) value.poset.section_bytes[SP_SECTION_ORDER],
			   (double) value.poset.section_bytes[SP_SECTION_COVERS]);
	if (built && options.index == SP_INDEX_REDUCTION)
		time_search(&value, graph);
	else if (built && value.poset.has_closure)
	{
		check_answers(&value, graph);
		options.encoding = value.poset.closure.id;
	}
	else
		options.index = SP_INDEX_REDUCTION;
	printf("\n");
	(void) fflush(stdout);
	test_value_free(&value);
	return options;
}

int
main(int argc, char **argv)
{
	uint32_t divisor = argc > 3 ? (uint32_t) strtoul(argv[2], NULL, 10) : 0;
	SpOptions chosen = {0};
	TestGraph graph;

	if (divisor == 0 || !make_graph(&graph, argv[1], divisor))
	{
		(void) fprintf(stderr, "usage: probe GRAPH DIVISOR OPTIONS...\n");
		return 2;
	}
	for (int i = 3; i < argc; i++)
		chosen = time_build(&graph,
							strcmp(argv[i], "forced") == 0
								? chosen
								: sp_options_parse(argv[i], strlen(argv[i])));
	test_graph_free(&graph);
	return 0;
}
