/*
 * A base with patches, kept as a writer would keep them.
 */
#ifndef TEST_STACK_H
#define TEST_STACK_H

#include "patch/patch.h"
#include "values.h"

/* All its bytes are in blocks of just their size, so overruns are caught. */
typedef struct TestStack
{
	uint8_t *base_bytes;
	SpPoset base;
	uint8_t *bytes[SP_MAX_PATCHES];
	SpPatch patches[SP_MAX_PATCHES];
	SpPatched patched;
	uint64_t missing;  /* removals of rows that were not there */
	uint32_t count;    /* of patches */
	uint32_t refusals; /* writes that called for a build */
} TestStack;

/* Builds the base, with edges=keep, and frees "rows". */
extern void test_stack_build(TestStack *stack, SpRows *rows,
							 SpOptions options);
extern void test_stack_free(TestStack *stack);

/* Puts a patch on top, or builds a new base.  Frees "changes". */
extern void test_stack_write(TestStack *stack, SpChanges *changes);

/* Merges the patch at a place with the one over it. */
extern void test_stack_merge(TestStack *stack, uint32_t lower);

/* Merges from the top while a patch has that share of the one under it. */
extern void test_stack_settle(TestStack *stack, uint32_t ratio);

/* Builds a new base from all rows and "changes", which may be NULL. */
extern void test_stack_fold(TestStack *stack, SpChanges *changes);
extern uint64_t test_stack_patch_bytes(const TestStack *stack);

/* Adds a change between two vertices; either may be SP_NONE, for NULL. */
extern void test_change(SpChanges *changes, const TestGraph *graph,
						uint32_t parent, uint32_t child, int64_t count);

#endif
