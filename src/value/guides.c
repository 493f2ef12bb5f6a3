/*
 * Writing and opening of the guides that prune a search; see search.h.
 */
#include "base/hash.h"
#include "graph/extensions.h"
#include "graph/forest.h"
#include "value/search.h"

/* Each part of each node's guide in one direction; NULL where not stored. */
typedef struct Parts
{
	uint32_t *of[SP_GUIDE_PARTS];
} Parts;

/* How many parts are stored for a direction. */
static int
stored_parts(SpGuidesKind kind, int direction)
{
	if (kind == SP_GUIDES_FULL)
		return SP_GUIDE_PARTS;
	return (int) kind == direction ? SP_GUIDE_SUBTREE + 1 : 0;
}

static bool
has_samples(SpGuidesKind kind, SpCoversForm form, uint32_t height)
{
	return form == SP_COVERS_RELATION && height > 2 &&
		   (kind == SP_GUIDES_SHALLOW || kind == SP_GUIDES_FULL);
}

static SpGuidesKind
choose_kind(const SpDag *dag)
{
	if (dag->height <= 3)
		return SP_GUIDES_SHALLOW;
	if (sp_is_forest(dag, SP_DOWN))
		return SP_GUIDES_FOREST_DOWN;
	return sp_is_forest(dag, SP_UP) ? SP_GUIDES_FOREST_UP : SP_GUIDES_FULL;
}

/* Moves a node with the longest path ahead to the end. */
static void
put_tallest_last(uint32_t *nodes, size_t count, const uint32_t *ahead)
{
	size_t tallest = count - 1;
	uint32_t node;

	if (count < 2)
		return;
	for (size_t i = tallest; i-- > 0;)
		if (ahead[nodes[i]] > ahead[nodes[tallest]])
			tallest = i;
	node = nodes[tallest];
	nodes[tallest] = nodes[count - 1];
	nodes[count - 1] = node;
}

/* Marks a stack entry as the end of that node's subtree. */
#define LEAVING 0x80000000U

/*
 * Numbers the nodes depth first, and measures their subtrees.  The
 * longest path goes first: each node on it then has all that it reaches in
 * its subtree, and in a deep order most searches soon come to such a node.
 */
static void
number_depth_first(const SpDag *dag, SpDirection direction,
				   const uint32_t *ahead, uint32_t *number, uint32_t *subtree)
{
	const SpAdjacency *next = &dag->next[direction];
	SpVector stack = {0};
	uint32_t count = 0;

	memset(number, 0xff, dag->nodes * sizeof(uint32_t));
	for (uint32_t node = dag->nodes; node-- > 0;)
		if (sp_degree(&dag->next[sp_opposite(direction)], node) == 0)
			sp_vector_add(&stack, node);
	put_tallest_last(stack.items, stack.count, ahead);

	for (uint64_t step = 0; stack.count > 0; step++)
	{
		uint32_t entry = stack.items[--stack.count];
		uint32_t node = entry & ~LEAVING;
		size_t before;

		sp_poll(step);
		if (entry & LEAVING)
			subtree[node] = count - 1 - number[node];
		if (number[node] != SP_NONE)
			continue;
		number[node] = count++;
		sp_vector_add(&stack, node | LEAVING);
		before = stack.count;
		for (uint32_t i = next->start[node + 1]; i-- > next->start[node];)
			if (number[next->items[i]] == SP_NONE)
				sp_vector_add(&stack, next->items[i]);
		put_tallest_last(stack.items + before, stack.count - before, ahead);
	}
	sp_vector_free(&stack);
}

/* A new array of how far each node's number is above the least it reaches. */
static uint32_t *
find_behind(const SpDag *dag, SpDirection direction, const uint32_t *number)
{
	const SpAdjacency *next = &dag->next[direction];
	uint32_t *behind = sp_new(uint32_t, dag->nodes);

	for (uint32_t step = 0; step < dag->nodes; step++)
	{
		uint32_t node = sp_node_at_step(dag, sp_opposite(direction), step);
		uint32_t least = number[node];

		sp_poll(step);
		for (uint32_t i = next->start[node]; i < next->start[node + 1]; i++)
			least =
				sp_min(least, number[next->items[i]] - behind[next->items[i]]);
		behind[node] = number[node] - least;
	}
	return behind;
}

static void
find_parts(const SpDag *dag, SpGuidesKind kind, Parts parts[2])
{
	if (kind != SP_GUIDES_FULL)
	{
		/* Lists of covers number the nodes this way too. */
		SpForest forest = sp_forest(dag, (SpDirection) kind);

		parts[kind].of[SP_GUIDE_NUMBER] = forest.number;
		parts[kind].of[SP_GUIDE_SUBTREE] = forest.below;
		return;
	}
	for (int d = SP_DOWN; d <= SP_UP; d++)
		parts[d].of[SP_GUIDE_LEVEL] = sp_find_levels(dag, d);
	for (int d = SP_DOWN; d <= SP_UP; d++)
	{
		uint32_t **of = parts[d].of;

		of[SP_GUIDE_NUMBER] = sp_new(uint32_t, dag->nodes);
		of[SP_GUIDE_SUBTREE] = sp_new(uint32_t, dag->nodes);
		number_depth_first(dag, d, parts[sp_opposite(d)].of[SP_GUIDE_LEVEL],
						   of[SP_GUIDE_NUMBER], of[SP_GUIDE_SUBTREE]);
		of[SP_GUIDE_BEHIND] = find_behind(dag, d, of[SP_GUIDE_NUMBER]);
	}
}

