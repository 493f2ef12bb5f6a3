/*
 * Whatever is done with a damaged patch gives an error or an answer, never a
 * crash or a hang; and the checksum shows the damage.
 *
 * As in fuzz_damage.c the input is a recipe: which base and patches to take,
 * what to ask, and a list of blows to one patch.  It may have the checksum put
 * right afterwards, to get past those who look at it.
 */
#include "host.h"
#include "query/all_paths.h"
#include "query/arrange.h"
#include "query/extremes.h"
#include "query/paths.h"
#include "query/survey.h"
#include "query/walk.h"
#include "reading.h"
#include "stack.h"
#include "value/by_key.h"
#include "value/element_rows.h"
#include "values.h"

#define MAX_BLOWS 16
#define SPECIMENS (2 * TEST_OPTIONS)
#define OLD_KEYS 40
#define ALL_KEYS 56

typedef struct Blow
{
	uint8_t kind;
	uint8_t offset[2];
	uint8_t byte;
} Blow;

typedef struct Recipe
{
	uint8_t specimen;
	uint8_t query;
	uint8_t a;
	uint8_t b;
	uint8_t
		flags; /* from the lowest bit: upward, top patch, fetched, sealed */
	Blow blows[MAX_BLOWS];
} Recipe;

typedef struct Question
{
	SpPatched *patched;
	SpPoset *poset;
	uint32_t a; /* elements */
	uint32_t b;
	SpDirection direction;
	SpVector found; /* of elements, which must be in range */
} Question;

static const TestGraph no_names;
static SpBuffer damaged;

/* A base and two patches, made when they are first asked for. */
static TestStack *
specimen(const Recipe *recipe)
{
	static TestStack stacks[SPECIMENS];
	uint32_t which = recipe->specimen % SPECIMENS;
	SpKeyType type = (SpKeyType) (1 + which % 4);
	TestStack *stack = &stacks[which];
	TestRandom random = {which};
	SpChanges changes;
	TestGraph graph;
	SpRows rows;

	if (stack->base_bytes != NULL)
		return stack;
	graph = which % 2 == 0 ? test_digraph(OLD_KEYS, 60, which)
						   : test_tree(OLD_KEYS, 0.1, which);
	test_rows(&rows, &graph, type);
	test_stack_build(stack, &rows, test_options((int) which / 2));
	sp_changes_init(&changes, type);
	for (size_t i = 0; i < 24; i++)
	{
		if (i % 2 == 0)
			test_change(&changes, &graph, graph.edges[i].parent,
						graph.edges[i].child, -1);
		test_change(&changes, &graph,
					i % 8 == 0 ? SP_NONE : test_below(&random, ALL_KEYS),
					test_below(&random, ALL_KEYS), 1 + (i % 5 == 0));
		if (i % 12 == 11)
			test_stack_write(stack, &changes);
	}
	fuzz_require(stack->count == 2, "a specimen lacks its patches");
	test_graph_free(&graph);
	return stack;
}

static uint32_t
node(Question *q, uint32_t element)
{
	return sp_poset_node(q->poset, element);
}

static void
ask_tests(Question *q)
{
	SpKeyType type = q->poset->keys.type;
	SpBuffer scratch = {0};
	SpKey key = sp_poset_key(q->poset, q->a, &scratch);

	for (uint32_t v = 0; v < ALL_KEYS; v++)
	{
		TestKeySpace space;
		SpKey other = test_key(&no_names, type, v, &space);
		uint32_t element = sp_poset_find(q->poset, &other);

		(void) sp_keys_precede(q->poset, &key, &other);
		(void) sp_keys_precede(q->poset, &other, &key);
		if (element == SP_NONE)
			continue;
		sp_vector_add(&q->found, element);
		(void) sp_poset_has_path(q->poset, q->a, element);
		(void) sp_node_covers(q->poset, node(q, q->a), node(q, element));
		(void) sp_row_count(q->poset, q->a, element);
	}
}

static void
ask_neighbours(Question *q)
{
	sp_node_neighbours(q->poset, node(q, q->a), q->direction, &q->found);
	sp_nodes_to_sorted_elements(q->poset, &q->found);
	sp_element_neighbours(q->poset, q->a, q->direction, &q->found);
}

