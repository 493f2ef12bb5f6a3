/*
 * These clauses act without firing any trigger, and the server keeps them in
 * no catalog.  So we take them from the commands that make the tables.
 */
#include "postgres.h"

#include "access/relation.h"
#include "catalog/namespace.h"
#include "nodes/parsenodes.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"

#include "pg/maintain/on_commit.h"

/* OIDs, in TopMemoryContext. */
static List *emptied = NIL;
static List *dropped = NIL;

/* The table of this name, unless IF NOT EXISTS has found an older one. */
static Oid
new_temporary_table(const char *name)
{
	Oid schema;
	Oid toast_schema;
	Oid table;
	Relation relation;

	GetTempNamespaceState(&schema, &toast_schema);
	table = get_relname_relid(name, schema);
	if (!OidIsValid(table))
		return InvalidOid;
	relation = relation_open(table, AccessShareLock);
	if (relation->rd_createSubid == InvalidSubTransactionId)
		table = InvalidOid;
	relation_close(relation, NoLock);
	return table;
}

/* Enough that a table whose DROP is rolled back is still among them. */
#define KEPT_AFTER_DROP 1000

static void
remember(List **tables, Oid table)
{
	MemoryContext caller;
	ListCell *cell;

	if (list_length(*tables) % KEPT_AFTER_DROP == 0)
	{
		foreach(cell, *tables)
		{
			if (foreach_current_index(cell) + KEPT_AFTER_DROP <
					list_length(*tables) &&
				get_rel_relkind(lfirst_oid(cell)) == '\0')
				*tables = foreach_delete_current(*tables, cell);
		}
	}
	caller = MemoryContextSwitchTo(TopMemoryContext);
	*tables = list_append_unique_oid(*tables, table);
	MemoryContextSwitchTo(caller);
}

static void
note_clause(const RangeVar *name, OnCommitAction action)
{
	Oid table;

	if (action != ONCOMMIT_DELETE_ROWS && action != ONCOMMIT_DROP)
		return;
	table = new_temporary_table(name->relname);
	if (OidIsValid(table))
		remember(action == ONCOMMIT_DROP ? &dropped : &emptied, table);
}

void
sp_note_on_commit(const Node *command)
{
	if (IsA(command, CreateStmt))
		note_clause(((const CreateStmt *) command)->relation,
					((const CreateStmt *) command)->oncommit);
	else if (IsA(command, CreateTableAsStmt))
		note_clause(((const CreateTableAsStmt *) command)->into->rel,
					((const CreateTableAsStmt *) command)->into->onCommit);
}

OnCommitAction
sp_on_commit_of(Oid table)
{
	if (list_member_oid(emptied, table))
		return ONCOMMIT_DELETE_ROWS;
	return list_member_oid(dropped, table) ? ONCOMMIT_DROP : ONCOMMIT_NOOP;
}
