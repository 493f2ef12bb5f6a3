/*
 * A value with edges=keep holds its bag of rows, and passes it on to its text
 * and binary forms and to the values that are made from it.
 */
#include "bags.h"
#include "round_trip.h"
#include "value/format.h"

#define CASES (600 * soak_factor())

/* Sixty consecutive seeds have each key type under each encoding and index. */
static SpOptions
start_case(Subject *subject, Bag *bag, uint32_t seed)
{
	SpOptions options = test_options((int) (seed % TEST_OPTIONS));

	test_free_all();
	options.keep_edges = true;
	bag_random(bag, seed % 7 == 0 ? BAG_VERTICES : 1 + seed % 13, seed);
	subject_build(subject, bag, SP_KEY_INTEGER + seed % 4, options);
	return options;
}

static void
the_rows_come_back(void **state)
{
	for (uint32_t seed = 0; seed < CASES; seed++)
	{
		Subject kept;
		Subject again;
		Bag bag;
		SpOptions options = start_case(&kept, &bag, seed);
		SpRows rows = {0};
		SpOrder order;

		subject_check_rows(&kept, &bag);
		sp_poset_order(kept.poset, &order);
		assert_null(test_round_trip(&order, options));

		sp_poset_rows(kept.poset, &rows);
		subject_from_rows(&again, &rows, kept.type, options);
		assert_int_equal(again.bytes.length, kept.bytes.length);
		assert_memory_equal(again.bytes.data, kept.bytes.data,
							kept.bytes.length);
	}
}

/* Without the option the rows are the reduction, and the hash is the same. */
static void
equality_needs_the_same_rows(void **state)
{
	uint32_t equal = 0;

	for (uint32_t seed = 0; seed < CASES; seed++)
	{
		Subject kept;
		Subject plain;
		Bag bag;
		SpOptions options = start_case(&kept, &bag, seed);
		Bag reduced = bag;
		bool is_reduction;

		options.keep_edges = false;
		subject_build(&plain, &bag, kept.type, options);
		assert_int_equal(plain.bytes.data[SP_AT_VERSION], 1);
		assert_int_equal(kept.bytes.data[SP_AT_VERSION], 2);
		assert_int_equal(plain.poset->digest, kept.poset->digest);

		bag_reduce(&reduced);
		subject_check_rows(&plain, &reduced);
		is_reduction =
			memcmp(bag.times, reduced.times, sizeof(bag.times)) == 0;
		assert_int_equal(sp_poset_equal(kept.poset, plain.poset),
						 is_reduction);
		equal += is_reduction;
	}
	assert_in_range(equal, 10, CASES - 10);
}

static void
an_ignored_self_loop_has_no_parent(void **state)
{
	for (uint32_t seed = 0; seed < CASES / 4; seed++)
	{
		Subject subject;
		Bag bag;
		SpOptions options = start_case(&subject, &bag, seed);

		options.ignore_self_loops = true;
		subject_build(&subject, &bag, subject.type, options);
		for (uint32_t v = 0; v < bag.vertices; v++)
		{
			bag.times[NO_PARENT][v] += bag.times[v][v];
			bag.times[v][v] = 0;
		}
		subject_check_rows(&subject, &bag);
	}
}

static void
a_union_joins_the_bags(void **state)
{
	for (uint32_t seed = 0; seed < CASES / 4; seed++)
	{
		Subject subject;
		Subject second;
		Bag bag;
		Bag other;
		SpOptions options = start_case(&subject, &bag, seed);
		SpRows rows = {0};

		bag_random(&other, bag.vertices, seed + 1);
		subject_build(&second, &other, subject.type, options);
		sp_poset_rows(subject.poset, &rows);
		sp_poset_rows(second.poset, &rows);
		subject_from_rows(&subject, &rows, subject.type, options);
		for (uint32_t a = 0; a <= NO_PARENT; a++)
			for (uint32_t b = 0; b < bag.vertices; b++)
				bag.times[a][b] += other.times[a][b];
		bag_close(&bag);
		subject_check_rows(&subject, &bag);
	}
}

