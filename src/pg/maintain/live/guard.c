/*
 * The source alone says what a hierarchy holds.  Tools that copy or empty
 * every table of a database are not refused, though: they are ignored.
 */
#include "postgres.h"

#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "pg/maintain/live/guard.h"

HeapTuple
sp_live_guard_row(const TriggerData *data, Oid source)
{
	/* Restored without its source, it is a table like any other. */
	if (!OidIsValid(source))
		return TRIGGER_FIRED_BY_UPDATE(data->tg_event) ? data->tg_newtuple
													   : data->tg_trigtuple;

	/* A restore is known by its turning check_function_bodies off. */
	if (TRIGGER_FIRED_BY_DELETE(data->tg_event) ||
		SessionReplicationRole == SESSION_REPLICATION_ROLE_REPLICA ||
		(TRIGGER_FIRED_BY_INSERT(data->tg_event) && !check_function_bodies))
		return NULL;
	ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
			errmsg("cannot write to live hierarchy \"%s\"",
				   RelationGetRelationName(data->tg_relation)),
			errhint("Write to its source, \"%s\".", get_rel_name(source)));
}
