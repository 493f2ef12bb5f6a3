/*
 * Every query of the core, writing its answers in terms of a test's vertices,
 * so that two values with different numbers can be compared.
 */
#ifndef TEST_TRANSCRIPT_H
#define TEST_TRANSCRIPT_H

#include "value_checks.h"

typedef struct View
{
	SpPoset *poset;
	uint32_t vertices;
	uint32_t *element; /* by vertex, or SP_NONE */
	uint32_t *vertex;  /* by element, or SP_NONE */
	SpVector said;
} View;

typedef struct TranscriptQuery
{
	const char *name;

	/* "a" and "b" are elements. */
	void (*ask)(View *view, uint32_t a, uint32_t b, SpDirection direction);
} TranscriptQuery;

#define TRANSCRIPT_QUERIES 8
extern const TranscriptQuery transcript_queries[TRANSCRIPT_QUERIES];

/* The listings of the whole order. */
extern void transcript_surveys(View *view);

#endif
