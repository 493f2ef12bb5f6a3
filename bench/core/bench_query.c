/*
 * The precedence test on element numbers, without a server or a key lookup:
 * each encoding beside a plain n by n bit matrix.
 *
 * Usage: bench_query [data folder [data set]]
 */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "base/sort.h"
#include "host.h"
#include "oracle.h"
#include "values.h"

#define PAIRS (1 << 19)
#define ROUNDS 4
#define SEARCHES 4096

/* A round of a slow contestant ends early, after whole batches. */
#define BATCH 1024
#define ROUND_SECONDS 0.04

/* A forced encoding that needs more to build is reported as too large. */
#define BUILD_MEMORY ((uint64_t) 512 << 20)
#define MATRIX_BYTES ((uint64_t) 1 << 30)

#define MAX_TRUE_TO_RANDOM 3.0

typedef enum PairKind
{
	RANDOM_PAIRS,
	TRUE_PAIRS,
	PAIR_KINDS
} PairKind;

typedef struct DataSet
{
	const char *name;
	double most_to_matrix; /* target for random pairs; 0 for none */
} DataSet;

static const DataSet data_sets[] = {{"wordnet", 1}, {"go_bp", 1},
									{"git", 1},     {"ncbi", 0},
									{"debian", 0},  {"kr8192", 4}};

typedef struct Contestant
{
	const char *name;
	SpOptions options;
	bool entered;
	uint64_t bytes;
	TestValue value;
	uint64_t *matrix; /* instead of the value, for the bit matrix */
	size_t row_words;
	TestEdge *pairs[PAIR_KINDS];    /* in its own numbers */
	double nanoseconds[PAIR_KINDS]; /* in the best round */
} Contestant;

/* The first two places in "lineup". */
enum
{
	BIT_MATRIX,
	AUTO
};

static const Contestant lineup[] = {
	{"bit matrix"},
	{"auto", {SP_ENCODING_AUTO}},
	{"intervals", {SP_ENCODING_INTERVALS}},
	{"biclique", {SP_ENCODING_BICLIQUE}},
	{"chains", {SP_ENCODING_CHAINS}},
	{"matrix", {SP_ENCODING_MATRIX}},
	{"index=reduction", {.index = SP_INDEX_REDUCTION}}};

#define CONTESTANTS sp_lengthof(lineup)

static double
cpu_seconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
	return (double) now.tv_sec + (double) now.tv_nsec * 1e-9;
}

/*
 * Every true pair is as likely as any other: each ancestor of a random vertex
 * is taken with the same chance, set so that it takes SEARCHES or more.
 */
static void
draw_pairs(const TestGraph *graph, TestEdge *pairs[PAIR_KINDS])
{
	TestRandom random = {1};
	TestGraph found = {0};
	TestSearch search;
	double ancestors = 0; /* of a vertex, on average */

	pairs[RANDOM_PAIRS] = test_zeroed(PAIRS, sizeof(TestEdge));
	for (size_t i = 0; i < PAIRS; i++)
	{
		pairs[RANDOM_PAIRS][i].parent = test_below(&random, graph->vertices);
		pairs[RANDOM_PAIRS][i].child = test_below(&random, graph->vertices);
	}

	test_search_init(&search, graph);
	for (int i = 0; i < 64; i++)
	{
		test_search_from(&search, test_below(&random, graph->vertices), true);
		ancestors += search.count / 64.0;
	}
	while (found.count < PAIRS)
	{
		uint32_t vertex = test_below(&random, graph->vertices);

		test_search_from(&search, vertex, true);
		for (uint32_t i = 0; i < search.count; i++)
			if (test_chance(&random, (double) PAIRS / SEARCHES / ancestors))
				test_graph_add(&found, search.found[i], vertex);
	}
	test_search_free(&search);
	test_graph_shuffle_edges(&found, 2);
	pairs[TRUE_PAIRS] = found.edges;
}

