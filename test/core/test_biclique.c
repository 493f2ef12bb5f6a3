/*
 * The paper's encoding, of the closure and of the covers, beside a plain
 * search.
 */
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include "base/cpu.h"
#include "encoding/biclique.h"
#include "host.h"
#include "oracle.h"
#include "relations.h"
#include "tangled.h"

#include <cmocka.h>

/* With this degree, every closure is formed in bands. */
#define BANDED UINT32_MAX

#define NO_BUDGET UINT64_MAX

/* The step whose output answers for a pair. */
typedef enum Step
{
	FLATTEN,
	MERGE_STEP,
	DENSE_CASE,
	DENSE_CASE_AFTER_MERGE, /* and one of the pair was in the merged antichain
							 */
	STEPS
} Step;

/* What the checks so far have met. */
typedef struct Tally
{
	uint64_t related[STEPS];
	uint64_t stored_flags;
	uint64_t most_reads;
} Tally;

typedef struct Subject
{
	SpDag dag;
	TestOracle oracle; /* on the nodes */
} Subject;

static const SpEncoding *const encodings[] = {
	[SP_CLOSURE] = &sp_biclique, [SP_EDGES] = &sp_biclique_covers};

/* These two free the graph. */
static SpDag
dag_of(TestGraph graph)
{
	SpDag dag;

	test_dag(&dag, &graph, NULL);
	test_graph_free(&graph);
	return dag;
}

static Subject
subject_of(TestGraph graph)
{
	Subject subject = {.dag = dag_of(graph)};

	graph = test_graph_of_dag(&subject.dag);
	test_oracle_init(&subject.oracle, &graph);
	test_graph_free(&graph);
	return subject;
}

static void
free_subject(Subject *subject)
{
	sp_dag_free(&subject->dag);
	test_oracle_free(&subject->oracle);
	assert_int_equal(test_memory_used, 0);
}

static bool
expected(const Subject *subject, SpRelationKind kind, uint32_t a, uint32_t b)
{
	return kind == SP_CLOSURE ? test_has_path(&subject->oracle, a, b)
							  : test_covers(&subject->oracle, a, b);
}

static void
open_stored(TestRelation *stored, SpRelationKind kind)
{
	SpCursor cursor = stored->stored.cursor;

	encodings[kind]->open(&stored->relation, &cursor);
}

static void
write_with(TestRelation *stored, const SpDag *dag, SpRelationKind kind,
		   SpBicliqueParameters parameters)
{
	SpWriter writer = {0};

	stored->number = calloc(dag->nodes, sizeof(uint32_t));
	assert_int_equal(sp_biclique_write(&writer, dag, kind, parameters,
									   NO_BUDGET, stored->number),
					 SP_WRITTEN);
	test_store(&stored->stored, &writer);
	stored->relation.nodes = dag->nodes;
	open_stored(stored, kind);
	assert_true(sp_biclique_layout(&stored->relation)->layers <=
				parameters.gamma);
}

/* "a" is related to "b", and both are stored numbers. */
static Step
step_for(TestRelation *stored, uint32_t a, uint32_t b)
{
	const SpBicliqueLayout *layout = sp_biclique_layout(&stored->relation);
	uint32_t higher =
		sp_biclique_node(layout, &stored->stored.reader, a).layer;
	uint32_t lower = sp_biclique_node(layout, &stored->stored.reader, b).layer;

	if (higher == lower)
		return FLATTEN;
	if (sp_min(a, b) >= layout->merged_at[lower])
		return MERGE_STEP;
	return sp_min(a, b) >= layout->merged_at[sp_max(higher, 1)]
			   ? DENSE_CASE_AFTER_MERGE
			   : DENSE_CASE;
}

