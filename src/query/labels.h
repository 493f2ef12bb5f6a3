/*
 * The order as labels that need no code of ours to test: a number for each
 * key, and the runs of numbers that it precedes.
 *
 * They are those of the intervals encoding, but worked out anew from the
 * canonical form, so they do not depend on how a value is stored.  The keys of
 * a cycle get consecutive numbers and the same runs.
 *
 * Space: 28 bytes per key, and 8 per run of each distinct row.
 */
#ifndef SP_LABELS_H
#define SP_LABELS_H

#include "encoding/intervals.h"
#include "order/order.h"

typedef struct SpLabels
{
	SpRuns runs;
	uint32_t count;
	uint32_t *rank_at;      /* by number */
	uint32_t *node_at;      /* by number */
	uint32_t *first_number; /* by a node's number in the forest, and the end */
} SpLabels;

/* The labels do not point into "order". */
extern void sp_labels_build(SpLabels *labels, const SpOrder *order);

/*
 * Appends the first number of each run that the key with this number precedes,
 * and the one after its last.  The runs ascend, and do not touch.
 */
extern void sp_labels_reach(const SpLabels *labels, uint32_t number,
							SpVector *out);
extern void sp_labels_free(SpLabels *labels);

#endif
