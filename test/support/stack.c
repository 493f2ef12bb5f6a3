/*
 * A base with patches, kept as a writer would keep them.
 */
#include "stack.h"

#include <stdlib.h>

static uint8_t *
take_bytes(SpBuffer *buffer)
{
	uint8_t *bytes = test_zeroed(buffer->length, 1);

	memcpy(bytes, buffer->data, buffer->length);
	sp_buffer_free(buffer);
	return bytes;
}

static void
reopen(TestStack *stack)
{
	sp_patched_open(&stack->patched, &stack->base);
	for (uint32_t i = 0; i < stack->count; i++)
		if (!sp_patched_push(&stack->patched, &stack->patches[i]))
			abort();
}

static void
set_patch(TestStack *stack, uint32_t place, SpBuffer *buffer)
{
	size_t size = buffer->length;

	stack->bytes[place] = take_bytes(buffer);
	sp_patch_open_flat(&stack->patches[place], stack->bytes[place], size);
}

static void
set_base(TestStack *stack, SpRows *rows, SpOptions options)
{
	SpBuffer out = {0};
	size_t size;

	options.keep_edges = true;
	sp_build(&out, rows, options);
	sp_rows_free(rows);
	test_stack_free(stack);
	size = out.length;
	stack->base_bytes = take_bytes(&out);
	sp_poset_open_flat(&stack->base, stack->base_bytes, size);
	reopen(stack);
}

void
test_stack_build(TestStack *stack, SpRows *rows, SpOptions options)
{
	*stack = (TestStack){0};
	set_base(stack, rows, options);
}

void
test_stack_free(TestStack *stack)
{
	while (stack->count > 0)
		free(stack->bytes[--stack->count]);
	free(stack->base_bytes);
	stack->base_bytes = NULL;
}

void
test_stack_fold(TestStack *stack, SpChanges *changes)
{
	SpRows rows;

	sp_rows_init(&rows, SP_KEY_NONE);
	sp_patched_rows(&stack->patched, changes, &rows, &stack->missing);
	set_base(stack, &rows, stack->base.options);
}

void
test_stack_write(TestStack *stack, SpChanges *changes)
{
	SpBuffer out = {0};

	if (stack->count == SP_MAX_PATCHES)
		test_stack_merge(stack, stack->count - 2);
	if (sp_patch_make(&out, &stack->patched, changes, &stack->missing))
	{
		set_patch(stack, stack->count++, &out);
		reopen(stack);
	}
	else
	{
		stack->refusals++;
		test_stack_fold(stack, changes);
	}
	sp_changes_free(changes);
}

void
test_stack_merge(TestStack *stack, uint32_t lower)
{
	SpBuffer out = {0};

	sp_patch_merge(&out, &stack->patches[lower], &stack->patches[lower + 1]);
	free(stack->bytes[lower]);
	free(stack->bytes[lower + 1]);
	set_patch(stack, lower, &out);
	stack->count--;
	for (uint32_t i = lower + 1; i < stack->count; i++)
	{
		stack->bytes[i] = stack->bytes[i + 1];
		stack->patches[i] = stack->patches[i + 1];
	}
	reopen(stack);
}

void
test_stack_settle(TestStack *stack, uint32_t ratio)
{
	while (stack->count >= 2 &&
		   stack->patches[stack->count - 1].reader.size * ratio >=
			   stack->patches[stack->count - 2].reader.size)
		test_stack_merge(stack, stack->count - 2);
}

uint64_t
test_stack_patch_bytes(const TestStack *stack)
{
	uint64_t bytes = 0;

	for (uint32_t i = 0; i < stack->count; i++)
		bytes += stack->patches[i].reader.size;
	return bytes;
}

void
test_change(SpChanges *changes, const TestGraph *graph, uint32_t parent,
			uint32_t child, int64_t count)
{
	uint32_t ends[2] = {parent, child};
	TestKeySpace spaces[2];
	SpKey keys[2];

	for (int i = 0; i < 2; i++)
		if (ends[i] != SP_NONE)
			keys[i] =
				test_key(graph, changes->table.keys.type, ends[i], &spaces[i]);
	sp_changes_add(changes, parent == SP_NONE ? NULL : &keys[0],
				   child == SP_NONE ? NULL : &keys[1], count);
}
