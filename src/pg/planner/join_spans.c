/*
 * The spans that hold a number; see join_spans.h.
 */
#include "pg/planner/join_spans.h"

#include "base/sort.h"

/* Any list may have this many spans that are not in the answer. */
#define SPARE_SPANS 4

/* Its list begins with those of the last window that have not ended. */
static void
open_window(SpanWindows *windows, uint64_t first)
{
	SpVector *lists = &windows->lists;
	size_t end = lists->count;
	size_t count = windows->starts.count;

	for (size_t i = count > 0 ? windows->starts.items[count - 1] : end;
		 i < end; i++)
	{
		if (windows->spans[lists->items[i]].last >= first)
			sp_vector_add(lists, lists->items[i]);
	}
	sp_buffer_add(&windows->firsts, &first, sizeof(first));
	sp_vector_add(&windows->starts, (uint32_t) end);
}

SpanWindows *
succposet_span_windows(const RowSpan *spans, size_t count)
{
	SpanWindows *windows = sp_new_zero(SpanWindows, 1);
	uint64_t *firsts = sp_new(uint64_t, count);
	uint64_t *ends = sp_new(uint64_t, count);
	uint32_t *order = sp_new(uint32_t, count);
	size_t begun = 0;
	size_t ended = 0;
	size_t fewest = 0; /* spans that hold any one number of this window */

	for (size_t i = 0; i < count; i++)
	{
		firsts[i] = spans[i].first;
		ends[i] = spans[i].last + 1;
		order[i] = (uint32_t) i;
	}
	sp_sort(firsts, order, count);
	sp_sort(ends, NULL, count);

	windows->spans = spans;
	open_window(windows, 0);
	while (ended < count)
	{
		uint64_t number =
			begun < count ? sp_min(firsts[begun], ends[ended]) : ends[ended];
		size_t listed = windows->lists.count -
						windows->starts.items[windows->starts.count - 1];
		size_t next = begun;

		sp_poll(begun + ended);
		while (begun < count && firsts[begun] == number)
			begun++;
		while (ended < count && ends[ended] == number)
			ended++;
		fewest = sp_min(fewest, begun - ended);
		if (listed + begun - next > 2 * fewest + SPARE_SPANS)
		{
			open_window(windows, number);
			fewest = begun - ended;
		}
		while (next < begun)
			sp_vector_add(&windows->lists, order[next++]);
	}
	sp_vector_add(&windows->starts, (uint32_t) windows->lists.count);

	sp_free(firsts);
	sp_free(ends);
	sp_free(order);
	return windows;
}

void
succposet_spans_at(const SpanWindows *windows, uint64_t number, size_t most,
				   SpVector *rows)
{
	const uint64_t *firsts = (const uint64_t *) windows->firsts.data;
	size_t window = 0;

	for (size_t count = windows->starts.count - 1; count > 1;)
	{
		size_t half = count / 2;

		window += firsts[window + half] <= number ? half : 0;
		count -= half;
	}
	for (size_t i = windows->starts.items[window];
		 i < windows->starts.items[window + 1] && most > 0; i++)
	{
		const RowSpan *span = &windows->spans[windows->lists.items[i]];

		if (number - span->first <= span->last - span->first)
		{
			sp_vector_add(rows, span->first_row);
			sp_vector_add(rows, span->last_row);
			most--;
		}
	}
}
