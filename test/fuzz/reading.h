/*
 * What the fuzzers share.
 */
#ifndef FUZZ_READING_H
#define FUZZ_READING_H

#include "order/rows.h"
#include "order/options.h"

typedef SpOptions (*FuzzReader)(SpRows *rows, const uint8_t *data,
								size_t size);

/*
 * Input may be refused, with one of the SQLSTATEs in "refusals".  What is
 * accepted must build, and survive both forms.  Anything else aborts.
 */
extern void fuzz_reading(FuzzReader reader, const uint8_t *data, size_t size,
						 const char *refusals);

/* Aborts with a message and the last error, unless the condition holds. */
extern void fuzz_require(bool condition, const char *fault);

/* What libFuzzer calls; each target defines it. */
extern int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#endif
