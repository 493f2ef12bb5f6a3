/*
 * The rows of a stored value: its reduction, amended by what it has stored.
 */
#include "order/pairs.h"
#include "value/poset.h"

void
sp_edges_open(SpEdges *edges, SpCursor *cursor, uint32_t elements)
{
	if (cursor == NULL)
	{
		*edges = (SpEdges){0};
		return;
	}
	sp_sparse_open(&edges->next[SP_DOWN], cursor, elements);
	sp_sparse_open(&edges->next[SP_UP], cursor, elements);
	sp_sparse_open(&edges->counted, cursor, elements);
	if (edges->counted.lists > 0)
		sp_packed_open(&edges->times, cursor, edges->counted.count);
}

/* The next element on the ring of its node, or SP_NONE if that has none. */
static uint32_t
ring_step(SpPoset *poset, uint32_t element, SpDirection direction)
{
	uint32_t node = sp_poset_node(poset, element);
	SpSpan extras;

	if (!sp_node_looped(poset, node))
		return SP_NONE;
	extras = sp_node_extras(poset, node, node);
	if (extras.first == extras.end)
		return node;
	if (element == node)
		return direction == SP_DOWN ? extras.first : extras.end - 1;
	if (direction == SP_DOWN)
		return element + 1 < extras.end ? element + 1 : node;
	return element > extras.first ? element - 1 : node;
}

static uint32_t
checked(const SpPoset *poset, uint32_t element)
{
	if (sp_unlikely(element >= poset->elements))
		sp_raise_damaged("A row names an element that does not exist.");
	return element;
}

/* Keeps "out" ascending from "first" on. */
static void
insert(SpVector *out, size_t first, uint32_t element)
{
	size_t place;

	sp_vector_add(out, element);
	place = first + sp_lower_bound(out->items + first, out->count - 1 - first,
								   element);
	memmove(out->items + place + 1, out->items + place,
			(out->count - 1 - place) * sizeof(uint32_t));
	out->items[place] = element;
}

/* Leaves from "first" on what is either there or in the list, but not both. */
static void
toggle(SpPoset *poset, const SpSparseLists *lists, SpSpan span, SpVector *out,
	   size_t first)
{
	size_t listed = span.end - span.first;
	size_t from = first + listed;
	size_t end = out->count + listed;
	size_t to = first;
	uint32_t *items;

	if (listed > poset->elements)
		sp_raise_damaged("A list of rows is longer than the list of keys.");
	if (out->capacity < end)
		sp_vector_grow(out, listed);
	items = out->items;
	memmove(items + from, items + first, (end - from) * sizeof(uint32_t));
	for (uint32_t i = span.first; i < span.end; i++)
	{
		uint32_t element =
			checked(poset, sp_blocked_get(&lists->items, &poset->reader, i));

		sp_poll(i + 1);
		while (from < end && items[from] < element)
			items[to++] = items[from++];
		if (from < end && items[from] == element)
			from++;
		else
			items[to++] = element;
	}
	memmove(items + to, items + from, (end - from) * sizeof(uint32_t));
	out->count = to + end - from;
}

/* With "has_covers", those are in "out" already, from "first" on. */
SP_INLINE void
find_neighbours(SpPoset *poset, uint32_t element, SpDirection direction,
				SpVector *out, size_t first, bool has_covers)
{
	const SpSparseLists *lists = &poset->edges.next[direction];
	bool in_full = false;
	SpSpan span = {0};

	if (lists->lists > 0)
		span = sp_sparse_span(lists, &poset->reader, element, &in_full);
	if (in_full)
		out->count = first;
	else
	{
		uint32_t next = poset->classes.has_loops
							? ring_step(poset, element, direction)
							: SP_NONE;

		if (!has_covers && element < poset->nodes)
			sp_node_neighbours(poset, element, direction, out);
		if (next != SP_NONE)
			insert(out, first, next);
	}
	if (span.first < span.end)
		toggle(poset, lists, span, out, first);
}

