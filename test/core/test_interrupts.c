/*
 * A long query looks for interrupts all along its way, and stops at one.
 */
#include "stored.h"
#include "value_checks.h"

#include "query/all_paths.h"
#include "query/extremes.h"
#include "query/paths.h"
#include "query/survey.h"
#include "query/walk.h"

#define VERTICES 100000

/* A few milliseconds' worth, and far fewer than the longest queries make. */
#define MOST_READS_PER_CHECK 100000

typedef enum Question
{
	COUNT,
	PATH,
	DISTANCE,
	LONGEST_DISTANCE,
	ALL_PATHS,
	WALK,
	BETWEEN,
	NEAREST_COMMON,
	LEAVES,
	ELEMENTS,
	REDUCTION,
	QUESTIONS
} Question;

typedef struct Call
{
	TestValue *value;
	Question question;
} Call;

static void
ask(void *argument)
{
	const Call *call = argument;
	SpPoset *poset = &call->value->poset;
	uint32_t root = test_node(call->value, 0);
	uint32_t leaf = test_node(call->value, VERTICES - 1);
	SpSurvey survey = {0};
	SpVector out = {0};

	if (call->question == COUNT)
		(void) sp_reach_count(poset, &leaf, 1, SP_UP, SP_NO_LIMIT, UINT32_MAX);
	else if (call->question == PATH)
		sp_path(poset, root, leaf, &out);
	else if (call->question == DISTANCE)
		(void) sp_distance(poset, root, leaf);
	else if (call->question == LONGEST_DISTANCE)
		(void) sp_longest_distance(poset, root, leaf);
	else if (call->question == ALL_PATHS)
	{
		SpAllPaths paths;

		sp_all_paths_start(&paths, poset, root, leaf, SP_NO_LIMIT);
		(void) sp_all_paths_next(&paths, poset, &out);
		sp_all_paths_free(&paths);
	}
	else if (call->question == WALK)
	{
		SpWalk walk;

		sp_walk_start(&walk, poset, leaf, SP_UP, VERTICES / 4);
		while (sp_walk_next(&walk, poset, &out))
			out.count = 0;
		sp_walk_free(&walk);
	}
	else if (call->question == BETWEEN)
		sp_between(poset, root, leaf, &out);
	else if (call->question == NEAREST_COMMON)
		sp_nearest_common(poset, leaf, test_node(call->value, VERTICES - 2),
						  SP_UP, &out);
	else if (call->question == LEAVES)
		sp_extremes(poset, SP_DOWN, &out);
	else if (call->question == ELEMENTS)
		(void) sp_elements_next(&survey, poset, &out);
	else
		(void) sp_reduction_next(&survey, poset, &out);
	sp_survey_free(&survey);
	sp_vector_free(&out);
}

/* Returns whether the call was long enough to need a check. */
static bool
check_call(Call call)
{
	uint64_t checks;

	test_reads = 0;
	test_checks_until_cancel = UINT64_MAX;
	assert_true(test_try(ask, &call));
	checks = UINT64_MAX - test_checks_until_cancel;
	test_checks_until_cancel = 0;
	if (test_reads <= MOST_READS_PER_CHECK)
		return false;
	if (checks < test_reads / MOST_READS_PER_CHECK)
		fail_msg("question %d makes %d checks in %d reads", call.question,
				 (int) checks, (int) test_reads);

	test_checks_until_cancel = (checks + 1) / 2;
	assert_false(test_try(ask, &call));
	assert_string_equal(test_error.sqlstate, "57014");
	return true;
}

static void
long_queries_can_be_cancelled(void **state)
{
	const SpOptions options[] = {{.encoding = SP_ENCODING_INTERVALS},
								 {.encoding = SP_ENCODING_CHAINS},
								 {.index = SP_INDEX_REDUCTION}};
	TestGraph graph = {0};
	bool was_long[QUESTIONS] = {false};

	/* Two chains from one root, with a cover across that skips a depth. */
	for (uint32_t v = 1; v < VERTICES; v++)
		test_graph_add(&graph, v > 1 ? v - 2 : 0, v);
	test_graph_add(&graph, 1, 6);

	for (size_t i = 0; i < sp_lengthof(options); i++)
	{
		TestValue value;

		test_value_build(&value, &graph, SP_KEY_INTEGER, options[i]);
		test_count_reads(&value.poset.reader);
		for (Question question = 0; question < QUESTIONS; question++)
			was_long[question] |= check_call((Call){&value, question});
		test_stop_counting(&value.poset.reader);
		test_value_free(&value);
	}
	for (Question question = 0; question < QUESTIONS; question++)
		if (!was_long[question])
			fail_msg("question %d was never long", question);
	test_graph_free(&graph);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(long_queries_can_be_cancelled),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
