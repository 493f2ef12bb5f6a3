/*
 * From test graphs to keys, rows and values.
 */
#include "values.h"

#include <stdio.h>
#include <stdlib.h>

#include "host.h"
#include "patch/patched.h"

SpKey
test_key(const TestGraph *graph, SpKeyType type, uint32_t vertex,
		 TestKeySpace *space)
{
	SpKey key = {.bytes = space->bytes};

	if (type == SP_KEY_INTEGER)
		return (SpKey){.number = graph->numbers != NULL
									 ? graph->numbers[vertex]
									 : vertex};
	if (type == SP_KEY_TEXT && graph->names != NULL)
		return (SpKey){.bytes = (const uint8_t *) graph->names[vertex],
					   .length = strlen(graph->names[vertex])};
	if (type == SP_KEY_TEXT)
	{
		key.length = snprintf((char *) space->bytes, sizeof(space->bytes),
							  "k%08u%.*s", vertex, (int) (vertex % 4), "xyz");
		return key;
	}
	for (int i = 0; i < 4; i++)
		space->bytes[i] = (uint8_t) (vertex >> (24 - 8 * i));
	memset(space->bytes + 4, 0, 4);
	sp_store64(space->bytes + 8, test_random(&(TestRandom){vertex}));
	key.length = type == SP_KEY_UUID ? SP_UUID_BYTES : 4 + vertex % 7;
	return key;
}

SpKeyType
test_key_type(const TestGraph *graph)
{
	return graph->names != NULL && graph->numbers == NULL ? SP_KEY_TEXT
														  : SP_KEY_INTEGER;
}

void
test_rows(SpRows *rows, const TestGraph *graph, SpKeyType type)
{
	/* From the host, which frees it if adding a row raises an error. */
	bool *has_edge = sp_new_zero(bool, graph->vertices);
	TestKeySpace spaces[2];

	sp_rows_init(rows, type);
	for (size_t i = 0; i < graph->count; i++)
	{
		TestEdge edge = graph->edges[i];
		SpKey parent = test_key(graph, type, edge.parent, &spaces[0]);
		SpKey child = test_key(graph, type, edge.child, &spaces[1]);

		if (type == SP_KEY_INTEGER)
			sp_rows_add_integers(rows, parent.number, child.number);
		else
			sp_rows_add(rows, &parent, &child);
		has_edge[edge.parent] = has_edge[edge.child] = true;
	}
	for (uint32_t v = 0; v < graph->vertices; v++)
		for (uint32_t left = test_null_rows(graph, v) + !has_edge[v]; left > 0;
			 left--)
		{
			SpKey key = test_key(graph, type, v, &spaces[0]);

			sp_rows_add(rows, v % 2 ? &key : NULL, v % 2 ? NULL : &key);
		}
	sp_free(has_edge);
}

void
test_value_build(TestValue *value, const TestGraph *graph, SpKeyType type,
				 SpOptions options)
{
	SpRows rows;
	SpBuffer out = {0};

	test_rows(&rows, graph, type);
	sp_build(&out, &rows, options);
	sp_rows_free(&rows);

	value->size = out.length;
	value->bytes = malloc(out.length);
	if (value->bytes == NULL)
		abort();
	memcpy(value->bytes, out.data, out.length);
	sp_buffer_free(&out);
	sp_poset_open_flat(&value->poset, value->bytes, value->size);

	value->element = test_zeroed(graph->vertices, sizeof(uint32_t));
	for (uint32_t v = 0; v < graph->vertices; v++)
	{
		TestKeySpace space;
		SpKey key = test_key(graph, type, v, &space);

		value->element[v] = sp_poset_find(&value->poset, &key);
	}
}

typedef struct Attempt
{
	TestValue *value;
	const TestGraph *graph;
	SpKeyType type;
	SpOptions options;
} Attempt;

static void
attempt_build(void *argument)
{
	Attempt *attempt = argument;

	test_value_build(attempt->value, attempt->graph, attempt->type,
					 attempt->options);
}

bool
test_value_try(TestValue *value, const TestGraph *graph, SpKeyType type,
			   SpOptions options)
{
	*value = (TestValue){0};
	if (test_try(attempt_build, &(Attempt){value, graph, type, options}))
		return true;
	test_value_free(value);
	return false;
}

void
test_value_free(TestValue *value)
{
	free(value->bytes);
	free(value->element);
	value->bytes = NULL;
	value->element = NULL;
}

SpOptions
test_options(int i)
{
	return (SpOptions){.encoding = (SpEncodingId) (i % 5),
					   .index = (SpIndex) (i / 5)};
}

void
test_flatten(SpBuffer *out, SpPoset *poset)
{
	SpRows rows;

	sp_rows_init(&rows, SP_KEY_NONE);
	sp_patched_rows(sp_patched_of(poset), NULL, &rows, NULL);
	sp_build(out, &rows, poset->options);
	sp_rows_free(&rows);
}
