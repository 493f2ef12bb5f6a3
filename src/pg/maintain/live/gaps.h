/*
 * Times when a live hierarchy's triggers were off, or not there yet.
 */
#ifndef SUCCPOSET_LIVE_GAPS_H
#define SUCCPOSET_LIVE_GAPS_H

#include "nodes/parsenodes.h"

#include "pg/maintain/setup.h"

/* Follows ENABLE TRIGGER on the link's table; "all" for ENABLE TRIGGER ALL. */
extern void sp_live_triggers_enabled(const SpTrigger *link, bool all);

/* Whoever adds the last of a hierarchy's triggers builds it again. */
extern void sp_live_before_create_trigger(const CreateTrigStmt *command);
extern void sp_live_trigger_created(const SpTrigger *trigger);

#endif
