/*
 * Writing and reading of fixture files.
 */
#include "fixture.h"

#include <stdio.h>
#include <stdlib.h>

#define BYTES_PER_LINE 38

static void
add_hex(SpBuffer *out, const uint8_t *bytes, size_t length)
{
	for (size_t i = 0; i < length; i++)
	{
		sp_buffer_add_byte(out, "0123456789abcdef"[bytes[i] >> 4]);
		sp_buffer_add_byte(out, "0123456789abcdef"[bytes[i] & 15]);
	}
}

static void
add_number(SpBuffer *out, const char *before, int64_t number)
{
	sp_buffer_add_string(out, before);
	sp_buffer_add_integer(out, number);
}

static void
add_keys(SpBuffer *out, const TestGraph *graph, SpKeyType type)
{
	add_number(out, "keys ", type);
	add_number(out, " ", graph->vertices);
	for (uint32_t v = 0; v < graph->vertices; v++)
	{
		TestKeySpace space;
		SpKey key = test_key(graph, type, v, &space);

		sp_buffer_add_byte(out, v % 4 == 0 ? '\n' : ' ');
		if (type == SP_KEY_INTEGER)
			sp_buffer_add_integer(out, key.number);
		else
		{
			sp_buffer_add_byte(out, 'x');
			add_hex(out, key.bytes, key.length);
		}
	}
}

static void
add_children(SpBuffer *out, const TestGraph *graph, uint32_t parent)
{
	int64_t count = 0;

	for (size_t i = 0; i < graph->count; i++)
		count += graph->edges[i].parent == parent;
	if (test_null_rows(graph, parent) > 0)
	{
		add_number(out, "\nnulls ", parent);
		add_number(out, " ", test_null_rows(graph, parent));
	}
	if (count == 0)
		return;
	add_number(out, "\nchildren ", parent);
	add_number(out, " ", count);
	for (size_t i = 0; i < graph->count; i++)
		if (graph->edges[i].parent == parent)
			add_number(out, " ", graph->edges[i].child);
}

static void
add_value(SpBuffer *out, const TestGraph *graph, SpKeyType type,
		  SpOptions options)
{
	SpBuffer text = {0};
	TestValue value;

	test_value_build(&value, graph, type, options);
	sp_options_print(&text, options, true);
	sp_buffer_add_string(out, "\nvalue ");
	for (size_t i = 0; i < text.length; i++)
		if (text.data[i] != ' ')
			sp_buffer_add_byte(out, text.data[i]);
	add_number(out, " ", (int64_t) value.size);
	for (size_t at = 0; at < value.size; at += BYTES_PER_LINE)
	{
		sp_buffer_add_byte(out, '\n');
		add_hex(out, value.bytes + at,
				sp_min(BYTES_PER_LINE, value.size - at));
	}
	test_value_free(&value);
}

bool
fixture_write(const char *path, const TestSpecimen *specimen)
{
	TestGraph graph = specimen->graph();
	SpBuffer out = {0};
	FILE *file;
	bool written;

	add_keys(&out, &graph, specimen->type);
	for (uint32_t v = 0; v < graph.vertices; v++)
		add_children(&out, &graph, v);
	for (int i = 0; i < TEST_OPTIONS; i++)
		if ((specimen->options >> i) & 1)
			add_value(&out, &graph, specimen->type,
					  test_specimen_options(specimen, i));
	sp_buffer_add_byte(&out, '\n');
	test_graph_free(&graph);

	file = fopen(path, "wx");
	if (file == NULL)
		return false;
	written = fwrite(out.data, 1, out.length, file) == out.length;
	return fclose(file) == 0 && written;
}

/* The next word, which lasts until the next call; empty at the end. */
static const char *
read_word(FILE *file)
{
	static char word[1024];

	return fscanf(file, "%1023s", word) == 1 ? word : "";
}

static int64_t
read_number(FILE *file)
{
	return strtoll(read_word(file), NULL, 10);
}

static void
add_unhexed(SpBuffer *out, const char *hex)
{
	for (; hex[0] != 0 && hex[1] != 0; hex += 2)
		sp_buffer_add_byte(
			out, (uint8_t) strtoul((char[]){hex[0], hex[1], 0}, NULL, 16));
}

static void
read_keys(FILE *file, Fixture *fixture)
{
	fixture->keys.type = (SpKeyType) read_number(file);
	fixture->graph.vertices = (uint32_t) read_number(file);
	fixture->graph.null_rows =
		test_zeroed(fixture->graph.vertices, sizeof(uint32_t));
	for (uint32_t v = 0; v < fixture->graph.vertices; v++)
	{
		SpBuffer bytes = {0};
		SpKey key = {0};

		if (fixture->keys.type == SP_KEY_INTEGER)
			key.number = read_number(file);
		else
		{
			add_unhexed(&bytes, read_word(file) + 1);
			key.bytes = (const uint8_t *) sp_buffer_string(&bytes);
			key.length = (uint32_t) bytes.length;
		}
		sp_key_list_add(&fixture->keys, &key);
	}
}

static bool
read_value(FILE *file, FixtureValue *value)
{
	const char *options = read_word(file);
	SpBuffer bytes = {0};

	value->options = sp_options_parse(options, strlen(options));
	value->size = read_number(file);
	while (bytes.length < value->size && !feof(file))
		add_unhexed(&bytes, read_word(file));

	/* A block of just that size, so that overruns are caught. */
	value->bytes = sp_realloc(bytes.data, value->size);
	return bytes.length == value->size;
}

bool
fixture_read(const char *path, Fixture *fixture)
{
	FILE *file = fopen(path, "r");
	bool valid = true;

	*fixture = (Fixture){0};
	if (file == NULL)
		return false;
	for (const char *word = read_word(file); valid && word[0] != 0;
		 word = read_word(file))
	{
		if (strcmp(word, "keys") == 0)
			read_keys(file, fixture);
		else if (strcmp(word, "nulls") == 0)
		{
			uint32_t vertex = (uint32_t) read_number(file);

			fixture->graph.null_rows[vertex] = (uint32_t) read_number(file);
		}
		else if (strcmp(word, "children") == 0)
		{
			uint32_t parent = (uint32_t) read_number(file);

			for (int64_t left = read_number(file); left > 0; left--)
				test_graph_add(&fixture->graph, parent,
							   (uint32_t) read_number(file));
		}
		else
			valid = strcmp(word, "value") == 0 &&
					fixture->count < TEST_OPTIONS &&
					read_value(file, &fixture->values[fixture->count++]);
	}
	return fclose(file) == 0 && valid && fixture->count > 0;
}
