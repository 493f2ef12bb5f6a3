/*
 * Huge pages for a segment of dynamic shared memory, on Linux 6.1 and later.
 *
 * Tests jump all over a value, and in small pages they take about a tenth
 * longer.  All of this is advice: where it fails, the segment serves as it is.
 */
#ifndef SUCCPOSET_SHARED_HUGE_H
#define SUCCPOSET_SHARED_HUGE_H

#include "pg/runtime/compat.h"

#include "storage/dsm.h"

/* A segment's size for so many bytes: whole huge pages, if that wastes little.
 */
extern Size succposet_huge_size(Size bytes);

/* The segment's bytes, if possible at an address that suits huge pages. */
extern void *succposet_huge_map(dsm_segment *segment);

/* These take that address.  The first also takes NULL. */
extern void succposet_huge_unmap(dsm_segment *segment, void *address);

/* Moves a segment that was just filled into huge pages, for every backend. */
extern void succposet_huge_gather(dsm_segment *segment, void *address);

#endif