static void
check_pairs(const Subject *subject, TestRelation *stored, SpRelationKind kind,
			Tally *tally)
{
	const SpBicliqueLayout *layout = sp_biclique_layout(&stored->relation);

	test_count_reads(&stored->stored.reader);
	for (uint32_t a = 0; a < subject->dag.nodes; a++)
		for (uint32_t b = 0; b < subject->dag.nodes; b++)
		{
			bool related = expected(subject, kind, a, b);

			test_reads = 0;
			if (a != b && test_related(stored, a, b) != related)
				fail_msg("wrong about %u and %u of %u, kind %d", a, b,
						 subject->dag.nodes, kind);
			tally->most_reads = sp_max(tally->most_reads, test_reads);
			if (related)
				tally->related[step_for(stored, stored->number[a],
										stored->number[b])]++;
		}
	test_stop_counting(&stored->stored.reader);
	tally->stored_flags += layout->flag_ends.width > 1;
	assert_true(tally->most_reads <= SP_BICLIQUE_READS);
}

static void
check_rows(const Subject *subject, TestRelation *stored, SpRelationKind kind,
		   SpDirection direction)
{
	uint32_t nodes = subject->dag.nodes;
	size_t words = sp_words_for(nodes);
	uint64_t *found = calloc(words, 8);
	uint64_t *wanted = calloc(words, 8);

	for (uint32_t node = 0; node < nodes; node++)
	{
		/* A bit that was set before must stay. */
		memset(found, 0, words * 8);
		sp_bit_set(found, node);
		memcpy(wanted, found, words * 8);
		for (uint32_t other = 0; other < nodes; other++)
			if (direction == SP_DOWN ? expected(subject, kind, node, other)
									 : expected(subject, kind, other, node))
				sp_bit_set(wanted, stored->number[other]);
		encodings[kind]->row(&stored->relation, &stored->stored.reader,
							 stored->number[node], direction, found);
		assert_memory_equal(found, wanted, words * 8);
	}
	free(found);
	free(wanted);
}

/* Checks both kinds; there is a tally for each. */
static void
check_subject(const Subject *subject, SpBicliqueParameters parameters,
			  Tally *tallies)
{
	for (SpRelationKind kind = SP_CLOSURE; kind <= SP_EDGES; kind++)
	{
		TestRelation stored;

		write_with(&stored, &subject->dag, kind, parameters);
		check_pairs(subject, &stored, kind, &tallies[kind]);
		check_rows(subject, &stored, kind, SP_DOWN);
		check_rows(subject, &stored, kind, SP_UP);
		test_relation_free(&stored);
	}
}

static void
assert_every_step_ran(const Tally *tallies)
{
	for (SpRelationKind kind = SP_CLOSURE; kind <= SP_EDGES; kind++)
	{
		for (Step step = FLATTEN; step < STEPS; step++)
			if (tallies[kind].related[step] == 0)
				fail_msg("step %d never answered for kind %d", step, kind);
	}
}

/* The graph whose edges, all from lower to higher, are the bits of "code". */
static TestGraph
small_dag(uint32_t n, uint32_t code)
{
	TestGraph graph = {.vertices = n};

	for (uint32_t a = 0; a < n; a++)
		for (uint32_t b = a + 1; b < n; b++, code >>= 1)
			if (code & 1)
				test_graph_add(&graph, a, b);
	return graph;
}

/* The paper's constants would leave orders this small to merge steps. */
static void
all_small_orders(void **state)
{
	Tally tallies[2] = {0};

	for (uint32_t n = 1; n <= 6; n++)
		for (uint32_t code = 0; code < 1U << (n * (n - 1) / 2); code++)
		{
			Subject subject = subject_of(small_dag(n, code));

			/* One with an implied edge is the same order as one without. */
			if (subject.dag.edges == sp_popcount(code))
			{
				check_subject(&subject, sp_biclique_parameters(n), tallies);
				check_subject(&subject, (SpBicliqueParameters){4, 2, BANDED},
							  tallies);
				check_subject(&subject, (SpBicliqueParameters){32, 2, 0},
							  tallies);
				check_subject(&subject, (SpBicliqueParameters){32, 4, BANDED},
							  tallies);
			}
			free_subject(&subject);
		}
	assert_every_step_ran(tallies);
}