void
sp_edges_neighbours(SpPoset *poset, uint32_t element, SpDirection direction,
					SpVector *out)
{
	find_neighbours(poset, element, direction, out, out->count, false);
}

static uint32_t
times_at(SpPoset *poset, uint32_t place)
{
	uint64_t times = sp_packed_get(&poset->edges.times, &poset->reader, place);

	if (times == 0 || times > SP_MAX_VALUE_BYTES)
		sp_raise_damaged("The count of a row is out of range.");
	return (uint32_t) times;
}

static bool
is_lone(SpPoset *poset, uint32_t element)
{
	SpVector children = {0};
	bool lone;

	if (element >= poset->nodes || sp_node_looped(poset, element) ||
		sp_node_depth(poset, element) > 0)
		return false;
	if (poset->covers.form == SP_COVERS_LISTS)
	{
		SpSpan span = sp_lists_span(&poset->covers.lists, &poset->reader,
									element, SP_DOWN);

		return span.first == span.end;
	}
	sp_node_neighbours(poset, element, SP_DOWN, &children);
	lone = children.count == 0;
	sp_vector_free(&children);
	return lone;
}

/* The count of a row if one is stored, or else 0. */
static uint32_t
stored_count(SpPoset *poset, uint32_t parent, uint32_t child)
{
	const SpSparseLists *counted = &poset->edges.counted;
	bool unused;
	SpSpan span = sp_sparse_span(counted, &poset->reader, child, &unused);
	uint32_t place = sp_sparse_find(counted, &poset->reader, span, parent + 1);

	return place == SP_NONE ? 0 : times_at(poset, place);
}

uint32_t
sp_edges_copies(SpPoset *poset, uint32_t parent, uint32_t child)
{
	uint32_t count = stored_count(poset, parent, child);

	return sp_max(count, 1);
}

uint32_t
sp_edges_count(SpPoset *poset, uint32_t parent, uint32_t child)
{
	const SpEdges *edges = &poset->edges;
	SpReader *reader = &poset->reader;
	uint32_t count = stored_count(poset, parent, child);
	bool in_full;
	bool is_listed;
	SpSpan span;

	if (count > 0)
		return count;
	if (parent == SP_NONE)
		return is_lone(poset, child);

	span = sp_sparse_span(&edges->next[SP_UP], reader, child, &in_full);
	is_listed =
		sp_sparse_find(&edges->next[SP_UP], reader, span, parent) != SP_NONE;
	if (in_full)
		return is_listed;
	return is_listed != (ring_step(poset, child, SP_UP) == parent ||
						 (parent < poset->nodes && child < poset->nodes &&
						  sp_node_covers(poset, parent, child)));
}

void
sp_edges_rows(SpPoset *poset, uint32_t child, const uint32_t *covers,
			  size_t count, bool is_lone, SpVector *out)
{
	const SpSparseLists *counted = &poset->edges.counted;
	size_t first = out->count;
	bool unused;
	SpSpan span = sp_sparse_span(counted, &poset->reader, child, &unused);

	for (size_t i = 0; i < count; i++)
		sp_vector_add(out, covers[i]);
	find_neighbours(poset, child, SP_UP, out, first, true);
	is_lone = is_lone && out->count == first;
	if (is_lone)
		sp_vector_add(out, SP_NONE);

	for (uint32_t i = span.first; i < span.end; i++)
	{
		uint32_t parent =
			sp_blocked_get(&counted->items, &poset->reader, i) - 1;
		bool has_one = parent != SP_NONE || is_lone;
		uint32_t more = times_at(poset, i) - has_one;

		if (parent != SP_NONE)
			(void) checked(poset, parent);

		/* The builder lets in no more rows than the exchange forms hold. */
		if (out->count + more > SP_MAX_ROWS)
			sp_raise_damaged("It has more rows than a value can.");
		for (uint32_t copy = 0; copy < more; copy++)
		{
			sp_poll(copy + 1);
			sp_vector_add(out, parent);
		}
	}
}
