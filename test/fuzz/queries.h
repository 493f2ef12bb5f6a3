/*
 * Every query of the core, for the fuzzer of damaged values.  Each aborts if
 * it is handed back an element or a node that is out of range.
 */
#ifndef FUZZ_QUERIES_H
#define FUZZ_QUERIES_H

#include "value/poset.h"

typedef struct FuzzQuestion
{
	SpPoset *poset;
	SpPoset *intact; /* the same value without the damage */
	uint32_t query;  /* any number picks one */
	uint32_t a;      /* likewise, of elements */
	uint32_t b;
	SpDirection direction;
	uint32_t max_depth;
} FuzzQuestion;

extern void fuzz_ask(FuzzQuestion question);

#endif
