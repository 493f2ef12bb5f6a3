/*
 * The queries that the fuzzer puts to a damaged value.
 */
#include "queries.h"

#include "value/by_key.h"
#include "query/arrange.h"
#include "build/build.h"
#include "exchange/exchange.h"
#include "query/all_paths.h"
#include "query/child_rows.h"
#include "query/extremes.h"
#include "query/labels.h"
#include "query/paths.h"
#include "query/survey.h"
#include "query/walk.h"
#include "reading.h"
#include "value/element_rows.h"

/* Cheap queries are asked about so many elements in turn. */
#define TURNS 64

/* From here on, "a" and "b" are nodes. */
typedef void (*Query)(const FuzzQuestion *q);

static void
require_under(const uint32_t *numbers, size_t count, uint32_t limit)
{
	for (size_t i = 0; i < count; i++)
		fuzz_require(numbers[i] < limit, "a result is out of range");
}

static void
ask_keys(const FuzzQuestion *q)
{
	SpPoset *poset = q->poset;
	SpBuffer scratch = {0};

	for (uint32_t i = 0; i < TURNS; i++)
	{
		SpPoset *from = i % 2 && poset->keys.type == q->intact->keys.type
							? q->intact
							: poset;
		SpKey key = sp_poset_key(from, (q->a + i) % from->elements, &scratch);
		uint32_t element = sp_poset_find(poset, &key);
		SpBuffer text = {0};
		SpBuffer room = {0};
		SpKey other = sp_poset_key(from, (q->b + i) % from->elements, &room);

		(void) sp_keys_precede(poset, &key, &other);
		sp_key_print(&text, poset->keys.type, &key);
		if (element == SP_NONE)
			continue;
		require_under(&element, 1, poset->elements);
		require_under(&(uint32_t){sp_poset_node(poset, element)}, 1,
					  poset->nodes);
	}
}

static void
ask_tests(const FuzzQuestion *q)
{
	SpPoset *poset = q->poset;

	for (uint32_t i = 0; i < TURNS; i++)
	{
		uint32_t element = (q->b + i) % poset->elements;

		(void) sp_poset_has_path(poset, q->a, element);
		(void) sp_poset_precedes(poset, element, q->a);
	}
}

static void
ask_covers(const FuzzQuestion *q)
{
	for (uint32_t i = 0; i < TURNS; i++)
		(void) sp_node_covers(q->poset, q->a, (q->b + i) % q->poset->nodes);
}

static void
ask_neighbours(const FuzzQuestion *q)
{
	SpVector found = {0};

	sp_node_neighbours(q->poset, q->a, q->direction, &found);
	require_under(found.items, found.count, q->poset->nodes);
	sp_nodes_to_sorted_elements(q->poset, &found);
	require_under(found.items, found.count, q->poset->elements);
}

static void
ask_reach(const FuzzQuestion *q)
{
	uint32_t starts[] = {q->a, q->b};
	uint32_t elements[50];
	SpReach reach;
	size_t count;

	sp_reach_start(&reach, q->poset, starts, 1 + q->b % 2, q->direction,
				   q->max_depth);
	while ((count = sp_reach_next(&reach, q->poset, elements,
								  sp_lengthof(elements))) > 0)
	{
		require_under(elements, count, q->poset->elements);
		sp_check_interrupts();
	}
}

static void
ask_count(const FuzzQuestion *q)
{
	uint32_t starts[] = {q->a, q->b};

	(void) sp_reach_count(q->poset, starts, 1 + q->b % 2, q->direction,
						  q->max_depth, q->b % 4 < 2 ? SP_NO_LIMIT : q->b);
}

static void
ask_nodes(const FuzzQuestion *q)
{
	SpVector found = {0};

	switch (q->max_depth % 8)
	{
		case 0:
			sp_nearest_common(q->poset, q->a, q->b, q->direction, &found);
			break;
		case 1:
			sp_extremes(q->poset, q->direction, &found);
			break;
		case 2:
			sp_between(q->poset, q->a, q->b, &found);
			break;
		case 3:
			sp_path(q->poset, q->a, q->b, &found);
			break;
		case 4:
			(void) sp_distance(q->poset, q->a, q->b);
			break;
		case 5:
			(void) sp_longest_distance(q->poset, q->a, q->b);
			break;
		case 6:
			sp_nearest_common_of(q->poset,
								 (uint32_t[]){q->a, q->b, (q->a + q->b) / 2},
								 3, q->direction, &found);
			break;
		default:
			sp_cycles(q->poset, &found);
	}
	require_under(found.items, found.count, q->poset->nodes);
	sp_nodes_to_elements(q->poset, &found);
	require_under(found.items, found.count, q->poset->elements);
}

/* The two nodes of a question, as any two elements. */
static SpRow
elements_of(const FuzzQuestion *q)
{
	return (SpRow){q->a, q->poset->elements - 1 - q->b};
}

static void
ask_rows(const FuzzQuestion *q)
{
	SpRow ends = elements_of(q);
	SpVector found = {0};

	sp_element_neighbours(q->poset, ends.child, q->direction, &found);
	require_under(found.items, found.count, q->poset->elements);
	found.count = 0;
	sp_child_rows(q->poset, ends.child, &found);
	for (size_t i = 0; i < found.count; i += 2)
		if (found.items[i] != SP_NONE)
			require_under(&found.items[i], 1, q->poset->elements);
	if (found.count > 0 &&
		sp_row_count(q->poset, found.items[0], ends.child) > 0)
		sp_poset_rows_without(q->poset, (SpRow){found.items[0], ends.child},
							  &(SpRows){0});
}

