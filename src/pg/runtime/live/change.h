/*
 * Making views: from a stored row, or from another view and changes.
 */
#ifndef SUCCPOSET_LIVE_CHANGE_H
#define SUCCPOSET_LIVE_CHANGE_H

#include "pg/runtime/live/view.h"

/* That of a group with no rows, which reads '{}'. */
extern LiveView *succposet_view_of_nothing(void);
extern LiveView *succposet_view_of_row(const LiveRow *row);

/* Did a view start from this version of the row? */
extern bool succposet_view_is_of(const LiveView *view, const LiveRow *row);

/*
 * Adds to "changes" what leads from the row of one stored view to another's.
 * Returns false unless they have one base.  Time: that of the patches that
 * differ.
 */
extern bool succposet_view_difference(const LiveView *from, const LiveView *to,
									  SpChanges *changes);

/* An empty base for recorded rows from position "start" on. */
extern LiveView *succposet_view_afresh(SpOptions options, uint32 start);

/* The lowest "count" layers. */
extern LiveView *succposet_view_cut(LiveView *view, int count);

/* With one more patch, which sp_patch_make() made for it. */
extern LiveView *succposet_view_push(LiveView *view, const SpBuffer *patch);

/*
 * With changes, after which it is "stored" and the recorded rows up to "end".
 * Cycles are let through.  Amortized time: the changes', times a logarithm.
 */
extern LiveView *succposet_view_change(LiveView *view, SpChanges *changes,
									   LiveView *stored, uint32 end);

/* Adds the rows of a column's patch, or none, to "changes", or their
 * opposites. */
extern void succposet_patch_changes(Datum patch, bool undo,
									SpChanges *changes);

#endif
