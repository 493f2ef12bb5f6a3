/*
 * Operations on whole bit sets in memory, with the widest instructions that
 * the processor has.  Every copy gives the same results.
 *
 * Time: one pass, of 1 to 8 words a step.  Lengths are in words.
 */
#ifndef SP_WORDS_H
#define SP_WORDS_H

#include "base/base.h"

typedef struct SpWordKernels
{
	/* set |= other */
	void (*unite)(uint64_t *set, const uint64_t *other, size_t words);

	/* The number of bits that are in both. */
	uint64_t (*count_common)(const uint64_t *a, const uint64_t *b,
							 size_t words);
} SpWordKernels;

/* The copies for sp_cpu_level(). */
extern const SpWordKernels *sp_word_kernels(void);

#endif
