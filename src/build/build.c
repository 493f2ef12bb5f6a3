/*
 * The builder: rows, then the canonical order, then each section.
 */
#include "build/build.h"

#include <stdio.h>

#include "encoding/biclique.h"
#include "exchange/exchange.h"
#include "value/format.h"

static void
require_written(SpOutcome outcome, const SpOrder *order, SpOptions options)
{
	const char *hint =
		options.index == SP_INDEX_REDUCTION
			? "Build with encoding=auto."
			: "Build with encoding=auto, or with index=reduction.";
	char detail[160];

	if (outcome == SP_WRITTEN)
		return;
	if (outcome == SP_NO_MEMORY)
		sp_raise_memory(hint);
	if (options.encoding == SP_ENCODING_BICLIQUE &&
		order->covers.nodes > SP_BICLIQUE_MAX_NODES)
		(void) snprintf(
			detail, sizeof(detail),
			"It has %u elements, and encoding=biclique takes at most %u.",
			order->keys.count, SP_BICLIQUE_MAX_NODES);
	else
		(void) snprintf(
			detail, sizeof(detail),
			"With encoding=%s, its %u elements would take more than 1 GB.",
			sp_encoding_name(options.encoding), order->keys.count);
	sp_raise(SP_ERROR_LIMIT, detail, hint,
			 "succposet value would be too large");
}

/* Under encoding=auto, a closure that does not fit gives way to a search. */
static void
write_closure(SpWriter *writer, const SpOrder *order, SpOptions *options,
			  uint32_t *number)
{
	SpOutcome outcome =
		sp_relation_write(writer, &order->covers, SP_CLOSURE,
						  options->encoding, SP_MAX_VALUE_BYTES, number);

	if (outcome != SP_WRITTEN && options->encoding == SP_ENCODING_AUTO)
		options->index = SP_INDEX_REDUCTION;
	else
		require_written(outcome, order, *options);
}

/* Sets the stored number of each node, and returns the format's features. */
static uint32_t
write_order(SpWriter sections[SP_SECTIONS], const SpOrder *order,
			SpOptions *options, uint32_t seed, uint32_t *number)
{
	const SpDag *dag = &order->covers;
	SpCoversForm form;

	if (options->index != SP_INDEX_REDUCTION)
		write_closure(&sections[SP_SECTION_ORDER], order, options, number);
	sp_progress(SP_STAGE_COVERS, 0, dag->nodes);
	require_written(sp_covers_write(&sections[SP_SECTION_COVERS], dag,
									*options, seed, number, &form),
					order, *options);
	sp_progress(SP_STAGE_COVERS, dag->nodes / 2, dag->nodes);
	if (options->index == SP_INDEX_REDUCTION &&
		sp_guides_write(&sections[SP_SECTION_ORDER], dag, number, form))
		return SP_FEATURE_LANDMARKS;
	return 0;
}

/* Sets the bit of each key that has no other beyond it; returns how many. */
static uint32_t
mark_ends(const SpOrder *order, SpDirection direction, uint64_t *marked)
{
	uint32_t count = 0;

	memset(marked, 0, sp_words_for(order->keys.count) * sizeof(uint64_t));
	for (uint32_t rank = 0; rank < order->keys.count; rank++)
	{
		uint32_t node = order->node_of[rank];

		sp_poll(rank + 1);
		if (sp_degree(&order->covers.next[direction], node) == 0 &&
			sp_degree(&order->members, node) == 1)
		{
			sp_bit_set(marked, rank);
			count++;
		}
	}
	return count;
}

/* Marks pay where they settle most pairs. */
static SpMarks
choose_marks(const SpOrder *order, uint64_t *marked)
{
	uint32_t roots = mark_ends(order, SP_UP, marked);
	uint32_t leaves = mark_ends(order, SP_DOWN, marked);

	if (sp_max(roots, leaves) <= order->keys.count / 2)
		return SP_MARKS_NONE;
	if (leaves >= roots)
		return SP_MARKS_LEAVES;
	(void) mark_ends(order, SP_UP, marked);
	return SP_MARKS_ROOTS;
}

SpOptions
sp_build(SpBuffer *out, const SpRows *rows, SpOptions options)
{
	SpWriter sections[SP_SECTIONS] = {0};
	SpOrder order;
	uint64_t digest;
	uint32_t features = 0;
	uint32_t *element_of = NULL;
	uint64_t *marked;
	SpMarks marks;

	sp_progress(SP_STAGE_ORDERING, 0, sp_rows_count(rows));
	sp_order_from_rows(&order, rows, options);
	sp_exchange_check(&order);
	digest = sp_order_digest(&order);
	if (order.keys.count > 0)
	{
		uint32_t *number = sp_new(uint32_t, order.covers.nodes);

		features =
			write_order(sections, &order, &options, (uint32_t) digest, number);
		element_of =
			sp_classes_write(&sections[SP_SECTION_CLASSES], &order, number);
		sp_free(number);
		if (options.keep_edges)
			sp_edges_write(&sections[SP_SECTION_EDGES], &order, element_of);
	}
	sp_progress(SP_STAGE_KEYS, 0, order.keys.count);
	marked = sp_new(uint64_t, sp_words_for(order.keys.count));
	marks = choose_marks(&order, marked);
	sp_dag_free(&order.covers);
	sp_dictionary_write(&sections[SP_SECTION_KEYS], &order.keys, element_of,
						marks, marked, (uint32_t) digest);
	sp_progress(SP_STAGE_KEYS, order.keys.count, order.keys.count);
	sp_free(marked);
	sp_free(element_of);
	sp_order_free(&order);
	sp_format_write(out, sections, options, features, digest);
	return options;
}
