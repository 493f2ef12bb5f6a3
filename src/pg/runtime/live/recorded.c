/*
 * Each log remembers its last views, so a read pays only for the rows that
 * were recorded since.  After a rollback, the layers that are older than the
 * savepoint still serve.
 */
#include "pg/runtime/live/recorded.h"

static LiveView *
stored_view(const LiveRow *row, const LiveLog *log, LiveView *earlier)
{
	if (earlier != NULL && succposet_view_is_of(earlier, row))
		return earlier->stored;
	for (int i = 0; log != NULL && i < (int) lengthof(log->memos); i++)
	{
		if (log->memos[i].view != NULL &&
			succposet_view_is_of(log->memos[i].view, row))
			return log->memos[i].view->stored;
	}
	return succposet_view_of_row(row);
}

static uint32
end_of(const LiveView *view, int layers)
{
	return view->layers[layers - 1].end;
}

/* How many of a memo's layers hold only what the span has. */
static int
usable_layers(const LiveMemo *memo, const LiveRow *row, const LiveSpan *span)
{
	uint32 end = Min(memo->valid, span->end);
	int layers;

	if (memo->view == NULL || memo->start != span->start ||
		end <= span->start || !succposet_view_is_of(memo->view, row))
		return 0;
	layers = memo->view->count;
	while (layers > 0 && end_of(memo->view, layers) > end)
		layers--;
	return layers;
}

/* The view that has most of the span already. */
static LiveView *
starting_view(const LiveRow *row, const LiveLog *log, const LiveSpan *span,
			  LiveView *earlier)
{
	LiveView *best = NULL;

	for (int i = 0; i < (int) lengthof(log->memos); i++)
	{
		LiveView *view = log->memos[i].view;
		int layers = usable_layers(&log->memos[i], row, span);

		if (layers > 0 &&
			end_of(view, layers) >
				(best != NULL ? end_of(best, best->count) : span->start))
			best = succposet_view_cut(view, layers);
	}
	if (best != NULL)
		return best;
	if (row->columns[LIVE_BASE] == (Datum) 0)
		return succposet_view_afresh(span->options, span->start);
	return stored_view(row, log, earlier);
}

static void
remember(LiveLog *log, const LiveSpan *span, LiveView *view)
{
	LiveMemo *memo = &log->memos[span->end < log->count];
	LiveView *replaced = memo->view;

	*memo = (LiveMemo){succposet_view_retain(view), span->start, span->end};
	if (replaced != NULL)
		succposet_view_release_later(replaced);
}

LiveView *
succposet_view_for_command(const LiveRow *row, LiveLog *log, CommandId command,
						   LiveView *earlier)
{
	const LiveRow no_row = {0};
	LiveSpan span = log != NULL ? succposet_log_span(log, command)
								: (LiveSpan){0};
	LiveView *view;
	SpChanges changes;
	uint32 first;

	if (span.ignores_row)
		row = &no_row;
	if (log == NULL || succposet_span_is_empty(&span))
		return stored_view(row, log, earlier);

	view = starting_view(row, log, &span, earlier);
	first = Max(end_of(view, view->count), span.start);
	if (first < span.end || span.has_late)
	{
		succposet_log_changes(log, &span, first, &changes);
		view = succposet_view_change(view, &changes,
									 span.has_late ? log->count : span.end);
		sp_changes_free(&changes);
	}
	if (!span.has_late)
		remember(log, &span, view);
	return view;
}
