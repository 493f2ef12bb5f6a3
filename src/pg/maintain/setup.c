/*
 * Putting a set-up together from its triggers, and the rules that its group
 * keys must meet.
 */
#include "postgres.h"

#include "catalog/partition.h"
#include "catalog/pg_class.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_type.h"
#include "commands/trigger.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "pg/maintain/citus.h"
#include "pg/maintain/expression.h"
#include "pg/maintain/setup.h"

#include "pg/runtime/key.h"

static void
take_settings(SpSetup *setup, const SpTrigger *trigger)
{
	setup->schema = trigger->schema;
	setup->options = trigger->options;
	setup->at_commit = trigger->at_commit;
	if (trigger->kind->side == SP_SOURCE)
	{
		memcpy(setup->row, trigger->row, sizeof(setup->row));
		if (!trigger->kind->live)
			setup->source_key = sp_expression_column(trigger->row[SP_GROUP]);
	}
	else
	{
		setup->source = trigger->other_table;
		setup->column = sp_expression_column(trigger->row[0]);
		setup->target_key = sp_expression_column(trigger->row[1]);
	}
}

static bool
is_enabled(const SpTrigger *trigger)
{
	return trigger->firing == TRIGGER_FIRES_ON_ORIGIN ||
		   trigger->firing == TRIGGER_FIRES_ALWAYS;
}

static int
all_kinds(bool live)
{
	int kinds = 0;

	for (int i = 0; i < SP_TRIGGER_KINDS; i++)
		kinds |= (sp_trigger_kinds[i].live == live) << i;
	return kinds;
}

/* Reads one side's triggers, and returns a bit for each kind that it finds. */
static int
read_side(SpSetup *setup, SpSide side)
{
	List *triggers = sp_triggers_on(sp_setup_table(setup, side));
	int kinds = 0;
	ListCell *cell;

	foreach(cell, triggers)
	{
		SpTrigger *trigger = lfirst(cell);

		if (trigger->number != setup->number || trigger->cloned ||
			trigger->kind->side != side)
			continue;
		if (trigger->is_link)
		{
			/* The source's owner must have named this very target. */
			if (side == SP_SOURCE && trigger->other_table != setup->target)
				continue;
			take_settings(setup, trigger);
		}
		setup->live = trigger->kind->live;
		kinds |= 1 << (trigger->kind - sp_trigger_kinds);
		setup->enabled &= is_enabled(trigger);
	}
	return kinds;
}

/* "source" stands in when the target's triggers are gone. */
static SpSetup *
read_setup(Oid target, int32 number, Oid source)
{
	SpSetup *setup = palloc0(sizeof(SpSetup));
	int kinds;

	setup->target = target;
	setup->number = number;
	setup->source = source;
	setup->enabled = true;
	kinds = read_side(setup, SP_TARGET);
	kinds |= read_side(setup, SP_SOURCE);
	setup->complete = kinds == all_kinds(setup->live) &&
					  (setup->source_key == 0) == (setup->target_key == 0);
	return setup;
}

/* The table on which a row trigger, or the one it was cloned from, is. */
static Oid
original_table(const SpTrigger *trigger)
{
	while (trigger->cloned)
	{
		Oid parent = get_partition_parent(trigger->table, true);
		const SpTrigger *above = sp_link_on(parent, trigger->number);

		if (above == NULL)
			return parent;
		trigger = above;
	}
	return trigger->table;
}

static Oid
target_of(const SpTrigger *trigger)
{
	return trigger->kind->side == SP_SOURCE ? trigger->other_table
											: original_table(trigger);
}

SpSetup *
sp_setup_of(const SpTrigger *trigger)
{
	return read_setup(target_of(trigger), trigger->number,
					  trigger->kind->side == SP_SOURCE
						  ? original_table(trigger)
						  : trigger->other_table);
}

