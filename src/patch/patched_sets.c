/*
 * All that an element of a patched value reaches, as runs.
 *
 * That is the base's runs and the element's own flips.  The pairs that stand
 * with their other end are harder to come by, and a scan of every entry would
 * cost too much for a small subtree.  But they all lie within the hull: what
 * the element would reach if the patches added their rows and removed none.
 * So only the entries in the hull are read, and they extend it as they go.
 */
#include "patch/bounds.h"
#include "patch/patched.h"
#include "value/element_rows.h"
#include "value/node_set.h"
#include "value/runs.h"

/* So many entries are read sooner than a hull is formed. */
#define FEW_ENTRIES 16

/* A step through the hull costs as much as this many entries of a scan. */
#define HULL_STEP_COST 2

/* A step of a walk takes as long as so many nodes of a row, runs or entries.
 */
#define NODES_PER_STEP 64
#define LEAST_STEPS 64
#define RUNS_PER_STEP 8
#define ENTRIES_PER_STEP 4

typedef struct Sweep
{
	SpPatched *patched;
	uint32_t start;
	SpDirection direction;
	SpVector flipped; /* the elements whose flips hold "start", each time */
	SpVector targets; /* the ends of the added rows met */
	uint64_t visits;
} Sweep;

static void
add_row_as_runs(SpPoset *base, uint32_t node, SpDirection direction,
				SpVector *runs)
{
	uint64_t *bits = sp_new_zero(uint64_t, sp_words_for(base->nodes));

	sp_node_row(base, node, direction, bits);
	for (uint32_t at = sp_bits_find(bits, 0, base->nodes, true);
		 at < base->nodes; at = sp_bits_find(bits, at, base->nodes, true))
	{
		sp_vector_add(runs, at);
		at = sp_bits_find(bits, at, base->nodes, false);
		sp_vector_add(runs, at - 1);
	}
	sp_free(bits);
}

/*
 * Appends the runs of elements that one reaches in the base, which must have
 * runs or the closure.
 */
static void
base_runs(SpPoset *base, uint32_t element, SpDirection direction,
		  SpVector *runs)
{
	size_t first = runs->count;
	uint32_t node;

	if (element >= base->elements)
	{
		sp_vector_add(runs, element);
		sp_vector_add(runs, element);
		return;
	}
	node = sp_poset_node(base, element);
	if (!sp_node_runs(base, node, direction, runs))
		add_row_as_runs(base, node, direction, runs);
	for (size_t i = first, end = runs->count;
		 i < end && sp_poset_may_have_cycles(base); i += 2)
	{
		SpSpan extras =
			sp_node_extras(base, runs->items[i], runs->items[i + 1]);

		if (extras.first < extras.end)
		{
			sp_vector_add(runs, extras.first);
			sp_vector_add(runs, extras.end - 1);
		}
	}
}

static void
visit(Sweep *sweep, SpPatch *patch, uint32_t index, bool follows)
{
	SpDirection direction = sweep->direction;
	SpLink link = SP_FIRST_LINK;
	SpEntry entry;

	sp_poll(++sweep->visits);
	sp_layer_entry(patch, index, &entry);
	if (sp_flips_have(patch,
					  entry.parts[SP_PART_FLIPS + sp_opposite(direction)],
					  sweep->start))
		sp_vector_add(&sweep->flipped, entry.element);
	while (follows &&
		   sp_links_next(patch, &entry.parts[SP_PART_ROWS + direction], &link))
		if (link.count > 0 && link.other != SP_NONE)
			sp_vector_add(&sweep->targets, link.other);
}

/* Visits the entries in a set.  Returns false if the budget runs out first. */
static bool
visit_within(Sweep *sweep, const SpVector *set, int64_t *budget)
{
	for (uint32_t i = 0; i < sweep->patched->count; i++)
	{
		SpPatch *patch = sweep->patched->patches[i];

		for (size_t run = 0; run < set->count; run += 2)
		{
			uint32_t first = sp_layer_seek(patch, set->items[run]);
			uint32_t end = sp_layer_seek(patch, set->items[run + 1]);

			sp_poll(run + 2);
			*budget -= HULL_STEP_COST * (1 + (int64_t) (end - first));
			if (*budget < 0)
				return false;
			for (uint32_t index = first; index < end; index++)
				visit(sweep, patch, index, true);
		}
	}
	return true;
}

/* Grows "hull" from the start's runs in the base, or returns false. */
static bool
sweep_hull(Sweep *sweep, SpVector *hull, int64_t budget)
{
	SpPoset *base = sweep->patched->base;
	SpVector *targets = &sweep->targets;
	SpVector fresh = {0};
	bool within = visit_within(sweep, hull, &budget);

	while (within && targets->count > 0)
	{
		fresh.count = 0;
		for (size_t i = 0; i < targets->count && within; i++)
		{
			if (!sp_bounds_have(hull, targets->items[i]))
				base_runs(base, targets->items[i], sweep->direction, &fresh);
			within = (int64_t) fresh.count / 2 <= budget;
		}
		targets->count = 0;
		budget -= (int64_t) (fresh.count + hull->count) / 8;
		sp_bounds_from_runs(&fresh);
		sp_bounds_combine(&fresh, hull, SP_SET_MINUS);
		sp_bounds_combine(hull, &fresh, SP_SET_OR);
		within = within && visit_within(sweep, &fresh, &budget);
	}
	sp_vector_free(&fresh);
	return within;
}

