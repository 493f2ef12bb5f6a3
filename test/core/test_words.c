/*
 * The word-parallel kernels and the closure, at each level of processor.
 */
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include "base/cpu.h"
#include "bits/words.h"
#include "graph/closure.h"
#include "host.h"
#include "oracle.h"
#include "relations.h"

#include <cmocka.h>

/* In a block of just that size, so that a read past the end is caught. */
static uint64_t *
random_words(TestRandom *random, size_t count)
{
	uint64_t *words = sp_new(uint64_t, count);

	for (size_t i = 0; i < count; i++)
		words[i] = test_chance(random, 0.2) ? UINT64_MAX : test_random(random);
	return words;
}

static void
check_kernels(size_t words)
{
	const SpWordKernels *kernels = sp_word_kernels();
	TestRandom random = {words};
	uint64_t *a = random_words(&random, words);
	uint64_t *b = random_words(&random, words);
	uint64_t *either = sp_new(uint64_t, words);
	uint64_t common = 0;

	for (size_t bit = 0; bit < words * 64; bit++)
		common += sp_bit_test(a, bit) && sp_bit_test(b, bit);
	assert_int_equal(kernels->count_common(a, b, words), common);

	for (size_t i = 0; i < words; i++)
		either[i] = a[i] | b[i];
	kernels->unite(a, b, words);
	assert_memory_equal(a, either, words * 8);
	test_free_all();
}

static void
kernels_match_plain_loops(void **state)
{
	for (SpCpuLevel level = SP_CPU_PORTABLE; level <= SP_CPU_AVX512; level++)
	{
		sp_cpu_limit(level);
		for (size_t words = 0; words <= 70; words++)
			check_kernels(words);
	}
}

static void
check_closure(const SpDag *dag, const TestOracle *oracle)
{
	SpClosure closure;
	SpClosure edges;

	sp_closure_build(&closure, dag);
	sp_closure_of_edges(&edges, dag);
	for (uint32_t a = 0; a < dag->nodes; a++)
		for (uint32_t b = 0; b < dag->nodes; b++)
			if (sp_closure_test(&closure, a, b) !=
					test_has_path(oracle, a, b) ||
				sp_closure_test(&edges, a, b) != test_covers(oracle, a, b))
				fail_msg("wrong about %u and %u of %u", a, b, dag->nodes);

	/* The last row ends where the allocation does. */
	assert_ptr_equal(sp_closure_row(&closure, dag->nodes - 1) + closure.words,
					 closure.bits + sp_closure_bytes(dag->nodes) / 8);
	sp_closure_free(&closure);
	sp_closure_free(&edges);
}

static void
closure_matches_a_search(void **state)
{
	static const uint32_t sizes[] = {1, 63, 64, 65, 128, 600};

	for (size_t i = 0; i < sp_lengthof(sizes); i++)
	{
		TestGraph graph = test_random_dag(sizes[i], 4 * (size_t) sizes[i], i);
		TestGraph reduced;
		TestOracle oracle;
		SpDag dag;

		test_dag(&dag, &graph, NULL);
		reduced = test_graph_of_dag(&dag);
		test_oracle_init(&oracle, &reduced);
		for (SpCpuLevel level = SP_CPU_PORTABLE; level <= SP_CPU_AVX512;
			 level++)
		{
			sp_cpu_limit(level);
			check_closure(&dag, &oracle);
		}
		test_oracle_free(&oracle);
		test_graph_free(&reduced);
		test_graph_free(&graph);
		sp_dag_free(&dag);
	}
	assert_int_equal(test_memory_used, 0);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(kernels_match_plain_loops),
		cmocka_unit_test(closure_matches_a_search),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
