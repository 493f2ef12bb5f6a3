/*
 * Patches that earlier releases stored are still read, answer as their rows
 * do, and take further writes.  pg_upgrade and physical replicas rely on it.
 *
 * If this fails, the stored form has changed: leave the files alone, raise
 * SP_PATCH_VERSION, keep reading the old one, and run test/fixtures/add.
 *
 *		keys TYPE COUNT		key v is the number 7v - 100, or else text
 *		rows COUNT			then each parent or -1, and child, after all
 *patches bytes SIZE			then in hexadecimal the base, and so each patch
 */
#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "patch_checks.h"

#define FOLDER "test/fixtures/patch%d"
#define NOWHERE ((TestEdge){SP_NONE, SP_NONE})

/* A key's length tells which way it is hashed. */
static void
name_vertices(TestGraph *graph, uint32_t vertices)
{
	graph->vertices = vertices;
	graph->numbers = test_zeroed(vertices, sizeof(int64_t));
	graph->names = test_zeroed(vertices, sizeof(char *));
	for (uint32_t v = 0; v < vertices; v++)
	{
		graph->numbers[v] = 7 * (int64_t) v - 100;
		assert_true(
			asprintf(&graph->names[v], "%0*u", (int) (2 + v % 4 * 11), v) > 0);
	}
}

static int64_t
read_number(FILE *file, int base)
{
	char digits[24];

	assert_int_equal(fscanf(file, base == 16 ? "%2s" : "%23s", digits), 1);
	return strtoll(digits, NULL, base);
}

static bool
read_word(FILE *file, const char *expected)
{
	char word[8];

	return fscanf(file, "%7s", word) == 1 && strcmp(word, expected) == 0;
}

static uint8_t *
read_bytes(FILE *file, size_t *size)
{
	uint8_t *bytes;

	if (!read_word(file, "bytes"))
		return NULL;
	*size = (size_t) read_number(file, 10);
	bytes = test_zeroed(*size, 1);
	for (size_t i = 0; i < *size; i++)
		bytes[i] = (uint8_t) read_number(file, 16);
	return bytes;
}

static void
read_fixture(FILE *file, Twin *twin)
{
	TestStack *stack = &twin->stack;
	size_t size = 0;

	*twin = (Twin){0};
	assert_true(read_word(file, "keys"));
	twin->type = (SpKeyType) read_number(file, 10);
	sp_changes_init(&twin->changes, twin->type);
	name_vertices(&twin->rows, (uint32_t) read_number(file, 10));
	assert_true(read_word(file, "rows"));
	for (int64_t left = read_number(file, 10); left > 0; left--)
	{
		uint32_t parent = (uint32_t) read_number(file, 10);

		test_graph_add(&twin->rows, 0, (uint32_t) read_number(file, 10));
		twin->rows.edges[twin->rows.count - 1].parent = parent;
	}
	stack->base_bytes = read_bytes(file, &size);
	sp_poset_open_flat(&stack->base, stack->base_bytes, size);
	twin->options = stack->base.options;
	sp_patched_open(&stack->patched, &stack->base);
	while ((stack->bytes[stack->count] = read_bytes(file, &size)) != NULL)
	{
		SpPatch *patch = &stack->patches[stack->count];

		sp_patch_open_flat(patch, stack->bytes[stack->count++], size);
		assert_true(sp_patch_verify(&patch->reader));
		assert_true(sp_patched_push(&stack->patched, patch));
	}
}