/* Each row gathers those of its children, in passes until nothing changes. */
static void
enter_bit_matrix(Contestant *contestant, const TestGraph *graph,
				 const TestValue *guide)
{
	size_t words = sp_words_for(graph->vertices);
	SpPoset poset = guide->poset;
	uint64_t *order = test_zeroed(graph->count, sizeof(uint64_t));
	uint32_t *edge_at = test_zeroed(graph->count, sizeof(uint32_t));
	uint64_t changed = 1;

	contestant->bytes = graph->vertices * words * 8;
	contestant->entered = contestant->bytes <= MATRIX_BYTES;
	if (contestant->entered)
	{
		contestant->row_words = words;
		contestant->matrix = test_zeroed(graph->vertices * words, 8);
		for (uint32_t v = 0; v < graph->vertices; v++)
			sp_bit_set(contestant->matrix + v * words, v);

		/* Any order of edges is right; the deepest first is quick. */
		for (size_t i = 0; i < graph->count; i++)
		{
			uint32_t parent = guide->element[graph->edges[i].parent];

			order[i] = ~sp_node_depth(&poset, sp_poset_node(&poset, parent));
			edge_at[i] = (uint32_t) i;
		}
		sp_sort(order, edge_at, graph->count);
	}
	while (contestant->entered && changed != 0)
	{
		changed = 0;
		for (size_t i = 0; i < graph->count; i++)
		{
			TestEdge edge = graph->edges[edge_at[i]];
			uint64_t *row = contestant->matrix + edge.parent * words;
			const uint64_t *child = contestant->matrix + edge.child * words;

			for (size_t j = 0; j < words; j++)
			{
				changed |= child[j] & ~row[j];
				row[j] |= child[j];
			}
		}
	}
	free(order);
	free(edge_at);
}

static void
enter_value(Contestant *contestant, const TestGraph *graph)
{
	bool forced = contestant->options.encoding != SP_ENCODING_AUTO;
	uint64_t limit = test_memory_limit;

	if (forced)
		test_memory_limit = BUILD_MEMORY;
	contestant->entered = test_value_try(
		&contestant->value, graph, test_key_type(graph), contestant->options);
	test_memory_limit = limit;
	if (!contestant->entered && !forced)
	{
		(void) fprintf(stderr, "build failed: %s\n", test_error.message);
		exit(1);
	}
	contestant->bytes =
		contestant->value.poset.section_bytes[SP_SECTION_ORDER];
	if (contestant->options.index == SP_INDEX_REDUCTION)
		contestant->bytes +=
			contestant->value.poset.section_bytes[SP_SECTION_COVERS];
}

static void
take_pairs(Contestant *contestant, TestEdge *const pairs[PAIR_KINDS])
{
	const uint32_t *element = contestant->value.element;

	for (int kind = 0; kind < PAIR_KINDS; kind++)
	{
		contestant->nanoseconds[kind] = 1e18;
		contestant->pairs[kind] = test_zeroed(PAIRS, sizeof(TestEdge));
		for (size_t i = 0; i < PAIRS; i++)
			contestant->pairs[kind][i] =
				element == NULL ? pairs[kind][i]
								: (TestEdge){element[pairs[kind][i].parent],
											 element[pairs[kind][i].child]};
	}
}

static uint32_t
count_true(Contestant *contestant, const TestEdge *pairs)
{
	uint32_t count = 0;

	if (contestant->matrix != NULL)
		for (size_t i = 0; i < BATCH; i++)
			count += sp_bit_test(contestant->matrix +
									 pairs[i].parent * contestant->row_words,
								 pairs[i].child);
	else
		for (size_t i = 0; i < BATCH; i++)
			count += sp_poset_precedes(&contestant->value.poset,
									   pairs[i].parent, pairs[i].child);
	return count;
}

/* "expected" has the true pairs in each batch, or SP_NONE until one is run. */
static void
run_round(Contestant *contestant, PairKind kind, uint32_t *expected)
{
	double start = cpu_seconds();
	double seconds = 0;
	size_t batches = 0;

	while (batches < PAIRS / BATCH && seconds < ROUND_SECONDS)
	{
		uint32_t count =
			count_true(contestant, contestant->pairs[kind] + batches * BATCH);

		if (expected[batches] != SP_NONE && expected[batches] != count)
		{
			(void) fprintf(stderr, "%s gives other answers\n",
						   contestant->name);
			exit(1);
		}
		expected[batches++] = count;
		/* Reading the clock is slow, so it is read ever more rarely. */
		if (sp_popcount(batches) == 1)
			seconds = cpu_seconds() - start;
	}
	contestant->nanoseconds[kind] =
		sp_min(contestant->nanoseconds[kind],
			   seconds * 1e9 / (double) (batches * BATCH));
}

/* Contestants and kinds take turns, so that a busy spell slows them all. */
static void
race(Contestant *contestants)
{
	uint32_t expected[PAIR_KINDS][PAIRS / BATCH];

	for (size_t i = 0; i < PAIRS / BATCH; i++)
	{
		expected[RANDOM_PAIRS][i] = SP_NONE;
		expected[TRUE_PAIRS][i] = BATCH;
	}
	for (int round = 0; round < ROUNDS; round++)
		for (size_t i = 0; i < CONTESTANTS; i++)
			for (int kind = 0; kind < PAIR_KINDS && contestants[i].entered;
				 kind++)
				run_round(&contestants[i], kind, expected[kind]);
}

