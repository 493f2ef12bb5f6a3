/*
 * Surveys of a whole order, a few rows at a time.
 *
 * Like the iterator in reach.h, a survey does not point into the value.  Each
 * "next" function appends rows of two numbers to "out", and returns false when
 * there are no more; it may return true having appended none.  Start a survey
 * as {0}, and use it with one of these functions only.
 */
#ifndef SP_SURVEY_H
#define SP_SURVEY_H

#include "query/reach.h"

/*
 * All nodes by depth and then by key, whatever the options.
 *
 * Space: 4 bytes per node and per depth.  Time: two passes over the depths at
 * the start, and a sort of each depth's keys when its turn comes.
 */
typedef struct SpSurvey
{
	uint32_t *nodes;
	uint32_t count;
	uint32_t *depth_end; /* where each depth's nodes end */
	uint32_t taken;
	uint32_t sorted; /* the nodes before this place are in their order */
	uint32_t depths_sorted;
	SpVector members;
	SpVector children;
} SpSurvey;

/* Rows of an element and its depth. */
extern bool sp_elements_next(SpSurvey *survey, SpPoset *poset, SpVector *out);

/*
 * The fewest rows of a parent and a child that imply the order.  A cover joins
 * the least keys of its two nodes, a cycle is a ring in key order, and a lone
 * element has the parent SP_NONE.
 */
extern bool sp_reduction_next(SpSurvey *survey, SpPoset *poset, SpVector *out);
extern void sp_survey_free(SpSurvey *survey);

/*
 * Space: that of one SpReach.  The order depends on the options, except that
 * the rows of one ancestor stay together.
 */
typedef struct SpPairs
{
	uint32_t next_node;
	SpVector ancestors; /* the elements of the node before that one */
	size_t current;     /* among those */
	SpReach reach;
} SpPairs;

/* Rows of an ancestor and a descendant that are different elements. */
extern bool sp_closure_next(SpPairs *pairs, SpPoset *poset, SpVector *out);
extern void sp_pairs_free(SpPairs *pairs);

/* Fills an empty vector with the nodes of several elements, in key order. */
extern void sp_cycles(SpPoset *poset, SpVector *out);

#endif
