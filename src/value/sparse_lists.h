/*
 * Stored lists of numbers, for when few of many owners have one.  Each list
 * carries a flag.
 *
 * Owners fall into buckets by their upper bits, about eight to a bucket, and
 * only their lower bits are stored.
 *
 * Space: for k lists among n owners, about lg(n/k) + 12 bits a list, and the
 * items in a blocked array; one byte if there is no list.  Time: four reads, a
 * binary search of one bucket, four reads more, and two for each item.
 */
#ifndef SP_SPARSE_LISTS_H
#define SP_SPARSE_LISTS_H

#include "bits/packed.h"
#include "encoding/lists.h"

typedef struct SpSparseLists
{
	uint32_t lists;
	uint32_t count;    /* of all items */
	uint32_t shift;    /* the lower bits of an owner */
	SpBlocked buckets; /* how many lists come before each, and the end */
	SpPacked owners;   /* those bits, then the flag */
	SpBlocked starts;
	SpBlocked items;
} SpSparseLists;

/* Lists on their way to a writer.  Start one as {0}. */
typedef struct SpSparseDraft
{
	SpVector owners; /* twice the owner, plus the flag */
	SpVector starts;
	SpVector items; /* append a list's own here, ascending */
} SpSparseDraft;

/* Begins a list.  Owners must come in ascending order. */
extern void sp_sparse_begin(SpSparseDraft *draft, uint32_t owner, bool flag);

/* Every owner is under "owners".  Frees the draft. */
extern void sp_sparse_write(SpWriter *writer, SpSparseDraft *draft,
							uint32_t owners);
extern void sp_sparse_open(SpSparseLists *lists, SpCursor *cursor,
						   uint32_t owners);

/* Where an owner's items are.  With no list, it has none, and no flag. */
extern SpSpan sp_sparse_span(const SpSparseLists *lists, SpReader *reader,
							 uint32_t owner, bool *flag);

/* The place of an item within a span, or SP_NONE. */
extern uint32_t sp_sparse_find(const SpSparseLists *lists, SpReader *reader,
							   SpSpan span, uint32_t item);

#endif
