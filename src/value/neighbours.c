/*
 * The cover test, and a node's children and parents, in each form of covers.
 */
#include "base/sort.h"
#include "value/poset.h"

static uint64_t *
row_of(SpPoset *poset, const SpRelation *relation, uint32_t node,
	   SpDirection direction)
{
	uint64_t *set = sp_new_zero(uint64_t, sp_words_for(poset->nodes));

	sp_check_interrupts();
	relation->encoding->row(relation, &poset->reader, node, direction, set);
	return set;
}

static uint32_t
map_node(SpPoset *poset, const SpPacked *map, uint32_t node)
{
	uint64_t mapped = sp_packed_get(map, &poset->reader, node);

	if (mapped >= poset->nodes)
		sp_raise_damaged("A cover names a node that does not exist.");
	return (uint32_t) mapped;
}

static bool
has_node_between(SpPoset *poset, uint32_t a, uint32_t b)
{
	uint64_t *below = row_of(poset, &poset->closure, a, SP_DOWN);
	bool found = false;

	for (uint32_t i = 0; i < sp_words_for(poset->nodes) && !found; i++)
	{
		sp_poll(i + 1);
		for (uint64_t left = below[i]; left != 0 && !found; left &= left - 1)
		{
			uint32_t node = i * 64 + sp_lowest_bit(left);

			found = node != b && node < poset->nodes &&
					sp_node_precedes(poset, node, b);
		}
	}
	sp_free(below);
	return found;
}

bool
sp_node_covers(SpPoset *poset, uint32_t a, uint32_t b)
{
	const SpCovers *covers = &poset->covers;
	const SpRelation *relation = &covers->relation;
	uint32_t gap;

	if (a == b)
		return false;
	if (poset->overlay != NULL)
		return sp_overlay_covers(poset, a, b);
	if (covers->form == SP_COVERS_LISTS)
		return sp_lists_test(&covers->lists, &poset->reader, a, b);
	if (covers->form == SP_COVERS_RELATION)
		return relation->test(relation, &poset->reader, a, b);

	gap = sp_node_depth(poset, b) - sp_node_depth(poset, a);
	if (gap == 0 || gap > covers->longest)
		return false;
	if (gap == 1)
		return sp_node_precedes(poset, a, b);
	if (covers->form == SP_COVERS_LONG_LISTS)
		return sp_lists_test(&covers->lists, &poset->reader, a, b);
	if (covers->form == SP_COVERS_DERIVED)
		return sp_node_precedes(poset, a, b) && !has_node_between(poset, a, b);
	a = map_node(poset, &covers->to_relation, a);
	b = map_node(poset, &covers->to_relation, b);
	return a != b && relation->test(relation, &poset->reader, a, b);
}

/* Appends the nodes in "set", and frees it. */
static void
add_set(const SpPoset *poset, uint64_t *set, SpVector *out)
{
	for (uint32_t i = 0; i < sp_words_for(poset->nodes); i++)
		for (uint64_t left = set[i]; left != 0; left &= left - 1)
			if (i * 64 + sp_lowest_bit(left) < poset->nodes)
				sp_vector_add(out, i * 64 + sp_lowest_bit(left));
	sp_free(set);
}

static void
add_list(SpPoset *poset, uint32_t node, SpDirection direction, SpVector *out)
{
	const SpLists *lists = &poset->covers.lists;
	SpSpan span = sp_lists_span(lists, &poset->reader, node, direction);

	for (uint32_t i = span.first; i < span.end; i++)
	{
		sp_poll(i + 1);
		sp_vector_add(out, sp_lists_item(lists, &poset->reader, i, direction));
	}
}

static void
add_long_relation(SpPoset *poset, uint32_t node, SpDirection direction,
				  SpVector *out)
{
	const SpCovers *covers = &poset->covers;
	size_t first = out->count;

	add_set(poset,
			row_of(poset, &covers->relation,
				   map_node(poset, &covers->to_relation, node), direction),
			out);
	for (size_t i = first; i < out->count; i++)
		out->items[i] = map_node(poset, &covers->from_relation, out->items[i]);
}

/*
 * Is "node" beyond one of "nearer"?  The one that says so moves to the front,
 * since it tends to say so for the next node too.
 */
static bool
is_beyond(SpPoset *poset, SpVector *nearer, size_t count, uint32_t node,
		  SpDirection direction)
{
	for (size_t i = 0; i < count; i++)
	{
		uint32_t near = nearer->items[i];

		sp_poll(i + 1);
		if (direction == SP_DOWN ? sp_node_precedes(poset, near, node)
								 : sp_node_precedes(poset, node, near))
		{
			nearer->items[i] = nearer->items[i / 2];
			nearer->items[i / 2] = near;
			return true;
		}
	}
	return false;
}

/*
 * The covers that span up to "reach" depths, from the closure: a related node
 * is one unless it lies beyond a cover that spans fewer.
 */
static SpVector
derive(SpPoset *poset, uint32_t node, SpDirection direction, uint32_t reach)
{
	uint32_t depth = sp_node_depth(poset, node);
	SpVector related = {0};
	SpVector found = {0};
	uint64_t *gaps;
	size_t count = 0;
	size_t nearer = 0;

	add_set(poset, row_of(poset, &poset->closure, node, direction), &related);
	gaps = sp_new(uint64_t, related.count);
	for (size_t i = 0; i < related.count; i++)
	{
		uint32_t other = sp_node_depth(poset, related.items[i]);

		gaps[count] = direction == SP_DOWN ? other - depth : depth - other;
		related.items[count] = related.items[i];
		count += gaps[count] <= reach;
	}
	sp_sort(gaps, related.items, count);
	for (size_t i = 0; i < count; i++)
	{
		sp_poll(i + 1);
		if (i > 0 && gaps[i] != gaps[i - 1])
			nearer = found.count;
		if (!is_beyond(poset, &found, nearer, related.items[i], direction))
			sp_vector_add(&found, related.items[i]);
	}
	sp_free(gaps);
	sp_vector_free(&related);
	return found;
}

void
sp_node_neighbours(SpPoset *poset, uint32_t node, SpDirection direction,
				   SpVector *out)
{
	const SpCovers *covers = &poset->covers;
	SpVector found;
	uint64_t *set;

	if (covers->form == SP_COVERS_LISTS)
	{
		add_list(poset, node, direction, out);
		return;
	}
	if (poset->overlay != NULL)
	{
		sp_overlay_neighbours(poset, node, direction, out);
		return;
	}
	if (covers->form == SP_COVERS_RELATION)
	{
		add_set(poset, row_of(poset, &covers->relation, node, direction), out);
		return;
	}

	found = derive(poset, node, direction,
				   covers->form == SP_COVERS_DERIVED ? covers->longest : 1);
	if (covers->form == SP_COVERS_LONG_LISTS)
		add_list(poset, node, direction, &found);
	else if (covers->form == SP_COVERS_LONG_RELATION)
		add_long_relation(poset, node, direction, &found);

	/* A pass through a bit set puts them in order. */
	set = sp_new_zero(uint64_t, sp_words_for(poset->nodes));
	for (size_t i = 0; i < found.count; i++)
		sp_bit_set(set, found.items[i]);
	sp_vector_free(&found);
	add_set(poset, set, out);
}
