/*
 * The stored covers (the transitive reduction), and each node's depth.
 *
 * Between consecutive depths, covers and precedences are the same thing.  So a
 * value that has the closure may store just the long covers, which skip a
 * depth; or none, and work them out from the closure when asked.
 */
#ifndef SP_COVERS_H
#define SP_COVERS_H

#include "encoding/lists.h"
#include "order/options.h"

/* These numbers are stored. */
typedef enum SpCoversForm
{
	SP_COVERS_DERIVED = 0,
	SP_COVERS_LISTS = 1,
	SP_COVERS_RELATION = 2, /* the paper's Theorem 2, or a matrix */
	SP_COVERS_LONG_LISTS = 3,
	SP_COVERS_LONG_RELATION = 4
} SpCoversForm;

typedef struct SpCovers
{
	SpCoversForm form;
	uint32_t height;
	uint32_t count;   /* of all covers between nodes, stored or not */
	uint32_t longest; /* the greatest difference in depth across a cover */
	SpBlocked depths;
	SpLists lists;

	/* The long relation has node numbers of its own; these map to and fro. */
	SpPacked to_relation;
	SpPacked from_relation;
	SpRelation relation;
} SpCovers;

/*
 * Beside a closure, which gave the nodes their numbers; or for index=reduction
 * alone, and then this sets "number".  Also tells which form it chose.
 */
extern SpOutcome sp_covers_write(SpWriter *writer, const SpDag *dag,
								 SpOptions options, uint32_t seed,
								 uint32_t *number, SpCoversForm *form);
extern void sp_covers_open(SpCovers *covers, SpCursor *cursor, uint32_t nodes,
						   bool has_closure);

#endif
