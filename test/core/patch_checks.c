/*
 * A patched value and a fresh one must give the same transcripts.  Precedence
 * is also held against a plain search.
 */
#include "patch_checks.h"

#include <stdlib.h>

#include "transcript.h"
#include "value/by_key.h"
#include "values.h"

static void
fresh_rows(const Twin *twin, SpRows *rows)
{
	sp_rows_init(rows, twin->type);
	for (size_t i = 0; i < twin->rows.count; i++)
	{
		TestEdge row = twin->rows.edges[i];
		TestKeySpace spaces[2];
		SpKey child = test_key(&twin->rows, twin->type, row.child, &spaces[0]);
		SpKey parent =
			row.parent == SP_NONE
				? child
				: test_key(&twin->rows, twin->type, row.parent, &spaces[1]);

		sp_rows_add(rows, row.parent == SP_NONE ? NULL : &parent, &child);
	}
}

void
twin_start(Twin *twin, TestGraph rows, SpKeyType type, SpOptions options,
		   uint64_t seed)
{
	SpRows base;

	options.keep_edges = true;
	*twin = (Twin){rows, type, options, .random = {seed}};
	sp_changes_init(&twin->changes, type);
	fresh_rows(twin, &base);
	test_stack_build(&twin->stack, &base, options);
}

void
twin_free(Twin *twin)
{
	sp_changes_free(&twin->changes);
	test_stack_free(&twin->stack);
	test_graph_free(&twin->rows);
}

static TestEdge
as_stored(const Twin *twin, uint32_t parent, uint32_t child)
{
	if (child == SP_NONE ||
		(parent == child && twin->options.ignore_self_loops))
		return (TestEdge){SP_NONE, parent};
	return (TestEdge){parent, child};
}

void
twin_add(Twin *twin, uint32_t parent, uint32_t child)
{
	test_change(&twin->changes, &twin->rows, parent, child, 1);
	test_graph_add(&twin->rows, 0, 0);
	twin->rows.edges[twin->rows.count - 1] = as_stored(twin, parent, child);
}

void
twin_remove(Twin *twin, uint32_t parent, uint32_t child)
{
	TestEdge row = as_stored(twin, parent, child);
	TestGraph *rows = &twin->rows;

	test_change(&twin->changes, rows, parent, child, -1);
	for (size_t i = 0; i < rows->count; i++)
	{
		TestEdge held =
			as_stored(twin, rows->edges[i].parent, rows->edges[i].child);

		if (held.parent == row.parent && held.child == row.child)
		{
			rows->edges[i] = rows->edges[--rows->count];
			return;
		}
	}
	twin->missing++;
}

void
twin_write(Twin *twin)
{
	test_stack_write(&twin->stack, &twin->changes);
	assert_int_equal(twin->stack.missing, twin->missing);
}

static View
open_view(const Twin *twin, SpPoset *poset)
{
	uint32_t vertices = twin->rows.vertices;
	View view = {poset, vertices, test_zeroed(vertices, sizeof(uint32_t)),
				 test_zeroed(poset->elements, sizeof(uint32_t))};
	SpBuffer scratch = {0};

	memset(view.vertex, 0xff, poset->elements * sizeof(uint32_t));
	for (uint32_t v = 0; v < vertices; v++)
	{
		TestKeySpace space;
		SpKey key = test_key(&twin->rows, twin->type, v, &space);
		SpKey stored;

		view.element[v] = sp_poset_find(poset, &key);
		if (view.element[v] == SP_NONE)
			continue;
		view.vertex[view.element[v]] = v;
		stored = sp_poset_key(poset, view.element[v], &scratch);
		assert_int_equal(sp_key_compare(twin->type, &key, &stored), 0);
	}
	for (uint32_t element = 0; element < poset->elements; element++)
		assert_int_equal(sp_poset_has_element(poset, element),
						 view.vertex[element] != SP_NONE);
	sp_buffer_free(&scratch);
	return view;
}

static void
close_view(View *view)
{
	free(view->element);
	free(view->vertex);
	sp_vector_free(&view->said);
}

static void
require(bool holds, const Twin *twin, const char *what, uint32_t a, uint32_t b)
{
	if (!holds)
		check_failed(what, &(TestValue){.poset.options = twin->options}, a, b);
}

static void
require_same(const Twin *twin, View views[2], const char *what, uint32_t a,
			 uint32_t b)
{
	size_t count = views[0].said.count;

	require(count == views[1].said.count &&
				memcmp(views[0].said.items, views[1].said.items,
					   count * sizeof(uint32_t)) == 0,
			twin, what, a, b);
	views[0].said.count = views[1].said.count = 0;
}

