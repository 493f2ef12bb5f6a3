/*
 * Bags of rows, and values made from them.
 */
#include "bags.h"

#include <stdlib.h>

#include "query/child_rows.h"
#include "value/element_rows.h"

void
bag_close(Bag *bag)
{
	uint32_t n = bag->vertices;

	for (uint32_t a = 0; a < n; a++)
	{
		bag->present[a] = bag->times[NO_PARENT][a] > 0;
		for (uint32_t b = 0; b < n; b++)
		{
			bag->has_path[a][b] = bag->times[a][b] > 0;
			bag->present[a] |= bag->times[a][b] + bag->times[b][a] > 0;
		}
	}
	for (uint32_t via = 0; via < n; via++)
		for (uint32_t a = 0; a < n; a++)
			for (uint32_t b = 0; b < n && bag->has_path[a][via]; b++)
				bag->has_path[a][b] |= bag->has_path[via][b];
}

void
bag_random(Bag *bag, uint32_t vertices, uint64_t seed)
{
	TestRandom random = {seed};
	uint32_t rows = 1 + test_below(&random, 3 * vertices);
	double backward = (double[]){0, 0.05, 0.15, 0.5}[test_below(&random, 4)];
	uint32_t place[BAG_VERTICES] = {0};

	*bag = (Bag){.vertices = vertices};
	for (uint32_t v = 0; v < vertices; v++)
	{
		uint32_t other = test_below(&random, v + 1);

		place[v] = other < v ? place[other] : v;
		place[other] = v;
	}
	for (uint32_t i = 0; i < rows; i++)
	{
		uint32_t a = test_below(&random, vertices);
		uint32_t b = test_below(&random, vertices);
		bool swap = (a > b) != test_chance(&random, backward);
		uint32_t parent =
			test_chance(&random, 0.1) ? NO_PARENT : place[swap ? b : a];

		bag->times[parent][place[swap ? a : b]] +=
			test_chance(&random, 0.1) ? 3 : 1;
	}
	bag_close(bag);
}

static bool
is_least_of_class(const Bag *bag, uint32_t v)
{
	for (uint32_t other = 0; other < v; other++)
		if (bag->has_path[v][other] && bag->has_path[other][v])
			return false;
	return true;
}

static bool
is_cover(const Bag *bag, uint32_t a, uint32_t b)
{
	for (uint32_t via = 0; via < bag->vertices; via++)
		if (bag_strictly_precedes(bag, a, via) &&
			bag_strictly_precedes(bag, via, b))
			return false;
	return bag_strictly_precedes(bag, a, b);
}

void
bag_reduce(Bag *bag)
{
	uint32_t n = bag->vertices;

	memset(bag->times, 0, sizeof(bag->times));
	for (uint32_t a = 0; a < n; a++)
	{
		bool is_lone = bag->present[a];
		bool has_ring = false;

		for (uint32_t step = 1; step <= n; step++)
		{
			uint32_t b = (a + step) % n;

			is_lone &= !bag->has_path[a][b] && !bag->has_path[b][a];
			if (!has_ring && bag->has_path[a][b] && bag->has_path[b][a])
				bag->times[a][b] = has_ring = true;
			else
				bag->times[a][b] = is_cover(bag, a, b) &&
								   is_least_of_class(bag, a) &&
								   is_least_of_class(bag, b);
		}
		bag->times[NO_PARENT][a] = is_lone;
	}
}

uint32_t
bag_rows(const Bag *bag)
{
	uint32_t count = 0;

	for (uint32_t a = 0; a <= NO_PARENT; a++)
		for (uint32_t b = 0; b < bag->vertices; b++)
			count += bag->times[a][b];
	return count;
}

typedef struct Keys
{
	TestKeySpace spaces[BAG_VERTICES];
	SpKey of[BAG_VERTICES];
} Keys;

static void
make_keys(Keys *keys, SpKeyType type)
{
	for (uint32_t v = 0; v < BAG_VERTICES; v++)
		keys->of[v] = test_key(&(TestGraph){0}, type, v, &keys->spaces[v]);
}

static void
find_elements(Subject *subject)
{
	Keys keys;

	make_keys(&keys, subject->type);
	for (uint32_t v = 0; v < BAG_VERTICES; v++)
		subject->element[v] = sp_poset_find(subject->poset, &keys.of[v]);
}

void
subject_from_rows(Subject *subject, const SpRows *rows, SpKeyType type,
				  SpOptions options)
{
	subject->bytes = (SpBuffer){0};
	sp_build(&subject->bytes, rows, options);
	sp_poset_open_flat(&subject->stored, subject->bytes.data,
					   subject->bytes.length);
	subject->poset = &subject->stored;
	subject->type = type;
	find_elements(subject);
}

