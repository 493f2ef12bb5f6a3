/*
 * Tarjan's algorithm with a stack of its own.  It walks from each vertex to
 * its parents, so a component is closed after all those above it, and its
 * depth is known at that moment.
 */
#include "graph/components.h"

/*
 * A vertex's state is 0 before the search reaches it, then its place on the
 * open stack, counted from 1, and last CLOSED with its depth.  Keeping the
 * depth there saves a cache miss on every edge.
 */
#define CLOSED 0x80000000U

typedef struct Frame
{
	uint32_t vertex;
	uint32_t edge;   /* the next to follow */
	uint32_t lowest; /* place on the open stack that it is known to reach */
	uint32_t depth;  /* so far */
} Frame;

typedef struct Search
{
	const SpAdjacency *parents;
	uint32_t *state;
	SpVector open;
	SpBuffer frames; /* all but the current one */
	uint64_t steps;
	SpComponents result;
} Search;

SP_INLINE Frame
enter(Search *search, uint32_t vertex)
{
	sp_vector_add(&search->open, vertex);
	search->state[vertex] = (uint32_t) search->open.count;
	return (Frame){vertex, search->parents->start[vertex],
				   (uint32_t) search->open.count, 0};
}

SP_INLINE void
close_component(Search *search, const Frame *root)
{
	SpComponents *result = &search->result;

	while (search->open.count >= root->lowest)
	{
		uint32_t vertex = search->open.items[--search->open.count];

		search->state[vertex] = CLOSED | root->depth;
		result->of[vertex] = result->count;
	}
	result->depth[result->count++] = root->depth;
	result->height = sp_max(result->height, root->depth + 1);
}

static void
search_from(Search *search, uint32_t vertex)
{
	const SpAdjacency *parents = search->parents;
	Frame frame = enter(search, vertex);

	for (;;)
	{
		Frame done;

		sp_poll(++search->steps);
		if (frame.edge < parents->start[frame.vertex + 1])
		{
			uint32_t parent = parents->items[frame.edge];
			uint32_t state = search->state[parent];

			if (state == 0)
			{
				/* The edge is looked at again on the way back. */
				sp_buffer_add(&search->frames, &frame, sizeof(frame));
				frame = enter(search, parent);
				continue;
			}
			if (state & CLOSED)
				frame.depth = sp_max(frame.depth, (state & ~CLOSED) + 1);
			else
				frame.lowest = sp_min(frame.lowest, state);
			frame.edge++;
			continue;
		}

		done = frame;
		if (done.lowest == search->state[done.vertex])
			close_component(search, &done);
		if (search->frames.length == 0)
			return;
		search->frames.length -= sizeof(frame);
		memcpy(&frame, search->frames.data + search->frames.length,
			   sizeof(frame));
		if (!(search->state[done.vertex] & CLOSED))
		{
			frame.lowest = sp_min(frame.lowest, done.lowest);
			frame.depth = sp_max(frame.depth, done.depth);
		}
	}
}

SpComponents
sp_components(const SpAdjacency *parents, uint32_t vertices)
{
	Search search = {.parents = parents};

	search.state = sp_new_zero(uint32_t, vertices);
	search.result.of = sp_new(uint32_t, vertices);
	search.result.depth = sp_new(uint32_t, vertices);
	for (uint32_t vertex = 0; vertex < vertices; vertex++)
		if (search.state[vertex] == 0)
			search_from(&search, vertex);
	sp_free(search.state);
	sp_vector_free(&search.open);
	sp_buffer_free(&search.frames);
	return search.result;
}