List *
sp_setups_everywhere(Oid schema)
{
	List *triggers = sp_triggers_everywhere(schema);
	List *setups = NIL;
	ListCell *cell;

	foreach(cell, triggers)
	{
		SpTrigger *trigger = lfirst(cell);
		bool seen = false;
		ListCell *other;

		if (!trigger->is_link || trigger->cloned)
			continue;
		foreach(other, setups)
		{
			SpSetup *setup = lfirst(other);

			seen |= setup->number == trigger->number &&
					setup->target == target_of(trigger);
		}
		if (!seen)
			setups = lappend(setups, sp_setup_of(trigger));
	}
	return setups;
}

static void
inspect_member(SpSetup *setup, SpSide side, Oid table)
{
	List *triggers = sp_triggers_on(table);
	int count = 0;
	ListCell *cell;

	foreach(cell, triggers)
	{
		const SpTrigger *trigger = lfirst(cell);

		if (trigger->number != setup->number)
			continue;
		count++;
		setup->enabled &= is_enabled(trigger);
	}
	setup->complete &= count >= sp_setup_side(setup, side)->ntriggers;
}

bool
sp_any_trigger_off(Oid table, int32 number)
{
	List *tables = find_all_inheritors(table, NoLock, NULL);
	SpSetup setup = {.number = number, .enabled = true};
	ListCell *cell;

	foreach(cell, tables)
		inspect_member(&setup, SP_SOURCE, lfirst_oid(cell));
	return !setup.enabled;
}

void
sp_setup_inspect_partitions(SpSetup *setup)
{
	for (SpSide side = SP_SOURCE; side <= SP_TARGET && setup->complete; side++)
	{
		List *tables =
			find_all_inheritors(sp_setup_table(setup, side), NoLock, NULL);
		ListCell *cell;

		for_each_from(cell, tables, 1)
			inspect_member(setup, side, lfirst_oid(cell));
	}
}

/*
 * A parallel restore may create the triggers of a partitioned table before it
 * has loaded the partitions. Each table's own triggers do come after its
 * rows, though, so once they are all there the load is over. Like the server,
 * we know a restore by its turning check_function_bodies off.
 */
bool
sp_setup_being_restored(SpSetup *setup)
{
	if (check_function_bodies)
		return false;
	sp_setup_inspect_partitions(setup);
	return !setup->complete;
}

char *
sp_setup_name(const SpSetup *setup)
{
	const char *table = get_rel_name(setup->target);

	if (setup->live)
		return psprintf("live hierarchy \"%s\"", table);
	return psprintf("column \"%s\" of \"%s\"",
					get_attname(setup->target, setup->column, false), table);
}

void
sp_setup_report_incomplete(const SpSetup *setup)
{
	const char *column =
		setup->column == 0 ? "<column>"
						   : get_attname(setup->target, setup->column, false);

	if (setup->live)
		ereport(
			ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
			errmsg("some of the triggers that keep %s current are missing",
				   sp_setup_name(setup)),
			errhint(
				"Call succposet_create_live() again with the same name, or drop the table \"%s\".",
				get_rel_name(setup->target)));
	ereport(
		ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
		errmsg(
			"some of the triggers that maintain a column of \"%s\" from \"%s\" are missing",
			get_rel_name(setup->target), get_rel_name(setup->source)),
		errhint(
			"Call succposet_unmaintain(%s, %s), then succposet_maintain() again.",
			quote_literal_cstr(sp_qualified_table(setup->target)),
			quote_literal_cstr(column)));
}

static SpSetup *
open_setup(Oid target, int32 number, Oid source)
{
	SpSetup *setup;

	LockRelationOid(target, AccessShareLock);
	setup = read_setup(target, number, source);
	if (!OidIsValid(setup->source))
		return NULL;
	LockRelationOid(setup->source, AccessShareLock);
	sp_refuse_citus_table(setup->source);
	sp_refuse_citus_table(setup->target);
	if (!setup->complete)
		sp_setup_report_incomplete(setup);
	sp_setup_resolve_groups(setup);
	return setup;
}

SpSetup *
sp_setup_open(Oid target, int32 number)
{
	return open_setup(target, number, InvalidOid);
}

SpSetup *
sp_setup_reopen(const SpSetup *found)
{
	SpSetup *setup = sp_setup_open(found->target, found->number);

	if (setup == NULL)
		sp_setup_report_incomplete(found);
	return setup;
}