static void
random_orders_under_other_constants(void **state)
{
	TestRandom random = {1};
	Tally tallies[2] = {0};

	for (uint32_t seed = 0; seed < 160; seed++)
	{
		Subject subject = subject_of(test_family(
			seed % TEST_FAMILIES, 8 + test_below(&random, 80), seed));
		SpBicliqueParameters parameters;

		parameters.gamma = 1 + test_below(&random, SP_BICLIQUE_MAX_LAYERS);
		parameters.least_dense = test_below(&random, 20);
		parameters.banded_degree = test_chance(&random, 0.5) ? BANDED : 0;
		check_subject(&subject, parameters, tallies);
		free_subject(&subject);
	}
	assert_every_step_ran(tallies);
	assert_true(tallies[SP_CLOSURE].stored_flags > 0);
	assert_true(tallies[SP_EDGES].stored_flags > 0);
}

static void
every_family(void **state)
{
	Tally tallies[2] = {0};

	for (TestFamily family = 0; family < TEST_FAMILIES; family++)
	{
		Subject subject = subject_of(test_family(family, 450 + family, 1));

		check_subject(&subject, sp_biclique_parameters(subject.dag.nodes),
					  tallies);
		free_subject(&subject);
	}
	assert_every_step_ran(tallies);
	assert_int_equal(tallies[SP_CLOSURE].most_reads, SP_BICLIQUE_READS);
}

/* Large enough for bands that leave words out, and superblocks of zeros. */
static void
sparse_graphs_in_bands(void **state)
{
	TestGraph graphs[] = {test_grid(28, 1), test_lineage(70, 2),
						  test_random_dag(800, 3000, 3),
						  test_dimensional(600, 3, 4), test_woven(600, 8, 5)};
	Tally tallies[2] = {0};

	for (size_t i = 0; i < sp_lengthof(graphs); i++)
	{
		Subject subject = subject_of(graphs[i]);

		sp_cpu_limit(i % 2 ? SP_CPU_PORTABLE : SP_CPU_AVX512);
		check_subject(&subject,
					  (SpBicliqueParameters){i % 2 ? 32 : 10, 32, BANDED},
					  tallies);
		free_subject(&subject);
	}
	assert_true(tallies[SP_CLOSURE].stored_flags > 0);
}

/* Large enough for bicliques of the greatest size. */
static void
bicliques_that_fill_a_block(void **state)
{
	Subject subject = subject_of(test_dimensional(1300, 2, 1));
	Tally tallies[2] = {0};
	TestRelation stored;

	write_with(&stored, &subject.dag, SP_CLOSURE,
			   (SpBicliqueParameters){8, 2, 0});
	assert_int_equal(sp_biclique_get(sp_biclique_layout(&stored.relation),
									 &stored.stored.reader, 0)
						 .side,
					 SP_BICLIQUE_MAX_SIDE);
	test_relation_free(&stored);
	check_subject(&subject, (SpBicliqueParameters){8, 2, 0}, tallies);
	check_subject(&subject, (SpBicliqueParameters){8, 2, BANDED}, tallies);
	free_subject(&subject);
}

static void
check_level(const Subject *subject, SpRelationKind kind,
			const TestRelation *first)
{
	TestRelation stored;

	assert_int_equal(test_relation_write(&stored, encodings[kind],
										 &subject->dag, NO_BUDGET),
					 SP_WRITTEN);
	assert_int_equal(stored.stored.size, first->stored.size);
	assert_memory_equal(stored.stored.bytes, first->stored.bytes,
						stored.stored.size);
	for (uint32_t a = 0; a < subject->dag.nodes; a++)
		for (uint32_t b = a % 17; b < subject->dag.nodes; b += 17)
			if (a != b &&
				test_related(&stored, a, b) != expected(subject, kind, a, b))
				fail_msg("wrong about %u and %u", a, b);
	test_relation_free(&stored);
}

static void
every_processor_writes_the_same(void **state)
{
	for (TestFamily family = 0; family <= TEST_WOVEN_32; family++)
	{
		Subject subject = subject_of(test_family(family, 700, 2));

		for (SpRelationKind kind = SP_CLOSURE; kind <= SP_EDGES; kind++)
		{
			TestRelation first;

			write_with(&first, &subject.dag, kind,
					   sp_biclique_parameters(700));
			for (SpCpuLevel level = SP_CPU_PORTABLE; level <= SP_CPU_AVX512;
				 level++)
			{
				sp_cpu_limit(level);
				check_level(&subject, kind, &first);
			}
			test_relation_free(&first);
		}
		free_subject(&subject);
	}
}

