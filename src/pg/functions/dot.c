/*
 * The Hasse diagram as Graphviz text.
 *
 * Keys appear only as labels.  Nodes are named by their place in the listing
 * of elements, because Graphviz gives some names a meaning of their own.
 */
#include "pg/runtime/value.h"

#include "lib/stringinfo.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/builtins.h"

#include "query/survey.h"

/* Graphviz reads 16 kB at a stretch, and escaping makes a byte up to five. */
#define PIECE_BYTES 2000

static void
append_label_byte(StringInfo out, unsigned char byte)
{
	if (byte == '"' || byte == '\\')
		appendStringInfo(out, "\\%c", byte);
	else if (byte == '\n')
		appendStringInfoString(out, "\\n");
	else if (byte == '&') /* would begin an HTML entity */
		appendStringInfoString(out, "&amp;");
	else if (byte < ' ' || byte == 0x7f) /* not allowed in SVG */
		appendStringInfo(out, "\\\\x%02x", byte);
	else
		appendStringInfoCharMacro(out, (char) byte);
}

static void
append_label(StringInfo out, const char *label, int length)
{
	appendStringInfoChar(out, '"');
	while (length > 0)
	{
		/* A damaged key may hold a zero byte, where pg_mbcliplen() stops. */
		int piece = pg_mbcliplen(label, length, PIECE_BYTES);

		piece = Max(piece, 1);
		for (int i = 0; i < piece; i++)
			append_label_byte(out, (unsigned char) label[i]);
		label += piece;
		length -= piece;
		if (length > 0)
			appendStringInfoString(out, "\" + \"");
	}
	appendStringInfoChar(out, '"');
}

/* Returns the number in the name of each element's node, in a new array. */
static uint32 *
append_nodes(StringInfo out, SpPoset *poset)
{
	uint32 *names = sp_new_zero(uint32, poset->elements);
	uint32 named = 0;
	SpSurvey survey = {0};
	SpVector rows = {0};
	SpBuffer scratch = {0};
	SpBuffer label = {0};

	for (; sp_elements_next(&survey, poset, &rows); rows.count = 0)
		for (size_t i = 0; i < rows.count; i += 2)
		{
			SpKey key = sp_poset_key(poset, rows.items[i], &scratch);

			CHECK_FOR_INTERRUPTS();
			label.length = 0;
			sp_key_print(&label, poset->keys.type, &key);
			names[rows.items[i]] = ++named;
			appendStringInfo(out, "  n%u [label=", named);
			append_label(out, sp_buffer_string(&label), (int) label.length);
			appendStringInfoString(out, "];\n");
		}
	sp_survey_free(&survey);
	return names;
}

/* Covers are solid; the edges of a cycle's ring are dashed. */
static void
append_edges(StringInfo out, SpPoset *poset, const uint32 *names)
{
	SpSurvey survey = {0};
	SpVector rows = {0};

	for (; sp_reduction_next(&survey, poset, &rows); rows.count = 0)
		for (size_t i = 0; i < rows.count; i += 2)
		{
			uint32 parent = rows.items[i];
			uint32 child = rows.items[i + 1];

			CHECK_FOR_INTERRUPTS();
			if (parent == SP_NONE)
				continue;
			appendStringInfo(out, "  n%u -> n%u", names[parent], names[child]);
			if (sp_poset_node(poset, parent) == sp_poset_node(poset, child))
				appendStringInfoString(out, " [style=dashed]");
			appendStringInfoString(out, ";\n");
		}
	sp_survey_free(&survey);
}

PG_FUNCTION_INFO_V1(succposet_dot);

Datum
succposet_dot(PG_FUNCTION_ARGS)
{
	SpPoset *poset = succposet_open(PG_GETARG_DATUM(0));
	StringInfoData out;

	/* The text is built in place, behind room for its header. */
	initStringInfo(&out);
	appendStringInfoSpaces(&out, VARHDRSZ);
	appendStringInfoString(&out, "digraph succposet {\n");
	append_edges(&out, poset, append_nodes(&out, poset));
	appendStringInfoChar(&out, '}');
	SET_VARSIZE(out.data, out.len);
	PG_RETURN_TEXT_P(out.data);
}
