/*
 * Paths, walks, distances, labels and common ancestors against a naive model:
 * on values that keep their rows, on those that do not, and under patches.
 */
#include "bags.h"
#include "query/all_paths.h"
#include "query/arrange.h"
#include "query/extremes.h"
#include "query/labels.h"
#include "query/paths.h"
#include "query/walk.h"
#include "stored.h"

#define CASES (240 * soak_factor())
#define FAR 1000

typedef enum Kind
{
	KEPT,
	REDUCED,
	PATCHED,
	CROWDED, /* with so many more roots that searches go downward */
	KINDS
} Kind;

typedef struct Case
{
	Subject subject;
	Bag bag;
	TestRandom random;
	uint32_t distance[BAG_VERTICES][BAG_VERTICES]; /* by rows, or FAR */
} Case;

static void
measure_distances(Case *c)
{
	uint32_t n = c->bag.vertices;

	for (uint32_t a = 0; a < n; a++)
		for (uint32_t b = 0; b < n; b++)
			c->distance[a][b] = a == b ? 0 : c->bag.times[a][b] ? 1 : FAR;
	for (uint32_t via = 0; via < n; via++)
		for (uint32_t a = 0; a < n; a++)
			for (uint32_t b = 0; b < n; b++)
				c->distance[a][b] =
					sp_min(c->distance[a][b],
						   c->distance[a][via] + c->distance[via][b]);
}

static void
add_crowd(Case *c, SpOptions options)
{
	SpKeyType type = c->subject.type;
	SpRows rows = {0};

	sp_poset_rows(c->subject.poset, &rows);
	for (uint32_t v = 0; v < c->bag.vertices; v += 4)
		for (uint32_t i = 0; i < 1100 && c->bag.present[v]; i++)
		{
			TestKeySpace spaces[2];
			SpKey parent =
				test_key(&(TestGraph){0}, type, BAG_VERTICES + i, &spaces[0]);
			SpKey child = test_key(&(TestGraph){0}, type, v, &spaces[1]);

			sp_rows_add(&rows, &parent, &child);
		}
	options.encoding = SP_ENCODING_INTERVALS;
	subject_from_rows(&c->subject, &rows, type, options);
}

/* Calls "check" for each element of many values, of the first few kinds. */
static void
for_each_case(uint32_t most_vertices, Kind kinds,
			  void (*check)(Case *c, uint32_t a))
{
	uint32_t patched = 0;

	for (uint32_t seed = 0; seed < CASES; seed++)
	{
		Kind kind = seed / TEST_OPTIONS % kinds;
		SpOptions options = test_options((int) (seed % TEST_OPTIONS));
		SpKeyType type = SP_KEY_INTEGER + seed % 4;
		Case c = {.random = {seed}};

		bag_random(&c.bag, 1 + test_below(&c.random, most_vertices), seed);
		options.keep_edges = kind != REDUCED;
		if (kind == PATCHED &&
			subject_patch(&c.subject, &c.bag, type, options, seed))
			patched++;
		else
			subject_build(&c.subject, &c.bag, type, options);
		if (kind == CROWDED)
			add_crowd(&c, options);
		if (kind == REDUCED)
			bag_reduce(&c.bag);
		measure_distances(&c);
		for (uint32_t a = 0; a < c.bag.vertices; a++)
			if (c.bag.present[a])
				check(&c, a);
		test_free_all();
	}
	assert_true(patched > CASES / 5);
}

static void
assert_vertices(const Case *c, const SpVector *elements,
				const uint32_t *vertices, size_t count)
{
	assert_int_equal(elements->count, count);
	for (size_t i = 0; i < count; i++)
		assert_int_equal(subject_vertex(&c->subject, elements->items[i]),
						 vertices[i]);
}

typedef struct Listing
{
	Case *c;
	SpAllPaths paths;
	uint32_t end;
	uint32_t max_length;
	uint32_t path[BAG_VERTICES];
	bool on_path[BAG_VERTICES];
	SpVector found;
} Listing;

/* Tries every way, and expects each that ends well from the iterator. */
static void
/* NOLINTNEXTLINE(misc-no-recursion): a bag has few vertices */
expect_paths(Listing *listing, uint32_t v, uint32_t length)
{
	Case *c = listing->c;

	listing->path[length] = v;
	if (v == listing->end)
	{
		listing->found.count = 0;
		assert_true(sp_all_paths_next(&listing->paths, c->subject.poset,
									  &listing->found));
		assert_vertices(c, &listing->found, listing->path, length + 1);
		return;
	}
	listing->on_path[v] = true;
	for (uint32_t next = 0; next < c->bag.vertices; next++)
		if (c->bag.times[v][next] > 0 && !listing->on_path[next] &&
			length < listing->max_length)
			expect_paths(listing, next, length + 1);
	listing->on_path[v] = false;
}