static void
ask_reach(Question *q)
{
	uint32_t starts[] = {q->a, q->b};
	uint32_t max_depth = q->b % 4 == 0 ? 2 : SP_NO_LIMIT;
	uint32_t element;
	SpReach reach;

	sp_reach_start(&reach, q->poset, starts, 1 + q->b % 2, q->direction,
				   max_depth);
	while (sp_reach_next(&reach, q->poset, &element, 1) > 0)
		sp_vector_add(&q->found, element);
	(void) sp_reach_count(q->poset, starts, 2, q->direction, max_depth, 9);
	sp_node_row(q->poset, q->a, q->direction,
				sp_new_zero(uint64_t, sp_words_for(q->poset->nodes)));
}

static void
ask_common(Question *q)
{
	uint32_t nodes[] = {node(q, q->a), node(q, q->b), node(q, q->b / 2)};

	sp_nearest_common_of(q->poset, nodes, 2 + q->a % 2, q->direction,
						 &q->found);
}

static void
ask_between(Question *q)
{
	sp_between(q->poset, node(q, q->a), node(q, q->b), &q->found);
	(void) sp_longest_distance(q->poset, node(q, q->a), node(q, q->b));
}

static void
ask_paths(Question *q)
{
	SpAllPaths paths;

	sp_element_path(q->poset, q->a, q->b, &q->found);
	sp_all_paths_start(&paths, q->poset, q->a, q->b,
					   q->direction == SP_UP ? 4 : SP_NO_LIMIT);
	for (int i = 0; i < 9 && sp_all_paths_next(&paths, q->poset, &q->found);
		 i++)
		;
}

static void
ask_walk(Question *q)
{
	SpVector row = {0};
	SpWalk walk;

	sp_walk_start(&walk, q->poset, q->a, q->direction,
				  q->b % 2 == 0 ? 3 : SP_NO_LIMIT);
	for (; sp_walk_next(&walk, q->poset, &row); row.count = 0)
		sp_vector_add(&q->found, row.items[0]);
}

static void
ask_surveys(Question *q)
{
	SpSurvey survey = {0};
	SpVector rows = {0};
	SpPairs pairs = {0};

	if (q->b % 4 == 0)
		sp_extremes(q->poset, q->direction, &q->found);
	else if (q->b % 4 == 1)
		sp_cycles(q->poset, &q->found);
	else if (q->b % 4 == 2)
		while (sp_closure_next(&pairs, q->poset, &q->found))
			sp_check_interrupts();
	else
		while (sp_reduction_next(&survey, q->poset, &rows))
			sp_check_interrupts();
}

static void
ask_forms(Question *q)
{
	SpBuffer out = {0};

	for (uint32_t i = 0; i < q->patched->count; i++)
	{
		sp_patch_text_print(&out, q->patched->patches[i]);
		sp_patch_binary_write(&out, q->patched->patches[i], NULL);
	}
	test_flatten(&out, q->poset);
}

static void
ask_cycle(Question *q)
{
	for (uint32_t i = 0; i < q->patched->count; i++)
	{
		uint32_t element =
			sp_patched_find_cycle(q->patched, q->patched->patches[i]);

		if (element != SP_NONE)
			sp_patched_raise_cycle(q->patched, element);
	}
}

static void
ask_merge(Question *q)
{
	SpBuffer out = {0};
	SpPatch merged;

	if (q->patched->count < 2)
		return;
	sp_patch_merge(&out, q->patched->patches[0], q->patched->patches[1]);
	sp_patch_open_flat(&merged, out.data, out.length);
}

static void
ask_write(Question *q)
{
	SpBuffer out = {0};
	SpChanges changes;

	sp_changes_init(&changes, q->poset->keys.type);
	for (uint32_t v = 0; v < ALL_KEYS && q->direction == SP_UP; v++)
		test_change(&changes, &no_names, v, q->b, -1);
	test_change(&changes, &no_names, q->a, q->b, 2);
	test_change(&changes, &no_names, q->b, ALL_KEYS, 1);
	(void) sp_patch_make(&out, q->patched, &changes, NULL);
}