static void
ask_both(const Twin *twin, View views[2], uint32_t a, uint32_t b)
{
	for (size_t i = 0; i < TRANSCRIPT_QUERIES; i++)
	{
		for (int side = 0; side < 2; side++)
			for (SpDirection way = SP_DOWN; way <= SP_UP; way++)
				transcript_queries[i].ask(&views[side], views[side].element[a],
										  views[side].element[b], way);
		require_same(twin, views, transcript_queries[i].name, a, b);
	}
}

/* Leaves in "search" what lies in a direction from "a". */
static void
check_by_key(const Twin *twin, View views[2], TestSearch *search, uint32_t a,
			 bool up)
{
	TestKeySpace spaces[2];
	SpKey keys[2];

	keys[up] = test_key(&twin->rows, twin->type, a, &spaces[0]);
	test_search_from(search, a, up);
	for (uint32_t b = 0; b < twin->rows.vertices; b++)
	{
		bool related =
			a == b ? views[1].element[a] != SP_NONE : search->reached[b];

		keys[!up] = test_key(&twin->rows, twin->type, b, &spaces[1]);
		require(sp_keys_precede(views[0].poset, &keys[0], &keys[1]) == related,
				twin, up ? "ancestor by key" : "descendant by key", a, b);
		require(sp_poset_precedes(views[0].poset, views[0].element[up ? b : a],
								  views[0].element[up ? a : b]) == related,
				twin, up ? "ancestor" : "descendant", a, b);
	}
}

static void
start_search(const Twin *twin, TestSearch *search)
{
	TestGraph edges = {.vertices = twin->rows.vertices};

	for (size_t i = 0; i < twin->rows.count; i++)
		if (twin->rows.edges[i].parent != SP_NONE)
			test_graph_add(&edges, twin->rows.edges[i].parent,
						   twin->rows.edges[i].child);
	test_search_init(search, &edges);
	test_graph_free(&edges);
}

static void
check_vertex(Twin *twin, View views[2], TestSearch *search, uint32_t a,
			 bool both_ways)
{
	uint32_t b = test_below(&twin->random, twin->rows.vertices);

	if (a == SP_NONE)
		return;
	if (both_ways)
		check_by_key(twin, views, search, a, true);
	check_by_key(twin, views, search, a, false);

	/* Most random pairs are not related, and have nothing between them. */
	if (search->count > 0 && test_chance(&twin->random, 0.5))
		b = search->found[test_below(&twin->random, search->count)];
	if (views[1].element[a] != SP_NONE)
		ask_both(twin, views, a, views[1].element[b] != SP_NONE ? b : a);
}

void
twin_check(Twin *twin, uint32_t samples, TestEdge near)
{
	uint32_t vertices = twin->rows.vertices;
	bool whole = samples >= vertices;
	SpBuffer stored[2] = {0};
	TestSearch search;
	SpPoset fresh;
	View views[2];
	SpRows rows;

	fresh_rows(twin, &rows);
	sp_build(&stored[0], &rows, twin->options);
	sp_rows_free(&rows);
	sp_poset_open_flat(&fresh, stored[0].data, stored[0].length);
	views[0] = open_view(twin, &twin->stack.patched.poset);
	views[1] = open_view(twin, &fresh);
	for (uint32_t v = 0; v < vertices; v++)
		require((views[0].element[v] == SP_NONE) ==
					(views[1].element[v] == SP_NONE),
				twin, "same keys", v, v);

	start_search(twin, &search);
	for (uint32_t i = 0; i < sp_min(samples, vertices); i++)
		check_vertex(twin, views, &search,
					 whole ? i : test_below(&twin->random, vertices), !whole);
	check_vertex(twin, views, &search, near.parent, true);
	check_vertex(twin, views, &search, near.child, true);
	if (whole)
	{
		transcript_surveys(&views[0]);
		transcript_surveys(&views[1]);
		require_same(twin, views, "same listings", 0, 0);

		/* The same rows and options give the same bytes. */
		test_flatten(&stored[1], views[0].poset);
		require(stored[0].length == stored[1].length &&
					memcmp(stored[0].data, stored[1].data, stored[0].length) ==
						0,
				twin, "same bytes", 0, 0);
	}
	test_search_free(&search);
	for (int i = 0; i < 2; i++)
	{
		close_view(&views[i]);
		sp_buffer_free(&stored[i]);
	}
}
