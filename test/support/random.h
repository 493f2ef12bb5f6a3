/*
 * Seeded random numbers (SplitMix64), the same on every machine.  Start a
 * generator as {seed}.
 */
#ifndef TEST_RANDOM_H
#define TEST_RANDOM_H

#include <stdbool.h>
#include <stdint.h>

typedef struct TestRandom
{
	uint64_t state;
} TestRandom;

static inline uint64_t
test_random(TestRandom *random)
{
	uint64_t bits = random->state += 0x9e3779b97f4a7c15U;

	bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9U;
	bits = (bits ^ (bits >> 27)) * 0x94d049bb133111ebU;
	return bits ^ (bits >> 31);
}

/* From 0 to count - 1; 0 when count is 0. */
static inline uint32_t
test_below(TestRandom *random, uint32_t count)
{
	return (uint32_t) (((test_random(random) >> 32) * count) >> 32);
}

static inline bool
test_chance(TestRandom *random, double probability)
{
	return (double) (test_random(random) >> 11) < probability * 0x1p53;
}

#endif
