/*
 * The histories of three ontologies, from $SUCCPOSET_DATA/edits, replayed as
 * patches; skipped where they are absent.
 *
 * The value is compared with a fresh build after every few steps, and with
 * SOAK set after each.
 */
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "keys/key_table.h"
#include "patch_checks.h"

/* The counts are those of the files' own description. */
typedef struct History
{
	const char *name;
	uint32_t steps;
	uint32_t rows_at_end;
	uint32_t stride; /* of the comparisons */
} History;

static History histories[] = {
	{"cl", 862, 3533, 24}, {"po", 294, 2498, 17}, {"so", 77, 2716, 11}};

typedef struct Edit
{
	uint32_t step;
	bool adds;
	TestEdge row;
} Edit;

static uint32_t
vertex_of(SpKeyTable *names, const char *name)
{
	return sp_key_table_number(names,
							   &(SpKey){.bytes = (const uint8_t *) name,
										.length = (uint32_t) strlen(name)});
}

/* The path reaches the shell in a variable, never as code. */
static FILE *
open_or_skip(const char *name)
{
	const char *folder = getenv("SUCCPOSET_DATA");
	char path[4096];
	FILE *pipe;

	(void) snprintf(path, sizeof(path), "%s/edits/%s.tsv.gz",
					folder == NULL ? "" : folder, name);
	if (folder == NULL || access(path, R_OK) != 0)
	{
		print_message("skipped: no edits/%s.tsv.gz in $SUCCPOSET_DATA\n",
					  name);
		skip();
	}
	assert_int_equal(setenv("TEST_EDGE_FILE", path, 1), 0);
	pipe = popen("gzip -dc < \"$TEST_EDGE_FILE\"", "r");
	if (pipe == NULL)
		abort();
	return pipe;
}

/* Step 0 goes to "graph", with the names of all steps; the rest to "edits". */
static void
load(const char *name, TestGraph *graph, SpBuffer *edits)
{
	FILE *pipe = open_or_skip(name);
	SpKeyTable names = {.keys.type = SP_KEY_TEXT};
	char fields[4][256];

	while (fscanf(pipe, "%255s %255s %255[^\t]\t%255[^\n]", fields[0],
				  fields[1], fields[2], fields[3]) == 4)
	{
		Edit edit = {(uint32_t) strtoul(fields[0], NULL, 10),
					 fields[1][0] == '+'};

		edit.row.parent = vertex_of(&names, fields[2]);
		edit.row.child = vertex_of(&names, fields[3]);
		if (edit.step == 0)
			test_graph_add(graph, edit.row.parent, edit.row.child);
		else
			sp_buffer_add(edits, &edit, sizeof(edit));
	}
	assert_int_equal(pclose(pipe), 0);
	graph->vertices = names.keys.count;
	graph->names = test_zeroed(graph->vertices, sizeof(char *));
	for (uint32_t v = 0; v < graph->vertices; v++)
	{
		SpKey key = sp_key_list_get(&names.keys, v);

		graph->names[v] = test_zeroed(key.length + 1, 1);
		for (uint32_t i = 0; i < key.length; i++)
			graph->names[v][i] = (char) key.bytes[i];
	}
	sp_key_table_free(&names);
}

static void
replay(void **state)
{
	const History *history = *state;
	uint32_t stride = getenv("SOAK") != NULL ? 1 : history->stride;
	SpBuffer buffer = {0};
	TestGraph graph = {0};
	const Edit *edits;
	uint32_t steps = 0;
	size_t count;
	Twin twin;

	load(history->name, &graph, &buffer);
	edits = (const Edit *) (const void *) buffer.data;
	count = buffer.length / sizeof(Edit);
	twin_start(&twin, graph, SP_KEY_TEXT, (SpOptions){0}, 1);
	for (size_t i = 0; i < count; i++)
	{
		(edits[i].adds ? twin_add : twin_remove)(&twin, edits[i].row.parent,
												 edits[i].row.child);
		if (i + 1 < count && edits[i + 1].step == edits[i].step)
			continue;
		twin_write(&twin);
		steps = edits[i].step;
		test_stack_settle(&twin.stack, 4);
		check_case(history->name, graph.vertices, edits[i].step);
		if (i + 1 == count || edits[i].step % stride == 0)
			twin_check(&twin, i + 1 == count ? 100 : 2, edits[i].row);
	}
	assert_int_equal(steps, history->steps);
	assert_int_equal(twin.rows.count, history->rows_at_end);
	assert_int_equal(twin.stack.missing, 0);
	assert_in_range(twin.stack.refusals, 0, history->steps / 50);
	twin_free(&twin);
	sp_buffer_free(&buffer);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		{"cl", replay, NULL, NULL, &histories[0]},
		{"po", replay, NULL, NULL, &histories[1]},
		{"so", replay, NULL, NULL, &histories[2]}};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