/* The triangle alone is twice the bound, so this needs the Key Lemma. */
static void
a_random_order_is_near_the_bound(void **state)
{
	uint32_t n = 2048;
	SpDag dag = dag_of(test_kleitman_rothschild(n, 1));

	for (SpRelationKind kind = SP_CLOSURE; kind <= SP_EDGES; kind++)
	{
		TestRelation stored;
		const SpBicliqueLayout *layout = sp_biclique_layout(&stored.relation);

		write_with(&stored, &dag, kind, sp_biclique_parameters(n));
		assert_true(stored.stored.size * 8.0 < 1.1 * n * n / 4);

		/* Nearly all nodes go in bicliques, of six a side or more. */
		assert_true(layout->merged_at[2] > n * 0.9);
		assert_true(layout->biclique_count < n / 12);
		test_relation_free(&stored);
	}
	sp_dag_free(&dag);
}

/* A chain spreads each side of the dense relation over several layers. */
static void
a_spread_order_is_near_the_bound(void **state)
{
	SpDag dag = dag_of(test_spread(2048, 1));
	TestRelation stored;

	write_with(&stored, &dag, SP_CLOSURE, sp_biclique_parameters(dag.nodes));
	assert_true(stored.stored.size * 8.0 < 1.13 * dag.nodes * dag.nodes / 4);
	test_relation_free(&stored);
	sp_dag_free(&dag);
}

/* Returns the outcome, and the most memory that it took. */
static SpOutcome
try_write(const SpDag *dag, SpRelationKind kind, uint64_t budget,
		  uint64_t *memory)
{
	uint64_t before = test_memory_used;
	TestRelation stored;
	SpOutcome outcome;

	test_memory_peak = before;
	outcome = test_relation_write(&stored, encodings[kind], dag, budget);
	if (outcome == SP_WRITTEN)
		test_relation_free(&stored);
	assert_int_equal(test_memory_used, before);
	/* Less the array of numbers, which is the caller's. */
	*memory = test_memory_peak - before - dag->nodes * sizeof(uint32_t);
	return outcome;
}

/* So no early refusal rests on a bound that is too high. */
static void
the_budget_is_exact(void **state)
{
	for (uint32_t i = 0; i < 5 * TEST_FAMILIES; i++)
	{
		SpDag dag = dag_of(
			test_family(i % TEST_FAMILIES, 4 << (2 * (i / TEST_FAMILIES)), i));

		for (SpRelationKind kind = SP_CLOSURE; kind <= SP_EDGES; kind++)
		{
			TestRelation stored;
			uint64_t size;
			uint64_t memory;

			write_with(&stored, &dag, kind, sp_biclique_parameters(dag.nodes));
			size = stored.stored.size;
			test_relation_free(&stored);
			assert_int_equal(try_write(&dag, kind, size, &memory), SP_WRITTEN);
			assert_int_equal(try_write(&dag, kind, size - 1, &memory),
							 SP_TOO_LARGE);
			assert_int_equal(try_write(&dag, kind, size / 2, &memory),
							 SP_TOO_LARGE);
		}
		sp_dag_free(&dag);
	}
}

static void
refusals_take_no_memory(void **state)
{
	SpDag tiny = dag_of(test_chain(3, 1));
	SpDag tree = dag_of(test_tree(40000, 0.02, 1));
	SpDag huge = dag_of(test_star(1000000, 1));
	uint64_t limit = test_memory_limit;
	uint64_t memory;

	assert_int_equal(try_write(&tiny, SP_CLOSURE, 8, &memory), SP_TOO_LARGE);
	assert_int_equal(memory, 0);
	assert_int_equal(
		try_write(&tree, SP_CLOSURE, (uint64_t) tree.nodes * 40, &memory),
		SP_TOO_LARGE);
	assert_true(memory < (uint64_t) tree.nodes * 16);
	assert_int_equal(try_write(&huge, SP_CLOSURE, NO_BUDGET, &memory),
					 SP_TOO_LARGE);
	assert_int_equal(memory, 0);

	test_memory_limit = test_memory_used + 50000000;
	assert_int_equal(try_write(&tree, SP_EDGES, NO_BUDGET, &memory),
					 SP_NO_MEMORY);
	assert_int_equal(memory, 0);
	test_memory_limit = limit;

	sp_dag_free(&tiny);
	sp_dag_free(&tree);
	sp_dag_free(&huge);
}

