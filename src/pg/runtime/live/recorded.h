/*
 * A group as a command sees it: its stored row, and its recorded rows on top.
 */
#ifndef SUCCPOSET_LIVE_RECORDED_H
#define SUCCPOSET_LIVE_RECORDED_H

#include "pg/runtime/live/ledger.h"

/*
 * "log" may be NULL.  So may "earlier", a view of the group that saves work if
 * it started from the same row.  Retain the result before you release that.
 */
extern LiveView *succposet_view_for_command(const LiveRow *row, LiveLog *log,
											CommandId command,
											LiveView *earlier);

/* The same for the stored row alone. */
extern LiveView *succposet_view_stored(const LiveRow *row, LiveLog *log,
									   LiveView *earlier);

#endif