static void
check_all_paths(Case *c, uint32_t a)
{
	for (uint32_t b = 0; b < c->bag.vertices; b++)
		for (int limited = 0; limited < 2 && c->bag.present[b]; limited++)
		{
			Listing listing = {.c = c,
							   .end = b,
							   .max_length = limited
												 ? test_below(&c->random, 7)
												 : SP_NO_LIMIT};

			sp_all_paths_start(&listing.paths, c->subject.poset,
							   c->subject.element[a], c->subject.element[b],
							   listing.max_length);
			expect_paths(&listing, a, 0);
			assert_false(sp_all_paths_next(&listing.paths, c->subject.poset,
										   &listing.found));
			sp_all_paths_free(&listing.paths);
		}
}

static void
every_path_in_key_order(void **state)
{
	for_each_case(14, KINDS, check_all_paths);
}

/* The longest chain from a to each vertex, with a cycle as one; or SP_NONE. */
static void
longest_chains(const Bag *bag, uint32_t a, uint32_t *longest)
{
	for (uint32_t b = 0; b < bag->vertices; b++)
		longest[b] = bag_precedes(bag, a, b) ? 0 : SP_NONE;
	for (uint32_t round = 0; round < bag->vertices; round++)
		for (uint32_t x = 0; x < bag->vertices; x++)
			for (uint32_t y = 0; y < bag->vertices && longest[x] == round; y++)
				if (bag_strictly_precedes(bag, x, y))
					longest[y] = round + 1;
}

static void
check_shortest_path(Case *c, uint32_t a, uint32_t b)
{
	uint32_t from = c->subject.element[a];
	uint32_t to = c->subject.element[b];
	uint32_t path[BAG_VERTICES] = {a};
	uint32_t count = c->distance[a][b] < FAR;
	SpVector found = {0};

	for (; count > 0 && a != b; path[count++] = a)
	{
		uint32_t next = 0;

		while (c->bag.times[a][next] == 0 ||
			   c->distance[next][b] >= c->distance[a][b])
			next++;
		a = next;
	}
	sp_element_path(c->subject.poset, from, to, &found);
	assert_vertices(c, &found, path, count);
	assert_int_equal(sp_element_distance(c->subject.poset, from, to),
					 count - 1);
}

static uint32_t
node_of(const Case *c, uint32_t v)
{
	return sp_poset_node(c->subject.poset, c->subject.element[v]);
}

/* Asserts that the elements of the nodes are the vertices marked. */
static void
assert_nodes(const Case *c, SpVector *nodes, const bool *expected)
{
	uint32_t met[BAG_VERTICES] = {0};

	sp_nodes_to_elements(c->subject.poset, nodes);
	for (size_t i = 0; i < nodes->count; i++)
		met[subject_vertex(&c->subject, nodes->items[i])]++;
	for (uint32_t v = 0; v < BAG_VERTICES; v++)
		assert_int_equal(met[v], expected[v]);
}

static void
check_distances(Case *c, uint32_t a)
{
	SpPoset *poset = c->subject.poset;
	uint32_t longest[BAG_VERTICES];

	longest_chains(&c->bag, a, longest);
	for (uint32_t b = 0; b < c->bag.vertices; b++)
	{
		bool between[BAG_VERTICES] = {false};
		SpVector nodes = {0};

		if (!c->bag.present[b])
			continue;
		assert_int_equal(
			sp_longest_distance(poset, node_of(c, a), node_of(c, b)),
			longest[b]);
		if (poset->options.keep_edges)
			check_shortest_path(c, a, b);
		for (uint32_t v = 0; v < c->bag.vertices; v++)
			between[v] =
				bag_precedes(&c->bag, a, v) && bag_precedes(&c->bag, v, b);
		sp_between(poset, node_of(c, a), node_of(c, b), &nodes);
		assert_nodes(c, &nodes, between);
	}
}

static void
shortest_and_longest(void **state)
{
	for_each_case(24, KINDS, check_distances);
}

typedef struct Tour
{
	Case *c;
	SpDirection direction;
	uint32_t siblings[BAG_VERTICES]; /* all vertices, in the order to take */
	bool seen[BAG_VERTICES];
	SpVector rows; /* of vertices */
} Tour;