static void
strike(Blow blow)
{
	size_t at = blow.offset[0] | (size_t) blow.offset[1] << 8;
	uint8_t *byte;

	/* A quarter land on the fields, where a byte counts the most. */
	if (blow.kind % 4 == 0)
		at = SP_PATCH_AT_FIELDS + at % 32;
	at %= damaged.length;
	byte = damaged.data + at;
	if (blow.kind < 100)
		*byte = blow.byte;
	else if (blow.kind < 160)
		*byte ^= (uint8_t) (1U << blow.byte % 8);
	else if (blow.kind < 220)
		*byte += (uint8_t) (blow.byte % 9 - 4);
	else if (blow.kind < 250)
		memset(byte, blow.byte, sp_min(damaged.length - at, blow.kind % 12U));
	else
		damaged.length = at + 1;
}

static void
fetch(SpReader *reader, uint64_t offset, size_t length, uint8_t *out)
{
	(void) reader;
	memcpy(out, damaged.data + offset, length);
}

static void
open_and_ask(void *argument)
{
	static void (*const queries[])(Question *) = {
		ask_tests,   ask_neighbours, ask_reach, ask_common,
		ask_between, ask_paths,      ask_walk,  ask_surveys,
		ask_forms,   ask_cycle,      ask_merge, ask_write};
	const Recipe *recipe = argument;
	TestStack *stack = specimen(recipe);
	uint32_t struck = recipe->flags >> 1 & 1;
	SpPatched patched;
	Question q = {&patched, &patched.poset};
	SpPatch patch;

	sp_reader_init(&patch.reader, recipe->flags & 4 ? NULL : damaged.data,
				   damaged.length, fetch);
	sp_patch_open(&patch);
	sp_patched_open(&patched, &stack->base);
	for (uint32_t i = 0; i < 2; i++)
		(void) sp_patched_push(&patched,
							   i == struck ? &patch : &stack->patches[i]);
	q.a = recipe->a % q.poset->elements;
	q.b = recipe->b % q.poset->elements;
	q.direction = recipe->flags & 1 ? SP_UP : SP_DOWN;

	/* A damaged count can ask for billions of rows. */
	test_checks_until_cancel = 100000;
	queries[recipe->query % sp_lengthof(queries)](&q);
	for (size_t i = 0; i < q.found.count; i++)
		fuzz_require(q.found.items[i] < q.poset->elements,
					 "a result is out of range");
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	Recipe recipe = {0};
	const SpReader *intact;
	SpReader reader;
	bool is_intact;

	if (size < offsetof(Recipe, blows) || size > sizeof(recipe))
		return 0;
	memcpy(&recipe, data, size);
	test_memory_limit = 16 << 20;
	intact = &specimen(&recipe)->patches[recipe.flags >> 1 & 1].reader;
	damaged = (SpBuffer){0};
	sp_buffer_add(&damaged, intact->flat, intact->size);
	for (size_t i = 0; i < (size - offsetof(Recipe, blows)) / sizeof(Blow);
		 i++)
		strike(recipe.blows[i]);

	/* A block of just that size, so that overruns are caught. */
	damaged.data = sp_realloc(damaged.data, damaged.length);
	is_intact = damaged.length == intact->size &&
				memcmp(damaged.data, intact->flat, intact->size) == 0;
	sp_reader_init(&reader, damaged.data, damaged.length, NULL);
	fuzz_require(sp_patch_verify(&reader) == is_intact,
				 "the checksum does not tell damaged from intact");
	if ((recipe.flags & 8) != 0 && damaged.length >= SP_PATCH_AT_FIELDS)
		sp_store64(damaged.data + SP_PATCH_AT_CHECKSUM,
				   sp_layer_checksum(&reader));
	if (!test_try(open_and_ask, &recipe))
		fuzz_require(
			strstr(is_intact ? "23514" : "XX001 0A000 23514 53200 54000 57014",
				   test_error.sqlstate) != NULL,
			"an error has the wrong SQLSTATE, or no cause");
	test_checks_until_cancel = 0;
	test_free_all();
	return 0;
}
