/*
 * The rules hold when a set-up is made, and again after DDL on its tables.
 */
#include "postgres.h"

#include "access/table.h"
#include "catalog/pg_class.h"
#include "catalog/pg_inherits.h"
#include "storage/lmgr.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "pg/maintain/citus.h"
#include "pg/maintain/install.h"
#include "pg/maintain/on_commit.h"
#include "pg/maintain/tables.h"

/* How often to give way before waiting for one table while holding one. */
#define POLITE_ATTEMPTS 8

/*
 * Applications write the two tables in either order, so we would rather not
 * hold one while we wait for the other.
 */
void
sp_lock_both_tables(Oid source, Oid target, LOCKMODE mode)
{
	const Oid tables[] = {source, target};

	for (int attempt = 0; attempt < POLITE_ATTEMPTS; attempt++)
	{
		LockRelationOid(tables[attempt % 2], mode);
		if (ConditionalLockRelationOid(tables[1 - attempt % 2], mode))
			break;
		UnlockRelationOid(tables[attempt % 2], mode);
	}
	for (int i = 0; i < 2; i++)
	{
		LockRelationOid(tables[i], mode);
		(void) find_all_inheritors(tables[i], mode, NULL);
	}
}

static const char *
what(const SpSetup *setup)
{
	return setup->live ? "a live hierarchy" : "a maintained column";
}

static void
check_persistence(const SpSetup *setup, Oid table)
{
	char persistence = get_rel_persistence(table);
	char target_persistence = get_rel_persistence(setup->target);

	if (persistence == target_persistence)
		return;
	if (persistence == RELPERSISTENCE_TEMP ||
		target_persistence == RELPERSISTENCE_TEMP)
		ereport(ERROR, errcode(ERRCODE_INVALID_TABLE_DEFINITION),
				errmsg("source and %s must both be temporary, or neither",
					   setup->live ? "hierarchy" : "target"));
	if (setup->live)
		ereport(ERROR, errcode(ERRCODE_INVALID_TABLE_DEFINITION),
				errmsg("%s and table \"%s\" must both be logged, or neither",
					   sp_setup_name(setup), get_rel_name(table)),
				errdetail(
					"A crash would empty one and leave the other as it was."));
	if (persistence == RELPERSISTENCE_UNLOGGED)
		ereport(
			ERROR, errcode(ERRCODE_INVALID_TABLE_DEFINITION),
			errmsg(
				"a column of logged table \"%s\" cannot be maintained from unlogged table \"%s\"",
				get_rel_name(setup->target), get_rel_name(table)),
			errdetail(
				"A crash would empty the source and leave the column as it was."));
}

/* A target that commit empties or drops as well stays right. */
static void
check_on_commit(const SpSetup *setup, Oid table)
{
	OnCommitAction action = sp_on_commit_of(table);

	/* A source that is dropped whole leaves nothing to follow. */
	if (action == ONCOMMIT_NOOP ||
		(action == ONCOMMIT_DROP &&
		 sp_on_commit_of(setup->source) == action) ||
		(!setup->live && sp_on_commit_of(setup->target) != ONCOMMIT_NOOP))
		return;

	/* Version 1.0 allowed it for a column, which is right until the commit. */
	ereport(
		setup->live ? ERROR : WARNING,
		errcode(ERRCODE_INVALID_TABLE_DEFINITION),
		errmsg("%s cannot follow the ON COMMIT clause of table \"%s\"",
			   what(setup), get_rel_name(table)),
		errdetail("It removes the rows without firing a trigger."),
		setup->live
			? errhint("Use TRUNCATE, or ON COMMIT DROP on the whole source.")
			: errhint("Give the target the same clause."));
}

/* Such a table is written beneath the executor, where no trigger fires. */
static void
refuse_hierarchy(Oid table)
{
	List *sides = sp_sides_on(table);
	ListCell *cell;

	foreach(cell, sides)
	{
		const SpTriggerKind *kind = ((SpTrigger *) lfirst(cell))->kind;

		if (kind->live && kind->side == SP_TARGET)
			ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
					errmsg("\"%s\" is a live hierarchy", get_rel_name(table)),
					errdetail("Its table cannot be a source or a target."));
	}
}

void
sp_check_member(const SpSetup *setup, SpSide side, Oid table)
{
	char kind = get_rel_relkind(table);

	if (kind != RELKIND_RELATION && kind != RELKIND_PARTITIONED_TABLE)
		ereport(
			ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
			errmsg("\"%s\" is not a table", get_rel_name(table)),
			setup->live
				? errdetail(
					  "The source of a live hierarchy must be an ordinary or partitioned table.")
				: errdetail(
					  "The source and the target of a maintained column must be ordinary or partitioned tables."));

	/* Unlike a partition, an inheritance child gets none of the triggers. */
	if (kind == RELKIND_RELATION &&
		find_inheritance_children(table, NoLock) != NIL)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("the %s of %s cannot have inheritance children",
					   side == SP_SOURCE ? "source"
					   : setup->live     ? "table"
										 : "target",
					   what(setup)),
				errdetail("Another table inherits from \"%s\".",
						  get_rel_name(table)),
				errhint("Use declarative partitioning."));

	sp_refuse_citus_table(table);
	if (side == SP_SOURCE || !setup->live)
		refuse_hierarchy(table);
	if (side == SP_SOURCE && !sp_installing())
		check_on_commit(setup, table);

	/* A hierarchy's table is made only once its source has passed. */
	if (side == SP_SOURCE && OidIsValid(setup->target))
		check_persistence(setup, table);
}

/* A statement that is under way would go on writing without the triggers. */
static void
check_not_in_use(const SpSetup *setup, Oid table)
{
	Relation relation = table_open(table, NoLock);

	if (relation->rd_refcnt > 1)
		ereport(
			ERROR, errcode(ERRCODE_OBJECT_IN_USE),
			errmsg(
				"table \"%s\" is being used by active queries in this session",
				RelationGetRelationName(relation)),
			errhint("Call %s() in a statement of its own.",
					setup->live ? "succposet_create_live"
								: "succposet_maintain"));
	table_close(relation, NoLock);
}

void
sp_check_side(const SpSetup *setup, SpSide side)
{
	List *tables =
		find_all_inheritors(sp_setup_table(setup, side), NoLock, NULL);
	ListCell *cell;

	foreach(cell, tables)
	{
		sp_require_ownership(lfirst_oid(cell));
		sp_check_member(setup, side, lfirst_oid(cell));
		check_not_in_use(setup, lfirst_oid(cell));
	}
}