void
subject_build(Subject *subject, const Bag *bag, SpKeyType type,
			  SpOptions options)
{
	SpRows rows;
	Keys keys;

	make_keys(&keys, type);
	sp_rows_init(&rows, type);
	for (uint32_t b = 0; b < bag->vertices; b++)
		for (uint32_t a = 0; a <= NO_PARENT; a++)
			for (uint32_t copy = 0; copy < bag->times[a][b]; copy++)
				if (a == NO_PARENT && (b + copy) % 2 == 0)
					sp_rows_add(&rows, &keys.of[b], NULL);
				else
					sp_rows_add(&rows, a == NO_PARENT ? NULL : &keys.of[a],
								&keys.of[b]);
	subject_from_rows(subject, &rows, type, options);
}

bool
subject_patch(Subject *subject, const Bag *bag, SpKeyType type,
			  SpOptions options, uint64_t seed)
{
	TestRandom random = {~seed};
	Bag before = *bag;
	SpBuffer bytes = {0};
	SpChanges changes;
	Keys keys;

	/* The last two vertices are the base's alone, and vanish. */
	before.vertices = sp_min(bag->vertices + 2, BAG_VERTICES);
	for (uint32_t a = 0; a <= NO_PARENT; a++)
		for (uint32_t b = 0; b < before.vertices; b++)
			if (before.times[a][b] > 0 && test_chance(&random, 0.3))
				before.times[a][b]--;
	for (int i = 0; i < 5; i++)
		before.times[test_below(&random, before.vertices)]
					[test_below(&random, before.vertices)]++;
	subject_build(subject, &before, type, options);

	make_keys(&keys, type);
	sp_changes_init(&changes, type);
	for (uint32_t a = 0; a <= NO_PARENT; a++)
		for (uint32_t b = 0; b < before.vertices; b++)
			if (bag->times[a][b] != before.times[a][b])
				sp_changes_add(
					&changes, a == NO_PARENT ? NULL : &keys.of[a], &keys.of[b],
					(int64_t) bag->times[a][b] - before.times[a][b]);
	sp_patched_open(&subject->patched, &subject->stored);
	if (!sp_patch_make(&bytes, &subject->patched, &changes, NULL))
		return false;
	sp_patch_open_flat(&subject->patch, bytes.data, bytes.length);
	assert_true(sp_patched_push(&subject->patched, &subject->patch));
	subject->poset = &subject->patched.poset;
	find_elements(subject);
	return true;
}

uint32_t
subject_vertex(const Subject *subject, uint32_t element)
{
	if (element == SP_NONE)
		return NO_PARENT;
	for (uint32_t v = 0; v < BAG_VERTICES; v++)
		if (subject->element[v] == element)
			return v;
	fail_msg("element %u has no key", element);
	return NO_PARENT;
}

void
subject_read(Subject *subject, uint32_t vertices, Bag *bag)
{
	SpVector rows = {0};

	*bag = (Bag){.vertices = vertices};
	for (uint32_t v = 0; v < BAG_VERTICES; v++)
		if (subject->element[v] != SP_NONE)
			sp_child_rows(subject->poset, subject->element[v], &rows);
	for (size_t i = 0; i < rows.count; i += 2)
		bag->times[subject_vertex(subject, rows.items[i])]
				  [subject_vertex(subject, rows.items[i + 1])]++;
	bag_close(bag);
}

static void
check_neighbours(Subject *subject, const Bag *bag, uint32_t v,
				 SpDirection direction)
{
	SpVector found = {0};
	uint32_t met[BAG_VERTICES] = {0};

	sp_element_neighbours(subject->poset, subject->element[v], direction,
						  &found);
	for (size_t i = 0; i < found.count; i++)
		met[subject_vertex(subject, found.items[i])]++;
	for (uint32_t other = 0; other < BAG_VERTICES; other++)
		assert_int_equal(met[other],
						 (direction == SP_DOWN ? bag->times[v][other]
											   : bag->times[other][v]) > 0);
}

void
subject_check_rows(Subject *subject, const Bag *bag)
{
	Bag read;

	subject_read(subject, bag->vertices, &read);
	assert_true(memcmp(read.times, bag->times, sizeof(read.times)) == 0);
	for (uint32_t b = 0; b < bag->vertices; b++)
	{
		uint32_t child = subject->element[b];

		assert_int_equal(child != SP_NONE, bag->present[b]);
		if (child == SP_NONE)
			continue;
		check_neighbours(subject, bag, b, SP_DOWN);
		check_neighbours(subject, bag, b, SP_UP);
		assert_int_equal(sp_row_count(subject->poset, SP_NONE, child),
						 bag->times[NO_PARENT][b]);
		for (uint32_t a = 0; a < bag->vertices; a++)
			if (bag->present[a])
				assert_int_equal(
					sp_row_count(subject->poset, subject->element[a], child),
					bag->times[a][b]);
	}
}

uint32_t
soak_factor(void)
{
	const char *text = getenv("SOAK");

	return text != NULL ? (uint32_t) strtoul(text, NULL, 10) : 1;
}
