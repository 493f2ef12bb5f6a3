/*
 * What ANALYZE records of a succposet column: for each direction, the keys
 * that reach the most, and averages for the others.
 *
 * A direction has a slot of pg_statistic.  Its values are the hashes of the
 * heavy keys, as ascending bigints.  Its numbers are a Summary, and then a
 * Weight for each hash.
 *
 * Space: 16 bytes for each of 10 keys per unit of the statistics target.
 */
#ifndef SUCCPOSET_STATISTICS_H
#define SUCCPOSET_STATISTICS_H

#include "pg/runtime/compat.h"

#include "graph/graph.h"
#include "keys/key.h"

/* From the range that pg_statistic.h leaves for private use. */
#define STATISTIC_KIND_REACH(direction)                                       \
	((direction) == SP_DOWN ? 21730 : 21731)

/* What a key reaches, itself included. */
typedef struct Weight
{
	float4 keys;
	float4 fraction; /* of the value's elements */
} Weight;

typedef struct Summary
{
	Weight typical;  /* of the keys that reach any other */
	Weight light;    /* of those among them that are not listed */
	float4 elements; /* of the column's one value; 0 if it has more */
} Summary;

#define SUMMARY_NUMBERS ((int) (sizeof(Summary) / sizeof(float4)))

/* Hashes a key as it prints, so that 5 and '5' are the same. */
extern int64 succposet_statistics_hash(SpKeyType type, const SpKey *key);

#endif