/* Wherever memory runs out, the caller may still try another encoding. */
static void
short_memory_is_an_outcome(void **state)
{
	SpDag dag = dag_of(test_woven(1000, 8, 1));
	uint64_t limit = test_memory_limit;
	uint64_t needed;
	uint64_t memory;

	assert_int_equal(try_write(&dag, SP_CLOSURE, NO_BUDGET, &needed),
					 SP_WRITTEN);
	for (uint64_t room = 4000; room < needed; room += needed / 40)
	{
		test_memory_limit = test_memory_used + room;
		assert_int_equal(try_write(&dag, SP_CLOSURE, NO_BUDGET, &memory),
						 SP_NO_MEMORY);
	}
	test_memory_limit = test_memory_used + 2 * needed;
	assert_int_equal(try_write(&dag, SP_CLOSURE, NO_BUDGET, &memory),
					 SP_WRITTEN);
	test_memory_limit = limit;
	sp_dag_free(&dag);
}

typedef struct Damaged
{
	TestRelation stored;
	SpRelationKind kind;
	uint64_t *set;
	TestRandom random;
} Damaged;

static void
query_damaged(void *argument)
{
	Damaged *damaged = argument;
	SpRelation *relation = &damaged->stored.relation;
	SpReader *reader = &damaged->stored.stored.reader;

	open_stored(&damaged->stored, damaged->kind);
	for (uint32_t i = 0; i < 200; i++)
	{
		uint32_t a = test_below(&damaged->random, relation->nodes);
		uint32_t b = test_below(&damaged->random, relation->nodes);

		if (a != b)
			relation->test(relation, reader, a, b);
		if (i % 25 < 2)
			encodings[damaged->kind]->row(relation, reader, a, i % 25,
										  damaged->set);
	}
}

/* The sanitizers watch for anything but an answer or an error. */
static void
damage_is_survived(void **state)
{
	SpDag dag = dag_of(test_dimensional(190, 3, 1));

	for (SpRelationKind kind = SP_CLOSURE; kind <= SP_EDGES; kind++)
	{
		Damaged damaged = {.kind = kind, .set = calloc(3, 8)};
		TestStored *stored = &damaged.stored.stored;
		uint32_t errors = 0;

		write_with(&damaged.stored, &dag, kind, sp_biclique_parameters(190));
		for (uint64_t i = 0; i < stored->size + 2000; i++)
		{
			/* Every byte once, and then the fields again and again. */
			uint64_t at = i < stored->size ? i : i % 32;
			uint8_t flip = (uint8_t) (1 + test_below(&damaged.random, 255));

			stored->bytes[at] ^= flip;
			if (!test_try(query_damaged, &damaged))
			{
				assert_string_equal(test_error.sqlstate, "XX001");
				errors++;
			}
			stored->bytes[at] ^= flip;
			assert_int_equal(damaged.set[2] >> (190 % 64), 0);
		}
		assert_true(errors > 0);
		free(damaged.set);
		test_relation_free(&damaged.stored);
	}
	sp_dag_free(&dag);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(all_small_orders),
		cmocka_unit_test(random_orders_under_other_constants),
		cmocka_unit_test(every_family),
		cmocka_unit_test(sparse_graphs_in_bands),
		cmocka_unit_test(a_spread_order_is_near_the_bound),
		cmocka_unit_test(bicliques_that_fill_a_block),
		cmocka_unit_test(every_processor_writes_the_same),
		cmocka_unit_test(a_random_order_is_near_the_bound),
		cmocka_unit_test(the_budget_is_exact),
		cmocka_unit_test(refusals_take_no_memory),
		cmocka_unit_test(short_memory_is_an_outcome),
		cmocka_unit_test(damage_is_survived),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
