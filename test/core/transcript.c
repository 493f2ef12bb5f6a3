/*
 * Every query of the core, as a transcript.
 */
#include "transcript.h"

#include "base/sort.h"
#include "query/all_paths.h"
#include "query/arrange.h"
#include "query/extremes.h"
#include "query/paths.h"
#include "query/survey.h"
#include "query/walk.h"
#include "value/element_rows.h"

static void
say(View *view, uint32_t number)
{
	sp_vector_add(&view->said, number);
}

static void
say_element(View *view, uint32_t element)
{
	if (element != SP_NONE)
		assert_int_not_equal(view->vertex[element], SP_NONE);
	say(view, element == SP_NONE ? SP_NONE : view->vertex[element]);
}

/* These three free "elements". */
static void
say_list(View *view, SpVector *elements)
{
	say(view, (uint32_t) elements->count);
	for (size_t i = 0; i < elements->count; i++)
		say_element(view, elements->items[i]);
	sp_vector_free(elements);
}

static void
say_set(View *view, SpVector *elements)
{
	uint64_t *vertices = sp_new(uint64_t, elements->count);

	for (size_t i = 0; i < elements->count; i++)
		vertices[i] = view->vertex[elements->items[i]];
	sp_sort(vertices, elements->items, elements->count);
	sp_free(vertices);
	say_list(view, elements);
}

static void
say_nodes(View *view, SpVector *elements)
{
	sp_nodes_to_sorted_elements(view->poset, elements);
	say_list(view, elements);
}

static uint32_t
node(View *view, uint32_t element)
{
	return sp_poset_node(view->poset, element);
}

static void
ask_tests(View *view, uint32_t a, uint32_t b, SpDirection direction)
{
	SpPoset *poset = view->poset;

	(void) direction;
	say_element(view, node(view, a));
	say(view, sp_node_depth(poset, node(view, a)));
	say(view, sp_poset_has_path(poset, a, a));
	say(view, sp_poset_has_path(poset, a, b));
	say(view, sp_node_covers(poset, node(view, a), node(view, b)));
	say(view, sp_row_count(poset, SP_NONE, a));
	say(view, sp_row_count(poset, a, b));
}

static void
ask_neighbours(View *view, uint32_t a, uint32_t b, SpDirection direction)
{
	SpPoset *poset = view->poset;
	SpVector found = {0};
	uint32_t counts = 0;
	uint32_t covers = 0;

	(void) b;
	sp_element_neighbours(poset, a, direction, &found);
	for (size_t i = 0; i < found.count; i++)
	{
		uint32_t upper = direction == SP_DOWN ? a : found.items[i];
		uint32_t lower = direction == SP_DOWN ? found.items[i] : a;

		counts += sp_row_count(poset, upper, lower);
		covers += sp_node_covers(poset, node(view, upper), node(view, lower));
	}
	say(view, counts);
	say(view, covers);
	say_set(view, &found);
	sp_node_follow(poset, node(view, a), direction, &found);
	say_nodes(view, &found);
}

static void
say_reach(View *view, const uint32_t *starts, size_t count,
		  SpDirection direction, uint32_t max_depth)
{
	SpPoset *poset = view->poset;
	SpVector found = {0};
	uint32_t batch[7];
	SpReach reach;
	size_t got;

	sp_reach_start(&reach, poset, starts, count, direction, max_depth);
	while ((got = sp_reach_next(&reach, poset, batch, 7)) > 0)
		for (size_t i = 0; i < got; i++)
		{
			/* Equivalent keys come side by side, after the least. */
			if (max_depth == SP_NO_LIMIT && node(view, batch[i]) != batch[i])
				assert_true(found.count > 0 &&
							node(view, found.items[found.count - 1]) ==
								node(view, batch[i]));
			sp_vector_add(&found, batch[i]);
		}
	sp_reach_free(&reach);
	assert_int_equal(sp_reach_count(poset, starts, count, direction, max_depth,
									SP_NO_LIMIT),
					 found.count);
	assert_in_range(
		sp_reach_count(poset, starts, count, direction, max_depth, 3),
		sp_min(found.count, 3), found.count);
	say_set(view, &found);
}

static void
ask_reach(View *view, uint32_t a, uint32_t b, SpDirection direction)
{
	uint32_t starts[] = {a, b};

	say_reach(view, starts, 1, direction, SP_NO_LIMIT);
	say_reach(view, starts, 2, direction, SP_NO_LIMIT);
	say_reach(view, starts, 1, direction, view->vertex[b] % 5);
}

