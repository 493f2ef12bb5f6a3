/*
 * Sets of elements as bounds: a vector that holds, strictly ascending, the
 * first number of each run and the number after its last.
 *
 * Space: 8 bytes per run.  Time: linear in the runs.
 */
#ifndef SP_BOUNDS_H
#define SP_BOUNDS_H

#include "base/buffer.h"

/* Bit (in the first) + 2 * (in the second) tells whether a number is kept. */
typedef enum SpSetOperation
{
	SP_SET_MINUS = 0x2,
	SP_SET_XOR = 0x6,
	SP_SET_AND = 0x8,
	SP_SET_OR = 0xe
} SpSetOperation;

/* Replaces "set" by its combination with "other". */
extern void sp_bounds_combine(SpVector *set, const SpVector *other,
							  SpSetOperation operation);

/* Turns runs in any order, as first and last, into the bounds of their union.
 */
extern void sp_bounds_from_runs(SpVector *runs);

/* Turns numbers in any order into the bounds of those that it holds oddly. */
extern void sp_bounds_from_toggles(SpVector *numbers);

/* Appends every number in a set. */
extern void sp_bounds_list(const SpVector *set, SpVector *out);
extern uint64_t sp_bounds_size(const SpVector *set);

/* How many bounds are at most "number"; that is odd if the set holds it. */
extern size_t sp_bounds_place(const SpVector *set, uint32_t number);

SP_INLINE bool
sp_bounds_have(const SpVector *set, uint32_t number)
{
	return sp_bounds_place(set, number) % 2 == 1;
}

/* Adds a number that is over all in the set. */
SP_INLINE void
sp_bounds_append(SpVector *set, uint32_t number)
{
	if (set->count > 0 && set->items[set->count - 1] == number)
		set->count--;
	else
		sp_vector_add(set, number);
	sp_vector_add(set, number + 1);
}

#endif
