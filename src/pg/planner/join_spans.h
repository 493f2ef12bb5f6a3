/*
 * Spans of numbers, each with some rows, and the search for those that hold a
 * number.  This is Chazelle's filtering search.  The numbers are cut into
 * windows, and each window lists the spans that meet it.  A window ends before
 * its list gets over twice as long as the answer anywhere within it.
 *
 * Space: at most five list items a span.  Time: a binary search, and then that
 * of the answer.
 */
#ifndef SUCCPOSET_JOIN_SPANS_H
#define SUCCPOSET_JOIN_SPANS_H

#include "base/buffer.h"

/* The most that a span takes, while the windows are being made. */
#define SPAN_BYTES 112

typedef struct RowSpan
{
	uint64_t first;
	uint64_t last;
	uint32_t first_row;
	uint32_t last_row;
} RowSpan;

typedef struct SpanWindows
{
	const RowSpan *spans;
	SpBuffer firsts; /* each window's first number, as a uint64_t */
	SpVector starts; /* of its list, and one more */
	SpVector lists;
} SpanWindows;

/* The result points at "spans". */
extern SpanWindows *succposet_span_windows(const RowSpan *spans, size_t count);

/* Appends the first and last row of each span that holds a number. */
extern void succposet_spans_at(const SpanWindows *windows, uint64_t number,
							   size_t most, SpVector *rows);

#endif
