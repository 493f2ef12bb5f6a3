/*
 * Every path between two elements.
 */
#include "query/all_paths.h"

#include "query/arrange.h"
#include "value/element_rows.h"

/*
 * An end has few ancestors as a rule, and finding those spares the paths every
 * long list of children.  So that is tried, for this many rows.
 */
#define TRIAL_BUDGET 1024

typedef struct Stop
{
	uint32_t least_left; /* no way to the end is shorter */
	SpSpan steps;        /* "first" is SP_NONE until they are listed */
	uint32_t next_step;
	uint32_t waiting; /* the first step to here whose start is shunned */
	bool on_path;
	bool shunned;
	bool fruitful; /* since the path came here: it ended, or was cut short */
} Stop;

typedef struct Step
{
	uint32_t from;
	uint32_t to;
	uint32_t next_waiting;
	bool is_waiting;
} Step;

static Stop *
stop_at(const SpAllPaths *paths, uint32_t place)
{
	return (Stop *) (void *) paths->stops.data + place;
}

static Step *
step_at(const SpAllPaths *paths, uint32_t index)
{
	return (Step *) (void *) paths->steps.data + index;
}

static uint32_t
place_of(SpAllPaths *paths, uint32_t element)
{
	const SpRegion *region = &paths->region;
	size_t known = paths->places.members.count;
	uint32_t place = sp_places_add(&paths->places, element);
	Stop stop = {.steps.first = SP_NONE, .waiting = SP_NONE};

	if (place < known)
		return place;
	if (paths->has_region)
		stop.least_left =
			region->distances[sp_places_find(&region->places, element)];
	sp_buffer_add(&paths->stops, &stop, sizeof(stop));
	return place;
}

/* Finds the children of an element from which the end can be reached. */
static void
find_children(SpAllPaths *paths, SpPoset *poset, uint32_t element,
			  SpVector *out)
{
	size_t kept = 0;

	out->count = 0;
	if (paths->has_region)
	{
		const SpPlaces *places = &paths->region.places;
		const SpAdjacency *children = &paths->children;
		uint32_t place = sp_places_find(places, element);

		for (uint32_t i = children->start[place];
			 i < children->start[place + 1]; i++)
			sp_vector_add(out, places->members.items[children->items[i]]);
		return;
	}
	sp_element_neighbours(poset, element, SP_DOWN, out);
	for (size_t i = 0; i < out->count; i++)
	{
		sp_poll(i + 1);
		if (sp_poset_precedes(poset, out->items[i], paths->end))
			out->items[kept++] = out->items[i];
	}
	out->count = kept;
}

static void
list_steps(SpAllPaths *paths, SpPoset *poset, uint32_t place)
{
	SpVector *children = &paths->scratch;
	uint32_t first = (uint32_t) (paths->steps.length / sizeof(Step));

	find_children(paths, poset, paths->places.members.items[place], children);
	sp_nodes_sort_by_key(poset, children->items, children->count);
	for (size_t i = 0; i < children->count; i++)
	{
		Step step = {.from = place, .to = place_of(paths, children->items[i])};

		sp_poll(i + 1);
		sp_buffer_add(&paths->steps, &step, sizeof(step));
	}
	stop_at(paths, place)->steps =
		(SpSpan){first, first + (uint32_t) children->count};
}

static void
enter(SpAllPaths *paths, uint32_t place)
{
	Stop *stop = stop_at(paths, place);

	stop->on_path = true;
	stop->fruitful = false;
	stop->next_step = 0;
	sp_vector_add(&paths->path, place);
}

/* Stops shunning all that may get to the end through a place. */
static void
release(SpAllPaths *paths, uint32_t place)
{
	SpVector *released = &paths->scratch;

	released->count = 0;
	sp_vector_add(released, place);
	while (released->count > 0)
	{
		Stop *stop = stop_at(paths, released->items[--released->count]);

		while (stop->waiting != SP_NONE)
		{
			Step *step = step_at(paths, stop->waiting);

			sp_poll(stop->waiting + 1);
			stop->waiting = step->next_waiting;
			step->is_waiting = false;
			if (stop_at(paths, step->from)->shunned)
				sp_vector_add(released, step->from);
			stop_at(paths, step->from)->shunned = false;
		}
	}
}

