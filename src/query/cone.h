/*
 * All that a growing set of nodes reaches in one direction, for asking whether
 * a node is in it.
 *
 * While the nodes are few and the value has the closure, it just tests each.
 * Otherwise it marks what they reach: by rows where the order is dense, else
 * by a walk in order of level that goes only as far as the nodes asked about.
 *
 * Space: a set of the nodes marked.  Time: constant a question for the tests;
 * else in all, a row for each node added, or the covers that the walk follows.
 */
#ifndef SP_CONE_H
#define SP_CONE_H

#include "query/reach.h"

#define SP_CONE_TESTS 16

typedef struct SpCone
{
	SpPoset *poset;
	SpDirection direction;
	bool marking;
	uint32_t tip_count;
	uint32_t tips[SP_CONE_TESTS]; /* the nodes added, until it is marking */
	SpNodeSet marked;

	/* Marked nodes whose covers are not followed yet: level, then node. */
	uint64_t *heap;
	size_t heap_count;
	size_t heap_capacity;
	SpVector neighbours;
} SpCone;

extern void sp_cone_init(SpCone *cone, SpPoset *poset, SpDirection direction);
extern void sp_cone_add(SpCone *cone, uint32_t node);
extern bool sp_cone_has(SpCone *cone, uint32_t node);
extern void sp_cone_free(SpCone *cone);

#endif
