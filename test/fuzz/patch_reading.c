/*
 * Reads a patch, puts its rows on a small base, and compares with a build.
 */
#include "patch_reading.h"

#include "host.h"
#include "patch_forms.h"
#include "reading.h"
#include "stack.h"
#include "value/by_key.h"

/* Only patches with up to so many rows are built, and keys compared. */
#define MANY_ROWS 1000
#define MANY_KEYS 24

typedef struct Reading
{
	FuzzPatchReader reader;
	const uint8_t *data;
	size_t size;
	SpBuffer stored;
} Reading;

static void
read_patch(void *argument)
{
	Reading *reading = argument;

	reading->reader(&reading->stored, reading->data, reading->size);
}

static void
compare(SpPoset *patched, SpPoset *built)
{
	uint32_t count = sp_min(patched->elements, MANY_KEYS);
	SpBuffer scratch[2] = {0};

	for (uint32_t a = 0; a < count; a++)
		for (uint32_t b = 0; b < count; b++)
		{
			SpKey upper = sp_poset_key(patched, a, &scratch[0]);
			SpKey lower = sp_poset_key(patched, b, &scratch[1]);

			fuzz_require(sp_keys_precede(patched, &upper, &lower) ==
							 sp_keys_precede(built, &upper, &lower),
						 "the patch and a build disagree");
		}
}

static void
apply(SpPatch *patch)
{
	TestGraph graph = test_digraph(8, 10, 1);
	TestStack stacks[2];
	SpChanges changes;
	uint64_t added = 0;

	for (int i = 0; i < 2; i++)
	{
		SpRows rows;

		test_rows(&rows, &graph, patch->frame.type);
		test_stack_build(&stacks[i], &rows, (SpOptions){0});
	}
	sp_changes_init(&changes, SP_KEY_NONE);
	sp_patch_changes(patch, &changes);
	for (size_t i = 0; i < changes.count; i++)
		added += (uint64_t) sp_max(changes.items[i].count, 0);
	if (added <= MANY_ROWS)
	{
		test_stack_fold(&stacks[1], &changes);
		test_stack_write(&stacks[0], &changes);
		fuzz_require(stacks[0].missing == stacks[1].missing,
					 "the patch and a build miss other rows");
		compare(&stacks[0].patched.poset, &stacks[1].base);
	}
	test_stack_free(&stacks[0]);
	test_stack_free(&stacks[1]);
	test_graph_free(&graph);
}

void
fuzz_patch_reading(FuzzPatchReader reader, const uint8_t *data, size_t size,
				   const char *refusals)
{
	Reading reading = {reader, data, size};

	if (test_try(read_patch, &reading))
	{
		const char *fault;
		SpPatch patch;

		sp_patch_open_flat(&patch, reading.stored.data, reading.stored.length);
		fault = test_patch_round_trip(&patch);
		fuzz_require(fault == NULL, fault);
		if (patch.changes > 0)
			apply(&patch);
	}
	else
		fuzz_require(strstr(refusals, test_error.sqlstate) != NULL,
					 "the input was refused with the wrong SQLSTATE");
	test_free_all();
}