static void
rows_are_removed_until_none_is_left(void **state)
{
	for (uint32_t seed = 0; seed < CASES / 10; seed++)
	{
		TestRandom random = {seed};
		Subject subject;
		Bag bag;
		SpOptions options = start_case(&subject, &bag, seed);

		for (uint32_t left = bag_rows(&bag); left > 0;)
		{
			uint32_t a = test_below(&random, NO_PARENT + 1);
			uint32_t b = test_below(&random, bag.vertices);
			SpRows rows = {0};

			if (bag.times[a][b] == 0)
				continue;
			sp_poset_rows_without(
				subject.poset,
				(SpRow){a == NO_PARENT ? SP_NONE : subject.element[a],
						subject.element[b]},
				&rows);
			subject_from_rows(&subject, &rows, subject.type, options);
			bag.times[a][b]--;
			bag_close(&bag);
			subject_check_rows(&subject, &bag);
			left--;
		}
		assert_int_equal(subject.poset->elements, 0);
	}
}

static bool
are_equivalent(const Bag *bag, uint32_t a, uint32_t b)
{
	return bag_precedes(bag, a, b) && bag_precedes(bag, b, a);
}

/* Does a kept row join the class of a to that of b? */
static bool
joins_classes(const Bag *whole, const Bag *own, uint32_t a, uint32_t b)
{
	for (uint32_t x = 0; x < whole->vertices; x++)
		for (uint32_t y = 0; y < whole->vertices; y++)
			if (own->times[x][y] > 0 && are_equivalent(whole, x, a) &&
				are_equivalent(whole, y, b))
				return true;
	return false;
}

/* Each piece of a cycle that no row enters needs one; so does each none
 * leaves. */
static uint32_t
rows_to_close(const Bag *whole, const Bag *own, const bool *keep, uint32_t a)
{
	uint32_t members = 0;
	uint32_t pieces = 0;
	uint32_t sources = 0;
	uint32_t sinks = 0;

	for (uint32_t x = 0; x < whole->vertices; x++)
	{
		bool is_first = true;
		bool entered = false;
		bool left = false;

		if (!keep[x] || !are_equivalent(whole, x, a))
			continue;
		for (uint32_t y = 0; y < whole->vertices; y++)
			if (are_equivalent(whole, y, a))
			{
				is_first &= y >= x || !are_equivalent(own, x, y);
				entered |= bag_strictly_precedes(own, y, x);
				left |= bag_strictly_precedes(own, x, y);
			}
		members++;
		pieces += is_first;
		sources += is_first && !entered;
		sinks += is_first && !left;
	}
	if (members == 1)
		return whole->has_path[a][a] && own->times[a][a] == 0;
	return pieces == 1 ? 0 : sp_max(sources, sinks);
}

/* No fewer rows can give the kept keys the order that they had. */
static uint32_t
fewest_added(const Bag *whole, const Bag *own, const bool *keep)
{
	bool leads[BAG_VERTICES];
	uint32_t count = 0;

	for (uint32_t a = 0; a < whole->vertices; a++)
	{
		leads[a] = keep[a];
		for (uint32_t b = 0; b < a; b++)
			leads[a] &= !keep[b] || !are_equivalent(whole, a, b);
	}
	for (uint32_t a = 0; a < whole->vertices; a++)
	{
		bool is_lone = !own->present[a];

		for (uint32_t b = 0; b < whole->vertices && leads[a]; b++)
		{
			bool is_cover = leads[b] && bag_strictly_precedes(whole, a, b);

			for (uint32_t via = 0; via < whole->vertices && is_cover; via++)
				is_cover = !keep[via] ||
						   !bag_strictly_precedes(whole, a, via) ||
						   !bag_strictly_precedes(whole, via, b);
			count += is_cover && !joins_classes(whole, own, a, b);
			is_lone &=
				!keep[b] || (!whole->has_path[a][b] && !whole->has_path[b][a]);
		}
		if (leads[a])
			count += is_lone + rows_to_close(whole, own, keep, a);
	}
	return count;
}

