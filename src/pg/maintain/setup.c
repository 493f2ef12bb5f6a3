/*
 * Putting a set-up together from its triggers, and the rules that its tables
 * and group keys must meet.
 */
#include "postgres.h"

#include "catalog/partition.h"
#include "catalog/pg_class.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_type.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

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
		setup->parent = trigger->columns[0];
		setup->child = trigger->columns[1];
		setup->source_key = trigger->columns[2];
	}
	else
	{
		setup->source = trigger->other_table;
		setup->column = trigger->columns[0];
		setup->target_key = trigger->columns[1];
	}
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
		if (trigger->per_row)
		{
			/* The source's owner must have named this very target. */
			if (side == SP_SOURCE && trigger->other_table != setup->target)
				continue;
			take_settings(setup, trigger);
		}
		kinds |= 1 << (trigger->kind - sp_trigger_kinds);
		setup->enabled &= trigger->enabled;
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
	setup->complete = kinds == (1 << SP_TRIGGER_KINDS) - 1 &&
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
		const SpTrigger *above = sp_row_trigger_on(parent, trigger->number);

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

		if (!trigger->per_row || trigger->cloned)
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
		setup->enabled &= trigger->enabled;
	}
	setup->complete &= count >= sp_sides[side].ntriggers;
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

void
sp_setup_report_incomplete(const SpSetup *setup)
{
	const char *column =
		setup->column == 0 ? "<column>"
						   : get_attname(setup->target, setup->column, false);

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
sp_setup_open_from(Oid table, int32 number)
{
	SpTrigger *trigger = sp_row_trigger_on(table, number);
	SpSetup *setup;

	if (trigger == NULL)
		return NULL;
	setup = open_setup(target_of(trigger), number,
					   trigger->kind->side == SP_SOURCE ? table : InvalidOid);
	if (setup != NULL &&
		!sp_setup_has_member(setup, trigger->kind->side, table))
		ereport(ERROR, errcode(ERRCODE_E_R_I_E_TRIGGER_PROTOCOL_VIOLATED),
				errmsg("table \"%s\" is not the source of a column of \"%s\"",
					   get_rel_name(table), get_rel_name(setup->target)),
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
sp_setup_resolve_groups(SpSetup *setup)
{
	Oid types[2];
	Oid collations[2];
	int32 typmod;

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

	if (type_is_rowtype(setup->group_type) ||
		!OidIsValid(get_array_type(setup->group_type)) ||
		!OidIsValid(lookup_type_cache(setup->group_type, TYPECACHE_CMP_PROC)
						->cmp_proc))
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("type %s cannot be a group key",
				   format_type_be(types[SP_TARGET])),
			errdetail("A group key needs a scalar type that can be sorted."));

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

void
sp_setup_check_member(const SpSetup *setup, SpSide side, Oid table)
{
	char kind = get_rel_relkind(table);
	char persistence = get_rel_persistence(table);
	char target_persistence = get_rel_persistence(setup->target);

	if (kind != RELKIND_RELATION && kind != RELKIND_PARTITIONED_TABLE)
		ereport(
			ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
			errmsg("\"%s\" is not a table", get_rel_name(table)),
			errdetail(
				"The source and the target of a maintained column must be ordinary or partitioned tables."));

	/* Unlike a partition, an inheritance child gets none of the triggers. */
	if (kind == RELKIND_RELATION &&
		find_inheritance_children(table, NoLock) != NIL)
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg(
				"the %s of a maintained column cannot have inheritance children",
				sp_sides[side].name),
			errdetail("Another table inherits from \"%s\".",
					  get_rel_name(table)),
			errhint("Use declarative partitioning."));

	if (side == SP_TARGET || persistence == target_persistence)
		return;
	if (persistence == RELPERSISTENCE_TEMP ||
		target_persistence == RELPERSISTENCE_TEMP)
		ereport(
			ERROR, errcode(ERRCODE_INVALID_TABLE_DEFINITION),
			errmsg("source and target must both be temporary, or neither"));
	if (persistence == RELPERSISTENCE_UNLOGGED)
		ereport(
			ERROR, errcode(ERRCODE_INVALID_TABLE_DEFINITION),
			errmsg(
				"a column of logged table \"%s\" cannot be maintained from unlogged table \"%s\"",
				get_rel_name(setup->target), get_rel_name(table)),
			errdetail(
				"A crash would empty the source and leave the column as it was."));
}
