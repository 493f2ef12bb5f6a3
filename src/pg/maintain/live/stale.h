/*
 * The mark on a live hierarchy whose triggers have been off.
 */
#ifndef SUCCPOSET_LIVE_STALE_H
#define SUCCPOSET_LIVE_STALE_H

#include "pg/maintain/setup.h"

/*
 * For a command that may switch the triggers of the link's table on, or take
 * the table out of the source.  If one is off, the hierarchy becomes stale.
 */
extern void sp_live_remember_gap(const SpTrigger *link);

/* Might it lack writes?  It stays so until it is built again. */
extern bool sp_live_is_stale(const SpSetup *setup);
extern void sp_live_set_stale(const SpSetup *setup, bool stale);

#endif
