/*
 * A test graph as the encodings see it, and one relation stored alone.
 */
#ifndef TEST_RELATIONS_H
#define TEST_RELATIONS_H

#include "encoding/encoding.h"
#include "graphs.h"
#include "stored.h"

/*
 * Makes the graph's reduction; free it with sp_dag_free().  If "node_of" is
 * not NULL, it gets the node of each vertex.
 */
extern void test_dag(SpDag *dag, const TestGraph *graph, uint32_t *node_of);

/* The way back, with a vertex for each node: to make an oracle on nodes. */
extern TestGraph test_graph_of_dag(const SpDag *dag);

typedef struct TestRelation
{
	TestStored stored;
	SpRelation relation;
	uint32_t *number; /* the stored number of each node */
} TestRelation;

/* Writes and opens.  There is nothing to free unless it was written. */
extern SpOutcome test_relation_write(TestRelation *relation,
									 const SpEncoding *encoding,
									 const SpDag *dag, uint64_t budget);
extern void test_relation_free(TestRelation *relation);

/* "a" and "b" are distinct nodes of the graph, not stored numbers. */
static inline bool
test_related(TestRelation *relation, uint32_t a, uint32_t b)
{
	return relation->relation.test(&relation->relation,
								   &relation->stored.reader,
								   relation->number[a], relation->number[b]);
}

#endif