SpSetup *
sp_setup_open_from(Oid table, int32 number)
{
	SpTrigger *trigger = sp_link_on(table, number);
	SpSetup *setup;

	if (trigger == NULL)
		return NULL;
	sp_refuse_citus_table(table);
	setup = open_setup(target_of(trigger), number,
					   trigger->kind->side == SP_SOURCE ? table : InvalidOid);
	if (setup != NULL &&
		!sp_setup_has_member(setup, trigger->kind->side, table))
		ereport(ERROR, errcode(ERRCODE_E_R_I_E_TRIGGER_PROTOCOL_VIOLATED),
				errmsg("table \"%s\" is not the source of %s\"%s\"",
					   get_rel_name(table), setup->live ? "" : "a column of ",
					   get_rel_name(setup->target)),
				errhint("Drop the triggers on it that call %s().",
						SP_TRIGGER_FUNCTION));
	return setup;
}

bool
sp_setup_has_member(const SpSetup *setup, SpSide side, Oid table)
{
	Oid root = sp_setup_table(setup, side);

	while (table != root && get_rel_relispartition(table))
		table = get_partition_parent(table, true);
	return table == root;
}

Oid
sp_group_type(Oid type)
{
	type = getBaseType(type);
	if (type == INT2OID || type == INT4OID)
		return INT8OID;
	return type == VARCHAROID ? TEXTOID : type;
}

void
sp_check_group_type(Oid type)
{
	Oid kept = sp_group_type(type);

	if (type_is_rowtype(kept) || !OidIsValid(get_array_type(kept)) ||
		!OidIsValid(lookup_type_cache(kept, TYPECACHE_CMP_PROC)->cmp_proc))
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("type %s cannot be a group key", format_type_be(type)),
			errdetail("A group key needs a scalar type that can be sorted."));
}

void
sp_setup_resolve_groups(SpSetup *setup)
{
	Oid types[2];
	Oid collations[2];
	int32 typmod;

	if (setup->live)
		return;

	/* One hierarchy is one group, whose key is 0. */
	setup->group_type = INT8OID;
	setup->group_collation = InvalidOid;
	if (setup->source_key == 0)
		return;

	for (SpSide side = SP_SOURCE; side <= SP_TARGET; side++)
		get_atttypetypmodcoll(sp_setup_table(setup, side),
							  sp_setup_key(setup, side), &types[side], &typmod,
							  &collations[side]);

	setup->group_type = sp_group_type(types[SP_TARGET]);
	if (setup->group_type != sp_group_type(types[SP_SOURCE]))
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("target_key has type %s but source_key has type %s",
					   format_type_be(types[SP_TARGET]),
					   format_type_be(types[SP_SOURCE])),
				errhint("Give both columns the same type."));

	sp_check_group_type(types[SP_TARGET]);

	/* Deterministic collations agree on equality, which is all that counts. */
	if (succposet_is_deterministic(collations[SP_SOURCE]) &&
		succposet_is_deterministic(collations[SP_TARGET]))
	{
		if (OidIsValid(collations[SP_TARGET]))
			setup->group_collation = C_COLLATION_OID;
	}
	else if (collations[SP_SOURCE] == collations[SP_TARGET])
		setup->group_collation = collations[SP_TARGET];
	else
		ereport(
			ERROR, errcode(ERRCODE_COLLATION_MISMATCH),
			errmsg(
				"target_key and source_key have collations that disagree on equality"),
			errhint("Give both columns the same collation."));
}

/* Unused in the whole database, so that tables can be attached to others. */
int32
sp_unused_number(Oid schema)
{
	List *triggers = sp_triggers_everywhere(schema);
	int last = list_length(triggers) + 1;
	bool *used = palloc0((last + 1) * sizeof(bool));
	int32 number = 1;
	ListCell *cell;

	foreach(cell, triggers)
	{
		const SpTrigger *trigger = lfirst(cell);

		if (trigger->number < last)
			used[trigger->number] = true;
	}
	while (used[number])
		number++;
	return number;
}