/* Applies the flips that stand with the other ends, to the base's "bounds". */
static void
flip_from_afar(Sweep *sweep, SpVector *bounds, SpVector *hull)
{
	SpPatched *patched = sweep->patched;
	SpDirection back = sp_opposite(sweep->direction);
	int64_t entries = 0;

	for (uint32_t i = 0; i < patched->count; i++)
		if (patched->patches[i]->owners[back] > 0)
			entries += patched->patches[i]->entries;
	if (entries > FEW_ENTRIES &&
		sp_poset_has_runs(patched->base, sweep->direction))
		sp_bounds_combine(hull, bounds, SP_SET_OR);
	if (hull->count == 0 || !sweep_hull(sweep, hull, entries))
	{
		hull->count = sweep->flipped.count = 0;
		for (uint32_t i = 0; i < patched->count; i++)
		{
			SpPatch *patch = patched->patches[i];

			for (uint32_t index = 0;
				 index < patch->entries && patch->owners[back] > 0; index++)
				visit(sweep, patch, index, false);
		}
	}
	sp_bounds_from_toggles(&sweep->flipped);
	sp_bounds_combine(bounds, &sweep->flipped, SP_SET_XOR);
}

/* Is bounds_of() sure to beat a walk? */
static bool
is_at_hand(const SpPatched *patched, uint32_t element, SpDirection direction)
{
	return sp_poset_has_runs(patched->base, direction) ||
		   sp_poset_prefers_rows(patched->base) ||
		   (element >= patched->base->elements &&
			patched->owners[sp_opposite(direction)] == 0);
}

/*
 * Fills an empty vector, and returns the steps that it took.  Needs
 * is_at_hand(), or a base with the closure.
 */
static uint64_t
bounds_of(SpPatched *patched, uint32_t element, SpDirection direction,
		  SpVector *bounds)
{
	Sweep sweep = {patched, element, direction};
	SpVector hull = {0};
	SpVector own = {0};
	bool reads_row = element < patched->base->elements &&
					 !sp_poset_has_runs(patched->base, direction);

	base_runs(patched->base, element, direction, bounds);
	sp_bounds_from_runs(bounds);
	if (patched->owners[sp_opposite(direction)] > 0)
		flip_from_afar(&sweep, bounds, &hull);
	for (uint32_t i = 0; i < patched->count; i++)
	{
		SpPatch *patch = patched->patches[i];
		SpEntry entry;

		if (patch->owners[direction] == 0 ||
			!sp_layer_lookup(patch, element, &entry))
			continue;
		own.count = 0;
		sp_flips_read(patch, entry.parts[SP_PART_FLIPS + direction], &own);
		sp_bounds_combine(bounds, &own, SP_SET_XOR);
	}

	/* Outside it, a pair may stand with both ends, and one went unread. */
	if (hull.count > 0)
		sp_bounds_combine(bounds, &hull, SP_SET_AND);
	sp_vector_free(&sweep.flipped);
	sp_vector_free(&sweep.targets);
	sp_vector_free(&hull);
	sp_vector_free(&own);
	return sweep.visits / ENTRIES_PER_STEP +
		   (reads_row ? patched->base->nodes / NODES_PER_STEP : 0);
}

/*
 * Adds to "bounds", which hold all that their elements reach, what some more
 * elements reach.  Gives up past "most" new ones.
 */
static bool
walk(SpPoset *poset, const SpVector *starts, SpDirection direction,
	 uint64_t most, SpVector *bounds, uint64_t *steps)
{
	SpNodeSet seen = {.nodes = poset->elements};
	SpVector found = {0};
	SpVector next = {0};
	bool within;

	for (size_t done = 0; done <= found.count && found.count <= most; done++)
	{
		const SpVector *met = done == 0 ? starts : &next;

		sp_poll(done + 1);
		next.count = 0;
		if (done > 0)
			sp_patched_neighbours(poset, found.items[done - 1], direction,
								  &next);
		for (size_t i = 0; i < met->count; i++)
			if (!sp_bounds_have(bounds, met->items[i]) &&
				sp_node_set_add(&seen, met->items[i]))
				sp_vector_add(&found, met->items[i]);
	}
	*steps += found.count;
	within = found.count <= most;
	if (within)
	{
		sp_bounds_from_toggles(&found);
		sp_bounds_combine(bounds, &found, SP_SET_OR);
	}
	sp_node_set_free(&seen);
	sp_vector_free(&found);
	sp_vector_free(&next);
	return within;
}

/* Appends the first and the last number of each run; returns the steps. */
static uint64_t
add_runs_of(SpPatched *patched, uint32_t element, SpDirection direction,
			SpVector *runs)
{
	SpVector bounds = {0};
	uint64_t steps = bounds_of(patched, element, direction, &bounds);

	for (size_t i = 0; i < bounds.count; i++)
		sp_vector_add(runs, bounds.items[i] - i % 2);
	sp_vector_free(&bounds);
	return steps;
}

