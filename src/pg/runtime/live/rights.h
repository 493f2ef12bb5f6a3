/*
 * Who may read a live hierarchy: whoever could select its row.
 */
#ifndef SUCCPOSET_LIVE_RIGHTS_H
#define SUCCPOSET_LIVE_RIGHTS_H

#include "pg/runtime/live/table.h"

typedef enum LiveRights
{
	LIVE_DENIED,
	LIVE_UNDER_POLICIES,
	LIVE_GRANTED
} LiveRights;

/* Unless "quietly", it raises an error in place of LIVE_DENIED. */
extern LiveRights succposet_live_rights(Oid table, bool quietly);

/*
 * Do the table's policies show a group, under the active snapshot?  One that
 * has no row yet is tried as a row of its key and NULLs.
 */
extern bool succposet_live_policies_show(Relation table,
										 const LiveGroup *group,
										 const LiveRow *row);

#endif
