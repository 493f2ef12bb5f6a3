/*
 * Reading of gzipped edge files.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "graphs.h"

/* One end of one edge. */
typedef struct Mention
{
	const char *name;
	int64_t number;
	uint32_t *vertex;
} Mention;

/* The file's text; the path reaches the shell in a variable, never as code. */
static char *
decompress(const char *path)
{
	char *text = NULL;
	size_t capacity = 0;
	FILE *pipe;

	if (setenv("TEST_EDGE_FILE", path, 1) != 0)
		abort();
	pipe = popen("gzip -dc < \"$TEST_EDGE_FILE\"", "r");
	if (pipe == NULL || getdelim(&text, &capacity, '\0', pipe) < 0 ||
		pclose(pipe) != 0)
	{
		(void) fprintf(stderr, "cannot read %s\n", path);
		abort();
	}
	return text;
}

static int
by_name(const void *a, const void *b)
{
	return strcmp(((const Mention *) a)->name, ((const Mention *) b)->name);
}

static int
by_number(const void *a, const void *b)
{
	int64_t left = ((const Mention *) a)->number;
	int64_t right = ((const Mention *) b)->number;

	return (left > right) - (left < right);
}

bool
test_graph_load(TestGraph *graph, const char *folder, const char *name)
{
	char path[4096];
	char *text;
	char *rest;
	Mention *mentions;
	size_t count = 0;
	bool numeric = true;
	int (*compare)(const void *, const void *);

	*graph = (TestGraph){0};
	if (folder == NULL)
		folder = getenv("SUCCPOSET_DATA");
	if (folder == NULL)
		return false;
	(void) snprintf(path, sizeof(path), "%s/%s.tsv.gz", folder, name);
	if (access(path, R_OK) != 0)
		return false;

	text = decompress(path);
	for (const char *c = text; *c != '\0'; c++)
		if (*c == '\t')
			test_graph_add(graph, 0, 0);
	mentions = test_zeroed(2 * graph->count, sizeof(Mention));
	rest = text;
	for (; rest != NULL && count < 2 * graph->count; count++)
	{
		TestEdge *edge = &graph->edges[count / 2];
		Mention *mention = &mentions[count];
		char *end;

		mention->name = rest;
		rest += strcspn(rest, "\t\n");
		if (*rest == '\0')
			rest = NULL;
		else
			*rest++ = '\0';
		mention->number = strtoll(mention->name, &end, 10);
		mention->vertex = count % 2 == 0 ? &edge->parent : &edge->child;
		numeric &= *end == '\0';
	}

	compare = numeric ? by_number : by_name;
	qsort(mentions, count, sizeof(Mention), compare);
	graph->vertices = 0;
	graph->names = test_zeroed(count, sizeof(char *));
	graph->numbers = numeric ? test_zeroed(count, sizeof(int64_t)) : NULL;
	for (size_t i = 0; i < count; i++)
	{
		if (i == 0 || compare(&mentions[i - 1], &mentions[i]) != 0)
		{
			if (numeric)
				graph->numbers[graph->vertices] = mentions[i].number;
			graph->names[graph->vertices++] = strdup(mentions[i].name);
		}
		*mentions[i].vertex = graph->vertices - 1;
	}
	free(mentions);
	free(text);
	return true;
}