static void
ask_paths(const FuzzQuestion *q)
{
	SpRow ends = elements_of(q);
	SpVector found = {0};
	SpAllPaths paths;

	sp_element_path(q->poset, ends.parent, ends.child, &found);
	(void) sp_element_distance(q->poset, ends.parent, ends.child);

	/* Under a limit, a large cycle may hold out for ever. */
	sp_all_paths_start(&paths, q->poset, ends.parent, ends.child,
					   q->max_depth == SP_NO_LIMIT ? SP_NO_LIMIT
												   : q->max_depth % 4);
	for (int i = 0; i < TURNS; i++)
		(void) sp_all_paths_next(&paths, q->poset, &found);
	require_under(found.items, found.count, q->poset->elements);
}

static void
ask_walk(const FuzzQuestion *q)
{
	SpRow ends = elements_of(q);
	SpVector row = {0};
	SpWalk walk;

	sp_walk_start(&walk, q->poset, ends.child, q->direction, q->max_depth);
	sp_walk_prefer(&walk, &ends.parent, 1);
	for (; sp_walk_next(&walk, q->poset, &row); row.count = 0)
		require_under(row.items, row.items[2] > 0 ? 2 : 1, q->poset->elements);
}

static void
ask_labels(const FuzzQuestion *q)
{
	SpVector bounds = {0};
	SpLabels labels;
	SpOrder order;

	sp_poset_order(q->poset, &order);
	sp_labels_build(&labels, &order);
	for (uint32_t number = 0; number < labels.count; number++)
	{
		bounds.count = 0;
		sp_labels_reach(&labels, number, &bounds);
		require_under(bounds.items, bounds.count, labels.count + 1);
	}
}

static void
ask_elements(const FuzzQuestion *q)
{
	SpSurvey survey = {0};
	SpVector rows = {0};

	for (; sp_elements_next(&survey, q->poset, &rows); rows.count = 0)
	{
		for (size_t i = 0; i < rows.count; i += 2)
			require_under(&rows.items[i], 1, q->poset->elements);
		sp_check_interrupts();
	}
}

static void
ask_reduction(const FuzzQuestion *q)
{
	SpSurvey survey = {0};
	SpVector rows = {0};

	for (; sp_reduction_next(&survey, q->poset, &rows); rows.count = 0)
	{
		for (size_t i = 0; i < rows.count; i++)
			if (i % 2 == 1 || rows.items[i] != SP_NONE)
				require_under(&rows.items[i], 1, q->poset->elements);
		sp_check_interrupts();
	}
}

static void
ask_closure(const FuzzQuestion *q)
{
	SpPairs pairs = {0};
	SpVector rows = {0};

	for (; sp_closure_next(&pairs, q->poset, &rows); rows.count = 0)
	{
		require_under(rows.items, rows.count, q->poset->elements);
		sp_check_interrupts();
	}
}

static void
ask_output(const FuzzQuestion *q)
{
	SpBuffer out = {0};
	SpOrder order;

	sp_poset_order(q->poset, &order);
	sp_text_print(&out, &order, q->poset->options);
	sp_binary_write(&out, &order, q->poset->options, NULL);
}

static void
ask_equal(const FuzzQuestion *q)
{
	(void) sp_poset_equal(q->poset, q->intact);
}

static void
ask_rebuild(const FuzzQuestion *q)
{
	SpBuffer out = {0};
	SpRows rows;

	sp_rows_init(&rows, SP_KEY_NONE);
	sp_poset_rows(q->poset, &rows);
	sp_build(&out, &rows, q->poset->options);
}

static void
ask_restriction(const FuzzQuestion *q)
{
	uint64_t *keep = sp_new_zero(uint64_t, sp_words_for(q->poset->elements));
	SpBuffer out = {0};
	SpRows rows;

	for (uint32_t i = 0; i <= q->max_depth % TURNS; i++)
		sp_bit_set(keep, (q->a + (uint64_t) i * q->b) % q->poset->elements);
	sp_rows_init(&rows, SP_KEY_NONE);
	sp_poset_rows_among(q->poset, keep, &rows);
	sp_build(&out, &rows, (SpOptions){0});
}

void
fuzz_ask(FuzzQuestion question)
{
	static const Query queries[] = {
		ask_output,  ask_equal,      ask_elements, ask_reduction,
		ask_closure, ask_rebuild,    ask_keys,     ask_tests,
		ask_covers,  ask_neighbours, ask_reach,    ask_count,
		ask_nodes,   ask_nodes,      ask_nodes,    ask_restriction,
		ask_rows,    ask_paths,      ask_walk,     ask_labels};
	const uint32_t without_elements = 6; /* how many of those take none */
	uint32_t nodes = question.poset->nodes;

	if (nodes == 0 || question.intact->nodes == 0)
	{
		queries[question.query % without_elements](&question);
		return;
	}
	question.a %= nodes;
	question.b %= nodes;
	queries[question.query % sp_lengthof(queries)](&question);
}