/* Adds to "bounds" what some elements reach.  Gives up past "most" runs. */
static bool
unite(SpPatched *patched, const SpVector *elements, SpDirection direction,
	  uint64_t most, SpVector *bounds, uint64_t *steps)
{
	SpVector runs = {0};
	uint64_t read = 0;

	for (size_t i = 0; i < elements->count && read <= most; i++)
	{
		sp_check_interrupts();
		if (!sp_bounds_have(bounds, elements->items[i]))
		{
			uint64_t taken =
				add_runs_of(patched, elements->items[i], direction, &runs);

			*steps += taken;
			read += taken;
		}

		/* A few runs wait, or each would cost a pass over a large set. */
		if (i + 1 == elements->count || 4 * runs.count >= bounds->count)
		{
			read += runs.count / 2;
			sp_bounds_from_runs(&runs);
			sp_bounds_combine(bounds, &runs, SP_SET_OR);
			runs.count = 0;
		}
	}
	sp_vector_free(&runs);
	return read <= most;
}

uint64_t
sp_patched_steps_per_row(const SpPoset *poset)
{
	const SpPoset *base = sp_patched_of(poset)->base;

	return base->has_closure ? base->nodes / NODES_PER_STEP + LEAST_STEPS
							 : UINT64_MAX;
}

bool
sp_patched_reach(SpPatched *patched, const uint32_t *elements, size_t count,
				 SpDirection direction, uint64_t most, SpVector *bounds,
				 uint64_t *steps)
{
	uint64_t per_row = sp_patched_steps_per_row(&patched->poset);
	uint64_t most_runs =
		sp_min(most, UINT64_MAX / RUNS_PER_STEP) * RUNS_PER_STEP;
	SpVector at_hand = {0};
	SpVector rest = {0};
	bool within;

	bounds->count = 0;
	for (size_t i = 0; i < count; i++)
		sp_vector_add(is_at_hand(patched, elements[i], direction) ? &at_hand
																  : &rest,
					  elements[i]);
	within = unite(patched, &at_hand, direction, most_runs, bounds, steps);
	if (within && rest.count > 0 && per_row >= most / rest.count)
		within = walk(&patched->poset, &rest, direction, most, bounds, steps);
	else if (within && rest.count > 0)
		within = walk(&patched->poset, &rest, direction, per_row * rest.count,
					  bounds, steps) ||
				 unite(patched, &rest, direction, most_runs, bounds, steps);
	sp_vector_free(&at_hand);
	sp_vector_free(&rest);
	return within;
}

static bool
patched_runs(const SpRelation *closure, SpReader *reader, uint32_t node,
			 SpDirection direction, SpVector *runs)
{
	SpPatched *patched = sp_patched_of_closure(closure);

	(void) reader;
	if (!is_at_hand(patched, node, direction))
		return false;
	(void) add_runs_of(patched, node, direction, runs);
	return true;
}

static void
patched_row(const SpRelation *closure, SpReader *reader, uint32_t node,
			SpDirection direction, uint64_t *set)
{
	bool was_set = sp_bit_test(set, node);
	SpVector bounds = {0};
	uint64_t steps = 0;

	(void) reader;
	(void) sp_patched_reach(sp_patched_of_closure(closure), &node, 1,
							direction, UINT64_MAX, &bounds, &steps);
	for (size_t i = 0; i < bounds.count; i += 2)
		sp_bit_set_range(set, bounds.items[i], bounds.items[i + 1] - 1);
	if (!was_set)
		sp_bit_clear(set, node);
	sp_vector_free(&bounds);
}

const SpEncoding sp_patched_encoding = {.row = patched_row,
										.runs = patched_runs};

static void
add_if_shared(SpPoset *poset, uint32_t element, SpVector *out)
{
	uint32_t node = sp_poset_node(poset, element);

	sp_poll(element + 1);
	if (node != element)
		sp_vector_add(out, node);
}

/* An element that is not its own node is an extra of the base, or changed. */
void
sp_patched_cycles(SpPoset *poset, const SpVector *runs, SpVector *out)
{
	SpPatched *patched = sp_patched_of(poset);
	SpPoset *base = patched->base;

	for (size_t run = 0; run < runs->count; run += 2)
	{
		uint32_t first = runs->items[run];
		uint32_t end = runs->items[run + 1] + 1;

		for (uint32_t extra = sp_max(first, base->nodes);
			 extra < sp_min(end, base->elements); extra++)
			add_if_shared(poset, extra, out);
		for (uint32_t i = 0; i < patched->count; i++)
		{
			SpPatch *patch = patched->patches[i];

			if (patch->node_changes == 0)
				continue;
			for (uint32_t index = sp_layer_seek(patch, first),
						  stop = sp_layer_seek(patch, end);
				 index < stop; index++)
				add_if_shared(poset, sp_layer_element(patch, index), out);
		}
	}
}