static bool
has_row(const Tour *tour, uint32_t from, uint32_t to)
{
	const Bag *bag = &tour->c->bag;

	return (tour->direction == SP_DOWN ? bag->times[from][to]
									   : bag->times[to][from]) > 0;
}

static void
/* NOLINTNEXTLINE(misc-no-recursion): a bag has few vertices */
visit(Tour *tour, uint32_t v, uint32_t parent, uint32_t level)
{
	tour->seen[v] = true;
	sp_vector_add(&tour->rows, v);
	sp_vector_add(&tour->rows, parent);
	sp_vector_add(&tour->rows, level);
	for (uint32_t i = 0; i < tour->c->bag.vertices; i++)
		if (has_row(tour, v, tour->siblings[i]) &&
			!tour->seen[tour->siblings[i]])
			visit(tour, tour->siblings[i], v, level + 1);
}

/* Walks with some siblings preferred, and returns rows of vertices. */
static SpVector
take_walk(Tour *tour, uint32_t a, uint32_t max_depth)
{
	Case *c = tour->c;
	bool listed[BAG_VERTICES] = {false};
	uint32_t count = 0;
	SpVector rows = {0};
	SpWalk walk;

	sp_walk_start(&walk, c->subject.poset, c->subject.element[a],
				  tour->direction, max_depth);
	for (uint32_t left = test_below(&c->random, 12); left > 0; left--)
	{
		uint32_t v = test_below(&c->random, c->bag.vertices);

		if (c->bag.present[v])
			sp_walk_prefer(&walk, &c->subject.element[v], 1);
		if (!listed[v])
			tour->siblings[count++] = v;
		listed[v] = true;
	}
	for (uint32_t v = 0; v < c->bag.vertices; v++)
		if (!listed[v])
			tour->siblings[count++] = v;

	while (sp_walk_next(&walk, c->subject.poset, &rows))
		for (size_t i = rows.count - 3; i < rows.count - 1; i++)
			rows.items[i] = subject_vertex(&c->subject, rows.items[i]);
	sp_walk_free(&walk);
	return rows;
}

static uint32_t
sibling_place(const Tour *tour, uint32_t v)
{
	uint32_t place = 0;

	while (tour->siblings[place] != v)
		place++;
	return place;
}

/* The rows are a tree in preorder, and hold just what is within the limit. */
static void
check_limited_walk(Tour *tour, uint32_t a, uint32_t max_depth)
{
	Case *c = tour->c;
	SpVector rows = take_walk(tour, a, max_depth);
	uint32_t way[BAG_VERTICES] = {a};
	uint32_t met[BAG_VERTICES] = {0};

	met[rows.items[0]]++;
	for (const uint32_t *row = rows.items + 3; row < rows.items + rows.count;
		 row += 3)
	{
		uint32_t level = row[2];

		assert_in_range(level, 1, sp_min(max_depth, row[-1] + 1));
		assert_int_equal(row[1], way[level - 1]);
		assert_true(has_row(tour, row[1], row[0]));
		if (level <= row[-1])
			assert_true(sibling_place(tour, way[level]) <
						sibling_place(tour, row[0]));
		way[level] = row[0];
		met[row[0]]++;
	}
	for (uint32_t v = 0; v < c->bag.vertices; v++)
		assert_int_equal(met[v], (tour->direction == SP_DOWN
									  ? c->distance[a][v]
									  : c->distance[v][a]) <= max_depth);
}

static void
check_walks(Case *c, uint32_t a)
{
	for (SpDirection direction = SP_DOWN; direction <= SP_UP; direction++)
	{
		Tour tour = {.c = c, .direction = direction};
		SpVector rows = take_walk(&tour, a, a % 2 ? SP_NO_LIMIT : FAR);

		visit(&tour, a, NO_PARENT, 0);
		assert_int_equal(rows.count, tour.rows.count);
		assert_memory_equal(rows.items, tour.rows.items,
							rows.count * sizeof(uint32_t));
		check_limited_walk(&tour, a, test_below(&c->random, 7));
	}
}

static void
walks_go_depth_first(void **state)
{
	for_each_case(BAG_VERTICES - 2, CROWDED, check_walks);
}

/* Keeps the vertices that no other of them reaches in a direction. */
static void
keep_nearest(const Bag *bag, bool *marked, SpDirection direction)
{
	for (uint32_t v = 0; v < bag->vertices; v++)
		for (uint32_t other = 0; other < bag->vertices; other++)
			if (marked[other] &&
				(direction == SP_DOWN ? bag_strictly_precedes(bag, other, v)
									  : bag_strictly_precedes(bag, v, other)))
				marked[v] = false;
}