static void
print_figures(const DataSet *set, const Contestant *contestant)
{
	printf("| %s | %s", set->name, contestant->name);
	if (contestant->value.poset.has_closure &&
		contestant->options.encoding == SP_ENCODING_AUTO)
		printf(" (%s)", sp_encoding_name(contestant->value.poset.closure.id));
	if (contestant->entered)
		printf(" | %.2f | %.1f | %.1f |\n", (double) contestant->bytes / 1e6,
			   contestant->nanoseconds[RANDOM_PAIRS],
			   contestant->nanoseconds[TRUE_PAIRS]);
	else
		printf(" | too large | | |\n");
}

static void
print_target(FILE *out, const DataSet *set, const char *what, double most,
			 double figure, const char *unit)
{
	(void) fprintf(out, "| %s, %s | %.1f%s | %.2f%s | %s |\n", set->name, what,
				   most, unit, figure, unit,
				   figure <= most ? "met" : "MISSED");
}

static void
print_targets(FILE *out, const DataSet *set, const Contestant *contestants)
{
	const double *ours = contestants[AUTO].nanoseconds;
	const double *plain = contestants[BIT_MATRIX].nanoseconds;

	if (set->most_to_matrix > 0 && contestants[BIT_MATRIX].entered)
	{
		print_target(out, set, "random pairs over the bit matrix",
					 set->most_to_matrix,
					 ours[RANDOM_PAIRS] / plain[RANDOM_PAIRS], "×");
		print_target(out, set, "true pairs over random pairs",
					 MAX_TRUE_TO_RANDOM, ours[TRUE_PAIRS] / ours[RANDOM_PAIRS],
					 "×");
	}
}

static void
measure(const DataSet *set, const TestGraph *graph, FILE *targets)
{
	Contestant *contestants = test_zeroed(CONTESTANTS, sizeof(Contestant));
	TestEdge *pairs[PAIR_KINDS];

	memcpy(contestants, lineup, sizeof(lineup));
	for (size_t i = AUTO; i < CONTESTANTS; i++)
		enter_value(&contestants[i], graph);
	enter_bit_matrix(&contestants[BIT_MATRIX], graph,
					 &contestants[AUTO].value);
	draw_pairs(graph, pairs);
	for (size_t i = 0; i < CONTESTANTS; i++)
		if (contestants[i].entered)
			take_pairs(&contestants[i], pairs);
	race(contestants);

	print_targets(targets, set, contestants);
	for (size_t i = 0; i < CONTESTANTS; i++)
	{
		print_figures(set, &contestants[i]);
		test_value_free(&contestants[i].value);
		free(contestants[i].matrix);
		free(contestants[i].pairs[RANDOM_PAIRS]);
		free(contestants[i].pairs[TRUE_PAIRS]);
	}
	(void) fflush(stdout);
	free(pairs[RANDOM_PAIRS]);
	free(pairs[TRUE_PAIRS]);
	free(contestants);
}

int
main(int argc, char **argv)
{
	char *text = NULL;
	size_t length = 0;
	FILE *targets = open_memstream(&text, &length);

	if (targets == NULL)
		return 1;
	printf(
		"## Precedence on element numbers\n\n"
		"CPU time for a pair, in the best of %d rounds of up to %d pairs.\n"
		"True pairs are drawn evenly from all ordered pairs.  Under\n"
		"`index=reduction` the size includes the covers.  A forced encoding\n"
		"is too large if building it takes over %d MB.\n\n"
		"| data set | structure | MB | random pairs, ns | true pairs, ns |\n"
		"|---|---|--:|--:|--:|\n",
		ROUNDS, PAIRS, (int) (BUILD_MEMORY >> 20));
	for (size_t i = 0; i < sp_lengthof(data_sets); i++)
	{
		const DataSet *set = &data_sets[i];
		TestGraph graph;

		if (argc > 2 && strcmp(argv[2], set->name) != 0)
			continue;
		if (strcmp(set->name, "kr8192") == 0)
			graph = test_kleitman_rothschild(8192, 1);
		else if (!test_graph_load(&graph, argc > 1 ? argv[1] : NULL,
								  set->name))
		{
			printf("| %s | skipped: no such file | | | |\n", set->name);
			continue;
		}
		measure(set, &graph, targets);
		test_graph_free(&graph);
	}
	(void) fclose(targets);
	printf("\n| what | target | figure | verdict |\n|---|--:|--:|---|\n%s",
		   text);
	free(text);
	return 0;
}