/* What scans and joins use: runs if there are any, and else rows. */
static void
ask_runs(View *view, uint32_t a, uint32_t b, SpDirection direction)
{
	SpPoset *poset = view->poset;
	SpVector found = {0};
	SpVector runs = {0};
	uint64_t *bits;

	(void) b;
	if (poset->overlay == NULL)
	{
		say_reach(view, &a, 1, direction, SP_NO_LIMIT);
		say_reach(view, &a, 1, direction, SP_NO_LIMIT);
		return;
	}
	bits = sp_new_zero(uint64_t, sp_words_for(poset->nodes));
	sp_node_row(poset, node(view, a), direction, bits);
	sp_bits_to_nodes(bits, poset->nodes, &found);
	say_set(view, &found);
	if (!sp_node_runs(poset, node(view, a), direction, &runs))
		sp_bits_to_nodes(bits, poset->nodes, &found);
	for (size_t i = 0; i < runs.count; i += 2)
		for (uint32_t at = runs.items[i]; at <= runs.items[i + 1]; at++)
			sp_vector_add(&found, at);
	say_set(view, &found);
	sp_vector_free(&runs);
	sp_free(bits);
}

static void
ask_common(View *view, uint32_t a, uint32_t b, SpDirection direction)
{
	uint32_t nodes[3] = {node(view, a), node(view, b), node(view, a)};
	SpVector found = {0};

	sp_nearest_common(view->poset, node(view, a), node(view, b), direction,
					  &found);
	say_nodes(view, &found);
	for (uint32_t v = view->vertex[b] + 1; v < view->vertices; v++)
		if (view->element[v] != SP_NONE)
		{
			nodes[2] = node(view, view->element[v]);
			break;
		}
	sp_nearest_common_of(view->poset, nodes, 3, direction, &found);
	say_nodes(view, &found);
}

static void
ask_paths(View *view, uint32_t a, uint32_t b, SpDirection direction)
{
	SpPoset *poset = view->poset;
	uint32_t top = direction == SP_DOWN ? a : b;
	uint32_t bottom = direction == SP_DOWN ? b : a;
	SpVector found = {0};

	sp_between(poset, node(view, top), node(view, bottom), &found);
	sp_nodes_to_elements(poset, &found);
	say_list(view, &found);
	sp_path(poset, node(view, top), node(view, bottom), &found);
	say_list(view, &found);
	say(view, sp_distance(poset, node(view, top), node(view, bottom)));
	say(view, sp_longest_distance(poset, node(view, top), node(view, bottom)));
	sp_element_path(poset, top, bottom, &found);
	say_list(view, &found);
	say(view, sp_element_distance(poset, top, bottom));
}

static void
ask_all_paths(View *view, uint32_t a, uint32_t b, SpDirection direction)
{
	SpVector found = {0};
	SpAllPaths paths;

	sp_all_paths_start(&paths, view->poset, a, b,
					   direction == SP_DOWN ? SP_NO_LIMIT : 3);
	for (int i = 0; i < 10 && sp_all_paths_next(&paths, view->poset, &found);
		 i++)
		say_list(view, &found);
	sp_all_paths_free(&paths);
}

static void
ask_walk(View *view, uint32_t a, uint32_t b, SpDirection direction)
{
	uint32_t limit = view->vertex[b] % 6;
	SpVector row = {0};
	SpWalk walk;

	sp_walk_start(&walk, view->poset, a, direction,
				  limit < 2 ? SP_NO_LIMIT : limit);
	sp_walk_prefer(&walk, &b, 1);
	for (; sp_walk_next(&walk, view->poset, &row); row.count = 0)
	{
		say_element(view, row.items[0]);
		say_element(view, row.items[1]);
		say(view, row.items[2]);
	}
	sp_walk_free(&walk);
	sp_vector_free(&row);
}

const TranscriptQuery transcript_queries[TRANSCRIPT_QUERIES] = {
	{"same tests", ask_tests},
	{"same rows", ask_neighbours},
	{"same reach", ask_reach},
	{"same runs", ask_runs},
	{"same common", ask_common},
	{"same paths", ask_paths},
	{"same simple paths", ask_all_paths},
	{"same walk", ask_walk}};

void
transcript_surveys(View *view)
{
	SpPoset *poset = view->poset;
	SpSurvey surveys[2] = {0};
	SpVector found = {0};
	SpPairs pairs = {0};
	uint32_t sum = 0;

	while (sp_elements_next(&surveys[0], poset, &found))
		;
	for (size_t i = 0; i < found.count; i += 2)
	{
		say_element(view, found.items[i]);
		say(view, found.items[i + 1]);
	}
	found.count = 0;
	while (sp_reduction_next(&surveys[1], poset, &found))
		;
	say_list(view, &found);
	while (sp_closure_next(&pairs, poset, &found))
		;
	for (size_t i = 0; i < found.count; i += 2)
		sum += (uint32_t) test_random(
			&(TestRandom){(uint64_t) view->vertex[found.items[i]] << 32 |
						  view->vertex[found.items[i + 1]]});
	say(view, sum);
	found.count = 0;
	sp_cycles(poset, &found);
	say_nodes(view, &found);
	for (SpDirection direction = SP_DOWN; direction <= SP_UP; direction++)
	{
		sp_extremes(poset, direction, &found);
		say_nodes(view, &found);
	}
	sp_survey_free(&surveys[0]);
	sp_survey_free(&surveys[1]);
	sp_pairs_free(&pairs);
}
