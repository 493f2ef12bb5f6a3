/*
 * Each log remembers its last views, so a read pays only for what has changed
 * since.  After a rollback, the layers that are older than the savepoint still
 * serve.  So do all when others have committed meanwhile: changes commute, so
 * theirs go on top of ours.
 */
#include "pg/runtime/live/recorded.h"

/* Fewer records are applied again as quickly as others' changes are found. */
#define LEAST_WORTH_KEEPING 32

LiveView *
succposet_view_stored(const LiveRow *row, LiveLog *log, LiveView *earlier)
{
	LiveView *view;

	if (log != NULL && log->stored != NULL &&
		succposet_view_is_of(log->stored, row))
		return log->stored;
	view = earlier != NULL && succposet_view_is_of(earlier, row)
			   ? earlier->stored
			   : succposet_view_of_row(row);
	if (log != NULL)
	{
		if (log->stored != NULL)
			succposet_view_release_later(log->stored);
		log->stored = succposet_view_retain(view);
	}
	return view;
}

static uint32
end_of(const LiveView *view)
{
	return view->layers[view->count - 1].end;
}

/* The layers of a memo that hold some of the span and no more, or NULL. */
static LiveView *
usable_part(const LiveMemo *memo, const LiveSpan *span)
{
	uint32 end = Min(memo->valid, span->end);
	int count;

	if (memo->view == NULL || memo->start != span->start)
		return NULL;
	count = memo->view->count;
	while (count > 0 && memo->view->layers[count - 1].end > end)
		count--;
	if (count == 0 || memo->view->layers[count - 1].end <= span->start)
		return NULL;
	return succposet_view_cut(memo->view, count);
}

/* The view that has most of the span, with what it lacks of the stored row. */
static LiveView *
resume(const LiveLog *log, const LiveSpan *span, const LiveRow *row,
	   const LiveView *stored, SpChanges *changes)
{
	const LiveMemo *memo = NULL;
	LiveView *best = NULL;

	for (int i = 0; i < (int) lengthof(log->memos); i++)
	{
		LiveView *view = usable_part(&log->memos[i], span);

		if (view != NULL && (best == NULL || end_of(view) > end_of(best)))
		{
			best = view;
			memo = &log->memos[i];
		}
	}
	if (best == NULL || succposet_view_is_of(best, row))
		return best;
	return memo->is_pinned &&
				   succposet_view_difference(best->stored, stored, changes)
			   ? best
			   : NULL;
}

static void
remember(LiveLog *log, const LiveSpan *span, LiveView *view)
{
	LiveMemo *memo = &log->memos[span->end < log->count];
	bool pins = span->end - span->start >= LEAST_WORTH_KEEPING;

	if (pins)
		succposet_ledger_pin_snapshot();
	if (memo->view != NULL)
		succposet_view_release_later(memo->view);
	*memo =
		(LiveMemo){succposet_view_retain(view), span->start, span->end, pins};
}

LiveView *
succposet_view_for_command(const LiveRow *row, LiveLog *log, CommandId command,
						   LiveView *earlier)
{
	const LiveRow no_row = {0};
	LiveSpan span =
		log != NULL ? succposet_log_span(log, command) : (LiveSpan){0};
	LiveView *stored;
	LiveView *view;
	SpChanges changes;

	if (span.ignores_row)
		row = &no_row;
	stored = succposet_view_stored(row, log, earlier);
	if (log == NULL || succposet_span_is_empty(&span))
		return stored;

	sp_changes_init(&changes, span.keys);
	view = resume(log, &span, row, stored, &changes);
	if (view == NULL)
		view = row->columns[LIVE_BASE] != (Datum) 0
				   ? stored
				   : succposet_view_afresh(span.options, span.start);
	succposet_log_changes(log, &span, Max(end_of(view), span.start), &changes);
	if (changes.count > 0)
		view = succposet_view_change(view, &changes, stored,
									 span.has_late ? log->count : span.end);
	sp_changes_free(&changes);
	if (!span.has_late)
		remember(log, &span, view);
	return view;
}
