/*
 * The interface that every encoding has.
 *
 * An encoding stores a relation between the nodes of an acyclic graph: its
 * closure, or for some encodings the edges alone.  It numbers the nodes as
 * suits it, and the rest of the value uses those numbers.
 */
#ifndef SP_ENCODING_H
#define SP_ENCODING_H

#include "base/progress.h"
#include "bits/reader.h"
#include "bits/writer.h"
#include "graph/graph.h"

/* These numbers are stored. */
typedef enum SpEncodingId
{
	SP_ENCODING_AUTO = 0,
	SP_ENCODING_INTERVALS = 1,
	SP_ENCODING_BICLIQUE = 2,
	SP_ENCODING_CHAINS = 3,
	SP_ENCODING_MATRIX = 4
} SpEncodingId;

typedef enum SpOutcome
{
	SP_WRITTEN,
	SP_TOO_LARGE, /* it would pass the budget */
	SP_NO_MEMORY  /* it needs more than sp_memory_left() */
} SpOutcome;

/* Room for the largest encoding's opened layout. */
#define SP_LAYOUT_WORDS 48

typedef struct SpRelation SpRelation;

/* Is a related to b?  They differ, and both are under relation->nodes. */
typedef bool (*SpRelationTest)(const SpRelation *relation, SpReader *reader,
							   uint32_t a, uint32_t b);

typedef struct SpEncoding
{
	/*
	 * Writes the relation to an empty writer, and sets number[v] to the stored
	 * number of each node v.  "dag" has one node or more and no implied edge.
	 * The bytes depend on nothing but "dag".
	 *
	 * Gives up as early as it can tell that it would write more than "budget"
	 * bytes or run out of memory, having freed what it took but the writer.
	 * Where that is plain from the graph's shape, it takes no more than linear
	 * time: the automatic choice relies on it.
	 */
	SpOutcome (*write)(SpWriter *writer, const SpDag *dag, uint64_t budget,
					   uint32_t *number);

	/* Sets "test" and the layout, from the cursor alone, in constant time. */
	void (*open)(SpRelation *relation, SpCursor *cursor);

	/*
	 * Sets the bit of every other node that is related to "node" in a
	 * direction.  "set" has relation->nodes bits, and keeps those already set.
	 */
	void (*row)(const SpRelation *relation, SpReader *reader, uint32_t node,
				SpDirection direction, uint64_t *set);

	/*
	 * The same, with the node itself, as disjoint runs in any order: appends
	 * the first and the last number of each, both under relation->nodes.  NULL
	 * or false where that would cost more than the runs themselves.
	 */
	bool (*runs)(const SpRelation *relation, SpReader *reader, uint32_t node,
				 SpDirection direction, SpVector *runs);
} SpEncoding;

/* An opened relation.  It points at no memory of its own. */
struct SpRelation
{
	SpRelationTest test;
	uint32_t nodes;
	SpEncodingId id;
	const SpEncoding *encoding;
	uint64_t layout[SP_LAYOUT_WORDS]; /* the encoding's own structure */
};

/* Each encoding's file declares its layout with this, and then casts. */
#define SP_LAYOUT_FITS(type)                                                  \
	_Static_assert(sizeof(type) <= SP_LAYOUT_WORDS * sizeof(uint64_t),        \
				   "SP_LAYOUT_WORDS is too small")

/* Encodings of the closure. */
extern const SpEncoding sp_intervals;
extern const SpEncoding sp_biclique;
extern const SpEncoding sp_chains;
extern const SpEncoding sp_matrix;

/*
 * Encodings of the edges alone.  Their "dag" may be a part of the reduction
 * that keeps the depths of the whole.
 */
extern const SpEncoding sp_biclique_covers;
extern const SpEncoding sp_matrix_covers;

typedef enum SpRelationKind
{
	SP_CLOSURE,
	SP_EDGES
} SpRelationKind;

/* Writes with the encoding asked for, or for AUTO with the best. */
extern SpOutcome sp_relation_write(SpWriter *writer, const SpDag *dag,
								   SpRelationKind kind, SpEncodingId id,
								   uint64_t budget, uint32_t *number);
extern void sp_relation_open(SpRelation *relation, SpCursor *cursor,
							 SpRelationKind kind, uint32_t nodes);

#endif