static void
write_parts(SpWriter *writer, const SpDag *dag, SpGuidesKind kind,
			const uint32_t *number)
{
	Parts parts[2] = {0};
	uint32_t *columns[2 * SP_GUIDE_PARTS];
	uint32_t widths[2 * SP_GUIDE_PARTS];
	int count = 0;
	SpStream stream = {0};
	uint32_t *node_at;

	find_parts(dag, kind, parts);
	for (int d = SP_DOWN; d <= SP_UP; d++)
		for (int part = 0; part < stored_parts(kind, d); part++)
		{
			uint32_t all = 0;

			columns[count] = parts[d].of[part];
			for (uint32_t node = 0; node < dag->nodes; node++)
			{
				if (part == SP_GUIDE_NUMBER)
					columns[count][node] ^= number[node];
				all |= columns[count][node];
			}
			widths[count] = sp_width(all);
			sp_write_field(writer, widths[count++]);
		}

	node_at = sp_invert(number, dag->nodes);
	for (uint32_t stored = 0; stored < dag->nodes; stored++)
	{
		sp_poll(stored);
		for (int i = 0; i < count; i++)
			sp_stream_put(&stream, columns[i][node_at[stored]], widths[i]);
	}
	sp_free(node_at);
	for (int i = 0; i < count; i++)
		sp_free(columns[i]);
	sp_write_stream_region(writer, &stream);
}

static void
write_samples(SpWriter *writer, const SpDag *dag, const uint32_t *number)
{
	uint32_t *starts = sp_new_zero(uint32_t, dag->height);
	SpVector samples = {0};

	for (uint32_t depth = 1; depth + 1 < dag->height; depth++)
	{
		uint32_t first = dag->level_start[depth];
		uint32_t size = dag->level_start[depth + 1] - first;

		/* Steps of the golden ratio spread every prefix over the level. */
		sp_poll(depth);
		for (uint32_t i = 0; i < sp_min(size, SP_GUIDES_SAMPLE); i++)
		{
			uint32_t place =
				size <= SP_GUIDES_SAMPLE
					? i
					: sp_hash_reduce(i * 0x9e3779b97f4a7c15U, size);

			sp_vector_add(&samples, number[first + place]);
		}
		starts[depth + 1] = (uint32_t) samples.count;
	}
	sp_write_field(writer, samples.count);
	sp_packed_write(writer, starts, dag->height);
	sp_packed_write(writer, samples.items, samples.count);
	sp_vector_free(&samples);
	sp_free(starts);
}

bool
sp_guides_write(SpWriter *writer, const SpDag *dag, const uint32_t *number,
				SpCoversForm form)
{
	SpGuidesKind kind = choose_kind(dag);

	if (kind == SP_GUIDES_FULL && form == SP_COVERS_LISTS &&
		sp_landmarks_pay(dag))
	{
		sp_landmarks_write(writer, dag);
		return true;
	}
	sp_write_field(writer, kind);
	if (kind != SP_GUIDES_SHALLOW)
		write_parts(writer, dag, kind, number);
	if (has_samples(kind, form, dag->height))
		write_samples(writer, dag, number);
	return false;
}

void
sp_guides_open(SpGuides *guides, SpCursor *cursor, uint32_t nodes,
			   const SpCovers *covers, bool has_landmarks)
{
	if (has_landmarks)
	{
		if (covers->form != SP_COVERS_LISTS)
			sp_raise_damaged("Its guides do not fit the form of its covers.");
		*guides = (SpGuides){.kind = SP_GUIDES_LANDMARKS};
		sp_landmarks_open(&guides->landmarks, cursor, nodes);
		return;
	}
	*guides = (SpGuides){.kind = sp_open_field(cursor, SP_GUIDES_FULL)};
	for (int d = SP_DOWN; d <= SP_UP; d++)
		for (int part = 0; part < stored_parts(guides->kind, d); part++)
		{
			guides->offsets[d][part] = (uint16_t) guides->width;
			guides->widths[d][part] = (uint8_t) sp_open_field(cursor, 32);
			guides->width += guides->widths[d][part];
		}
	guides->bit =
		sp_open_region(cursor, ((uint64_t) nodes * guides->width + 7) / 8) * 8;

	guides->has_samples =
		has_samples(guides->kind, covers->form, covers->height);
	if (guides->has_samples)
	{
		uint64_t count = sp_open_field(cursor, nodes);

		sp_packed_open(&guides->sample_starts, cursor, covers->height);
		sp_packed_open(&guides->samples, cursor, count);
	}
}