static void
restrict_to(Subject *whole, const bool *keep, uint32_t vertices, Bag *out)
{
	uint64_t bits = 0;
	SpRows rows = {0};
	Subject part;

	for (uint32_t v = 0; v < vertices; v++)
		if (keep[v])
			sp_bit_set(&bits, whole->element[v]);
	sp_poset_rows_among(whole->poset, &bits, &rows);
	subject_from_rows(&part, &rows, whole->type, whole->poset->options);
	subject_read(&part, vertices, out);
}

static void
restricting_adds_the_fewest_rows(void **state)
{
	for (uint32_t seed = 0; seed < 2 * CASES; seed++)
	{
		TestRandom random = {seed};
		Subject subject;
		Bag bag;
		Bag own;
		Bag part;
		Bag again;
		bool keep[NO_PARENT + 1] = {[NO_PARENT] = true};

		(void) start_case(&subject, &bag, seed);
		own = bag;
		for (uint32_t v = 0; v < bag.vertices; v++)
			keep[v] = bag.present[v] && test_chance(&random, 0.6);
		restrict_to(&subject, keep, bag.vertices, &part);
		for (uint32_t a = 0; a <= NO_PARENT; a++)
			for (uint32_t b = 0; b < bag.vertices; b++)
			{
				own.times[a][b] *= keep[a] && keep[b];
				assert_true(part.times[a][b] >= own.times[a][b]);
				assert_int_equal(part.present[b], keep[b]);
				if (a < bag.vertices)
					assert_int_equal(part.has_path[a][b],
									 keep[a] && keep[b] && bag.has_path[a][b]);
			}
		bag_close(&own);
		assert_int_equal(bag_rows(&part) - bag_rows(&own),
						 fewest_added(&bag, &own, keep));

		subject_build(&subject, &bag, subject.type,
					  (SpOptions){.keep_edges = true});
		restrict_to(&subject, keep, bag.vertices, &again);
		assert_true(memcmp(again.times, part.times, sizeof(part.times)) == 0);
	}
}

/* Large enough for every form of covers, and for many buckets of lists. */
static void
every_family_comes_back(void **state)
{
	for (TestFamily family = 0; family < TEST_FAMILIES; family++)
		for (int i = (int) family % 4; i < TEST_OPTIONS; i += 4)
		{
			TestGraph graph = test_family(family, 150, family);
			SpOptions options = test_options(i);
			TestValue value;

			test_graph_add_surplus(&graph, family);
			options.keep_edges = true;
			check_case(test_family_name(family), graph.vertices, family);
			test_value_build(&value, &graph, SP_KEY_INTEGER, options);
			check_rows(&value, &graph);
			test_value_free(&value);
			test_graph_free(&graph);
		}
}

/* Repeats cost a value next to nothing, so its forms set their limit. */
static void
repeats_count_toward_the_limit(void **state)
{
	for (int has_parent = 0; has_parent < 2; has_parent++)
	{
		SpRows rows;
		SpOrder order;

		sp_rows_init(&rows, SP_KEY_INTEGER);
		for (int i = 0; i < 5000; i++)
			sp_rows_add(&rows, has_parent ? &(SpKey){.number = 1} : NULL,
						&(SpKey){.number = 2});
		sp_order_from_rows(&order, &rows, (SpOptions){.keep_edges = true});
		assert_null(test_round_trip(&order, (SpOptions){.keep_edges = true}));
		assert_false(sp_exchange_fits(&order, 5000));
		sp_order_from_rows(&order, &rows, (SpOptions){0});
		assert_true(sp_exchange_fits(&order, 5000));
	}
	test_free_all();
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_rows_come_back),
		cmocka_unit_test(equality_needs_the_same_rows),
		cmocka_unit_test(an_ignored_self_loop_has_no_parent),
		cmocka_unit_test(a_union_joins_the_bags),
		cmocka_unit_test(rows_are_removed_until_none_is_left),
		cmocka_unit_test(restricting_adds_the_fewest_rows),
		cmocka_unit_test(every_family_comes_back),
		cmocka_unit_test(repeats_count_toward_the_limit)};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
