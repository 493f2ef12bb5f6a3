/*
 * A build's progress, where other sessions can see it.
 */
#ifndef SUCCPOSET_PROGRESS_H
#define SUCCPOSET_PROGRESS_H

#include "pg/runtime/compat.h"

#include "base/progress.h"

/* It shows until it is hidden, or the current memory context goes. */
extern void succposet_show_progress(SpStage stage, uint64 done, uint64 total);
extern void succposet_hide_progress(void);

#endif