static void
check_common(Case *c, uint32_t a)
{
	for (SpDirection direction = SP_DOWN; direction <= SP_UP; direction++)
	{
		bool common[BAG_VERTICES];
		SpVector nodes = {0};
		SpVector found = {0};

		memcpy(common, c->bag.present, sizeof(common));
		keep_nearest(&c->bag, common, sp_opposite(direction));
		sp_extremes(c->subject.poset, direction, &found);
		assert_nodes(c, &found, common);

		memcpy(common, c->bag.present, sizeof(common));
		for (uint32_t left = 1 + test_below(&c->random, 5), v = a; left > 0;
			 left--, v = test_below(&c->random, c->bag.vertices))
		{
			if (!c->bag.present[v])
				continue;
			sp_vector_add(&nodes, node_of(c, v));
			for (uint32_t x = 0; x < c->bag.vertices; x++)
				common[x] &= direction == SP_DOWN
								 ? bag_precedes(&c->bag, v, x)
								 : bag_precedes(&c->bag, x, v);
		}
		keep_nearest(&c->bag, common, direction);
		found.count = 0;
		sp_nearest_common_of(c->subject.poset, nodes.items, nodes.count,
							 direction, &found);
		assert_nodes(c, &found, common);
	}
}

static void
nearest_to_many_and_extremes(void **state)
{
	for_each_case(BAG_VERTICES - 2, CROWDED, check_common);
}

static void
labels_give_the_order(void **state)
{
	for (uint32_t seed = 0; seed < CASES; seed++)
	{
		Subject subject;
		Bag bag;
		SpOrder order;
		SpLabels labels;

		bag_random(&bag, 1 + seed % BAG_VERTICES, seed);
		subject_build(&subject, &bag, SP_KEY_INTEGER, (SpOptions){0});
		sp_poset_order(subject.poset, &order);
		sp_labels_build(&labels, &order);
		assert_int_equal(labels.count, subject.poset->elements);
		for (uint32_t a = 0; a < labels.count; a++)
		{
			const int64_t *vertex = sp_key_list_numbers(&order.keys);
			SpVector bounds = {0};
			size_t passed = 0;

			sp_labels_reach(&labels, a, &bounds);
			for (uint32_t b = 0; b < labels.count; b++)
			{
				passed += passed < bounds.count && bounds.items[passed] == b;
				assert_int_equal(passed % 2,
								 bag_precedes(&bag, vertex[labels.rank_at[a]],
											  vertex[labels.rank_at[b]]));
			}
		}
		test_free_all();
	}
}

/* A chain from 0 to "length", and a large tree of dead ends beside it. */
static TestGraph
chain_and_dead_ends(uint32_t length, uint32_t vertices)
{
	TestGraph graph = {0};

	for (uint32_t v = 1; v < vertices; v++)
		test_graph_add(&graph, v <= length ? v - 1 : (v - length) / 2 + length,
					   v);
	graph.edges[length].parent = 0;
	return graph;
}

static void
first_rows_read_little(void **state)
{
	TestGraph graph = chain_and_dead_ends(20, 50000);

	for (int index = SP_INDEX_CLOSURE; index <= SP_INDEX_REDUCTION; index++)
	{
		SpVector rows = {0};
		SpAllPaths paths;
		SpWalk walk;
		TestValue value;

		test_value_build(&value, &graph, SP_KEY_INTEGER,
						 (SpOptions){.index = index, .keep_edges = true});
		test_count_reads(&value.poset.reader);
		test_reads = 0;
		sp_all_paths_start(&paths, &value.poset, value.element[0],
						   value.element[20], SP_NO_LIMIT);
		assert_true(sp_all_paths_next(&paths, &value.poset, &rows));
		assert_false(sp_all_paths_next(&paths, &value.poset, &rows));
		sp_walk_start(&walk, &value.poset, value.element[0], SP_DOWN, 12);
		for (int i = 0; i < 50; i++)
			assert_true(sp_walk_next(&walk, &value.poset, &rows));
		assert_in_range(test_reads, 1, 3000);
		test_stop_counting(&value.poset.reader);
		test_value_free(&value);
		test_free_all();
	}
	test_graph_free(&graph);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_path_in_key_order),
		cmocka_unit_test(shortest_and_longest),
		cmocka_unit_test(walks_go_depth_first),
		cmocka_unit_test(nearest_to_many_and_extremes),
		cmocka_unit_test(labels_give_the_order),
		cmocka_unit_test(first_rows_read_little)};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