static void
check_fixture(const char *path)
{
	FILE *file = fopen(path, "r");
	const SpPatch *lowest;
	Twin twin;

	assert_non_null(file);
	read_fixture(file, &twin);
	(void) fclose(file);
	check_case(path, twin.rows.vertices, 0);

	/* No part of the stored form is left out. */
	lowest = &twin.stack.patches[0];
	assert_int_equal(twin.stack.count, 2);
	assert_true(lowest->owners[SP_DOWN] > 0 && lowest->owners[SP_UP] > 0 &&
				lowest->toggles > 0 && lowest->node_changes > 0 &&
				lowest->slot_count > 0 && lowest->step_count > 0);

	twin_check(&twin, UINT32_MAX, NOWHERE);
	twin_remove(&twin, twin.rows.edges[0].parent, twin.rows.edges[0].child);
	twin_add(&twin, twin.rows.vertices - 1, 0);
	twin_write(&twin);
	test_stack_settle(&twin.stack, UINT32_MAX);
	twin_check(&twin, UINT32_MAX, NOWHERE);
	twin_free(&twin);
}

static void
every_version_is_read(void **state)
{
	(void) state;
	for (int version = 1; version <= SP_PATCH_VERSION; version++)
	{
		char pattern[64];
		glob_t files;

		(void) snprintf(pattern, sizeof(pattern), FOLDER "/*.hex", version);
		assert_int_equal(glob(pattern, 0, NULL, &files), 0);
		for (size_t i = 0; i < files.gl_pathc; i++)
			check_fixture(files.gl_pathv[i]);
		globfree(&files);
	}
}

static void
write_bytes(FILE *file, const SpReader *reader)
{
	(void) fprintf(file, "bytes %llu", (unsigned long long) reader->size);
	for (uint64_t i = 0; i < reader->size; i++)
		(void) fprintf(file, i % 38 == 0 ? "\n%02x" : "%02x", reader->flat[i]);
	(void) fputc('\n', file);
}

/* A tree in which keys move, come and go, and one cycle closes. */
static void
write_fixture(FILE *file, SpKeyType type)
{
	TestGraph graph = {0};
	Twin twin;

	for (uint32_t v = 1; v < 40; v++)
		test_graph_add(&graph, (v - 1) / 3, v);
	name_vertices(&graph, 48);
	twin_start(&twin, graph, type, (SpOptions){0}, 0);
	twin_remove(&twin, 0, 1);
	twin_add(&twin, 3, 1);
	twin_remove(&twin, 12, 39);
	twin_add(&twin, 22, 2);
	twin_add(&twin, 7, 22);
	for (uint32_t v = 40; v < 44; v++)
		twin_add(&twin, v == 43 ? SP_NONE : v - 20, v);
	twin_write(&twin);
	twin_add(&twin, 40, 39);
	twin_remove(&twin, 21, 41);
	for (uint32_t v = 44; v < 47; v++)
		twin_add(&twin, v == 46 ? v : v - 4, v);
	twin_write(&twin);

	(void) fprintf(file, "keys %d %u\nrows %zu", type, graph.vertices,
				   twin.rows.count);
	for (size_t i = 0; i < twin.rows.count; i++)
		(void) fprintf(file, i % 10 == 0 ? "\n%d %u" : "  %d %u",
					   (int) twin.rows.edges[i].parent,
					   twin.rows.edges[i].child);
	(void) fputc('\n', file);
	write_bytes(file, &twin.stack.base.reader);
	for (uint32_t i = 0; i < twin.stack.count; i++)
		write_bytes(file, &twin.stack.patches[i].reader);
	twin_free(&twin);
}

/* Writes those that the current version lacks, and never replaces one. */
static void
add_fixtures(void)
{
	char path[128];

	(void) snprintf(path, sizeof(path), FOLDER, SP_PATCH_VERSION);
	(void) mkdir(path, 0777);
	for (SpKeyType type = SP_KEY_INTEGER; type <= SP_KEY_TEXT; type++)
	{
		FILE *file;

		(void) snprintf(path, sizeof(path), FOLDER "/%s.hex", SP_PATCH_VERSION,
						sp_key_type_name(type));
		file = fopen(path, "wx");
		if (file == NULL)
			continue;
		write_fixture(file, type);
		(void) fclose(file);
	}
}

int
main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_version_is_read)};

	if (argc > 1 && strcmp(argv[1], "--add") == 0)
		add_fixtures();
	return cmocka_run_group_tests(tests, NULL, NULL);
}