static void
shun(SpAllPaths *paths, Stop *stop)
{
	stop->shunned = true;
	for (uint32_t i = stop->steps.first; i < stop->steps.end; i++)
	{
		Step *step = step_at(paths, i);

		if (step->is_waiting)
			continue;
		step->is_waiting = true;
		step->next_waiting = stop_at(paths, step->to)->waiting;
		stop_at(paths, step->to)->waiting = i;
	}
}

static void
leave(SpAllPaths *paths)
{
	SpVector *path = &paths->path;
	uint32_t place = path->items[--path->count];
	Stop *stop = stop_at(paths, place);

	stop->on_path = false;
	if (!stop->fruitful)
		shun(paths, stop);
	else if (path->count > 0)
	{
		stop_at(paths, path->items[path->count - 1])->fruitful = true;
		if (stop->waiting != SP_NONE)
			release(paths, place);
	}
}

/* Lengthens the path by the next step from its last place, or shortens it. */
static void
advance(SpAllPaths *paths, SpPoset *poset, uint32_t place)
{
	Stop *stop;

	if (stop_at(paths, place)->steps.first == SP_NONE)
		list_steps(paths, poset, place);
	stop = stop_at(paths, place);
	while (stop->steps.first + stop->next_step < stop->steps.end)
	{
		uint32_t to =
			step_at(paths, stop->steps.first + stop->next_step++)->to;
		const Stop *next = stop_at(paths, to);

		if (next->on_path || next->shunned)
			continue;
		if (paths->path.count + next->least_left <= paths->max_length)
		{
			enter(paths, to);
			return;
		}
		stop->fruitful = true;
	}
	leave(paths);
}

static void
turn_steps_round(SpAllPaths *paths)
{
	SpRegion *region = &paths->region;
	uint32_t count = sp_region_count(region);
	SpAdjacency parents = {sp_new(uint32_t, (size_t) count + 1),
						   region->steps.items};

	sp_region_number(region);
	parents.start[0] = 0;
	for (uint32_t place = 0; place < count; place++)
		parents.start[place + 1] = place < region->step_ends.count
									   ? region->step_ends.items[place]
									   : (uint32_t) region->steps.count;
	paths->children = sp_adjacency_reverse(&parents, count, NULL, NULL);
	sp_free(parents.start);
}

void
sp_all_paths_start(SpAllPaths *paths, SpPoset *poset, uint32_t a, uint32_t b,
				   uint32_t max_length)
{
	bool can_test = sp_poset_base(poset)->has_closure &&
					!sp_limit_binds(poset, max_length);

	*paths = (SpAllPaths){.end = b,
						  .max_length = max_length,
						  .places.range = poset->elements,
						  .region = {true, SP_EXTENT_ALL, max_length}};
	if (!sp_poset_precedes(poset, a, b))
		return;

	/* Without lists, each element of the trial would cost a row of bits. */
	if (!can_test || sp_poset_has_lists(sp_poset_base(poset)))
		paths->has_region =
			sp_region_search(&paths->region, poset, b, a, SP_UP,
							 can_test ? TRIAL_BUDGET : UINT64_MAX);
	if (paths->has_region && paths->region.goal_place == SP_NONE)
		return;
	if (paths->has_region)
		turn_steps_round(paths);
	enter(paths, place_of(paths, a));
}

bool
sp_all_paths_next(SpAllPaths *paths, SpPoset *poset, SpVector *out)
{
	const SpVector *elements = &paths->places.members;
	SpVector *path = &paths->path;

	for (uint64_t turn = 0; path->count > 0; turn++)
	{
		uint32_t place = path->items[path->count - 1];

		sp_poll(turn);
		if (elements->items[place] == paths->end)
		{
			for (size_t i = 0; i < path->count; i++)
				sp_vector_add(out, elements->items[path->items[i]]);
			stop_at(paths, place)->fruitful = true;
			leave(paths);
			return true;
		}
		advance(paths, poset, place);
	}
	return false;
}

void
sp_all_paths_free(SpAllPaths *paths)
{
	sp_region_free(&paths->region);
	sp_adjacency_free(&paths->children);
	sp_places_free(&paths->places);
	sp_buffer_free(&paths->stops);
	sp_buffer_free(&paths->steps);
	sp_vector_free(&paths->path);
	sp_vector_free(&paths->scratch);
}
