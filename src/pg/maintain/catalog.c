/*
 * Reading our triggers back from pg_trigger.
 *
 * A table's owner can attach the trigger function in any shape, so nothing
 * here assumes that a trigger looks the way we make it.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/objectaddress.h"
#include "catalog/pg_depend.h"
#include "catalog/pg_language.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_trigger.h"
#include "catalog/pg_type.h"
#include "commands/trigger.h"
#include "miscadmin.h"
#include "nodes/primnodes.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/syscache.h"

#include "pg/runtime/compat.h"
#include "pg/maintain/catalog.h"
#include "pg/maintain/when.h"

const SpSideInfo sp_sides[2][2] = {
	{{"source", "succposet_maintain_note_edge", 5},
	 {"target", "succposet_maintain_note_row", 3}},
	{{"live", "succposet_maintain_note_live", 5}, {"hierarchy", NULL, 4}},
};

#define ROW TRIGGER_TYPE_ROW
#define BEFORE TRIGGER_TYPE_BEFORE
#define INSERT TRIGGER_TYPE_INSERT
#define UPDATE TRIGGER_TYPE_UPDATE
#define DELETE TRIGGER_TYPE_DELETE
#define TRUNCATE TRIGGER_TYPE_TRUNCATE

const SpTriggerKind sp_trigger_kinds[SP_TRIGGER_KINDS] = {
	{SP_SOURCE, false, ROW | INSERT, "insert", "AFTER INSERT"},
	{SP_SOURCE, false, ROW | UPDATE, "update", "AFTER UPDATE"},
	{SP_SOURCE, false, ROW | DELETE, "delete", "AFTER DELETE"},
	{SP_SOURCE, false, BEFORE | TRUNCATE, "truncate", "BEFORE TRUNCATE"},
	{SP_SOURCE, false, INSERT | UPDATE | DELETE | TRUNCATE, "statement",
	 "AFTER INSERT OR UPDATE OR DELETE OR TRUNCATE"},

	{SP_TARGET, false, ROW | INSERT, "insert", "AFTER INSERT"},
	{SP_TARGET, false, ROW | UPDATE, "update", "AFTER UPDATE"},
	{SP_TARGET, false, INSERT | UPDATE, "statement", "AFTER INSERT OR UPDATE"},

	{SP_SOURCE, true, ROW | INSERT, "insert", "AFTER INSERT"},
	{SP_SOURCE, true, ROW | UPDATE, "update", "AFTER UPDATE"},
	{SP_SOURCE, true, ROW | DELETE, "delete", "AFTER DELETE"},
	{SP_SOURCE, true, BEFORE | TRUNCATE, "truncate", "BEFORE TRUNCATE"},
	{SP_SOURCE, true, INSERT | UPDATE | DELETE | TRUNCATE, "statement",
	 "AFTER INSERT OR UPDATE OR DELETE OR TRUNCATE"},

	/* The first never fires: it is there to name the source. */
	{SP_TARGET, true, ROW | INSERT, "source", "AFTER INSERT"},
	{SP_TARGET, true, BEFORE | ROW | INSERT | UPDATE | DELETE, "guard",
	 "BEFORE INSERT OR UPDATE OR DELETE"},
	{SP_TARGET, true, BEFORE | TRUNCATE, "truncate", "BEFORE TRUNCATE"},
	{SP_TARGET, true, TRUNCATE, "statement", "AFTER TRUNCATE"},
};

bool
sp_kind_is_link(const SpTriggerKind *kind)
{
	return (kind->type & (ROW | BEFORE)) == ROW;
}

/* A trigger's arguments.  All but links have only the first two. */
enum
{
	ARG_NUMBER,
	ARG_SIDE,
	ARG_REFRESH,
	ARG_OPTIONS,
	MAX_ARGS
};

/*
 * The schema of a C function of this name, else InvalidOid.  Only a superuser
 * can create one, so the name is proof enough that it is ours.
 */
static Oid
schema_if_named(Oid function, const char *name)
{
	HeapTuple tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
	Form_pg_proc form;
	Oid schema = InvalidOid;

	if (!HeapTupleIsValid(tuple))
		return InvalidOid;
	form = (Form_pg_proc) GETSTRUCT(tuple);
	if (form->prolang == ClanguageId &&
		strcmp(NameStr(form->proname), name) == 0)
		schema = form->pronamespace;
	ReleaseSysCache(tuple);
	return schema;
}

static bool
read_when(SpTrigger *trigger, const SpTriggerKind *kind, Datum when,
		  bool isnull)
{
	const char *function = sp_sides[kind->live][kind->side].note_function;
	FuncExpr *call;

	if (function == NULL || isnull)
		return function == NULL && isnull;
	call = stringToNode(TextDatumGetCString(when));
	return IsA(call, FuncExpr) &&
		   OidIsValid(schema_if_named(call->funcid, function)) &&
		   sp_when_read(trigger, kind, call);
}

static const SpTriggerKind *
find_kind(const char *side, int16 type)
{
	for (int i = 0; i < SP_TRIGGER_KINDS; i++)
	{
		const SpTriggerKind *kind = &sp_trigger_kinds[i];

		if (kind->type == type &&
			strcmp(sp_sides[kind->live][kind->side].name, side) == 0)
			return kind;
	}
	return NULL;
}

/* Fills in what the arguments and WHEN say, and returns the kind or NULL. */
static const SpTriggerKind *
read_definition(SpTrigger *trigger, HeapTuple tuple, TupleDesc desc)
{
	Form_pg_trigger form = (Form_pg_trigger) GETSTRUCT(tuple);
	const SpTriggerKind *kind;
	const char *args[MAX_ARGS];
	const char *next;
	char *end;
	long number;
	Datum datum;
	bool isnull;

	if (form->tgnargs != (trigger->is_link ? MAX_ARGS : ARG_REFRESH))
		return NULL;
	datum = heap_getattr(tuple, Anum_pg_trigger_tgargs, desc, &isnull);
	next = VARDATA(DatumGetByteaP(datum));
	for (int i = 0; i < form->tgnargs; i++)
	{
		args[i] = next;
		next += strlen(next) + 1;
	}

	number = strtol(args[ARG_NUMBER], &end, 10);
	kind = find_kind(args[ARG_SIDE], form->tgtype);
	if (kind == NULL || *end != '\0' || number < 1 || number >= PG_INT32_MAX)
		return NULL;
	trigger->number = (int32) number;
	if (!trigger->is_link)
		return kind;

	trigger->other_table = form->tgconstrrelid;
	trigger->at_commit = strcmp(args[ARG_REFRESH], "commit") == 0;
	trigger->options = pstrdup(args[ARG_OPTIONS]);
	datum = heap_getattr(tuple, Anum_pg_trigger_tgqual, desc, &isnull);
	if (!OidIsValid(trigger->other_table) ||
		!read_when(trigger, kind, datum, isnull))
		return NULL;
	return kind;
}

/* Our triggers among those that one column of pg_trigger selects. */
static List *
scan_triggers(Oid index, AttrNumber column, Oid value)
{
	Relation catalog = table_open(TriggerRelationId, AccessShareLock);
	List *triggers = NIL;
	ScanKeyData key;
	SysScanDesc scan;
	HeapTuple tuple;

	ScanKeyInit(&key, column, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(value));
	scan = systable_beginscan(catalog, index, true, NULL, 1, &key);
	while (HeapTupleIsValid(tuple = systable_getnext(scan)))
	{
		Form_pg_trigger form = (Form_pg_trigger) GETSTRUCT(tuple);
		Oid schema = schema_if_named(form->tgfoid, SP_TRIGGER_FUNCTION);
		SpTrigger *trigger;

		if (!OidIsValid(schema))
			continue;
		trigger = palloc0(sizeof(SpTrigger));
		trigger->oid = form->oid;
		trigger->table = form->tgrelid;
		trigger->schema = schema;
		trigger->is_link = (form->tgtype & (ROW | BEFORE)) == ROW;
		trigger->cloned = OidIsValid(form->tgparentid);
		trigger->name = pstrdup(NameStr(form->tgname));
		trigger->firing = form->tgenabled;
		trigger->kind =
			read_definition(trigger, tuple, RelationGetDescr(catalog));
		triggers = lappend(triggers, trigger);
	}
	systable_endscan(scan);
	table_close(catalog, AccessShareLock);
	return triggers;
}

SpTrigger *
sp_trigger_read(Oid trigger)
{
	List *found =
		scan_triggers(TriggerOidIndexId, Anum_pg_trigger_oid, trigger);

	return found == NIL ? NULL : linitial(found);
}

bool
sp_trigger_stands_for_side(const SpTrigger *trigger)
{
	return trigger != NULL && trigger->kind != NULL && trigger->is_link &&
		   TRIGGER_FOR_INSERT(trigger->kind->type);
}

Oid
sp_table_of_update_trigger(Oid trigger)
{
	Relation catalog = table_open(TriggerRelationId, AccessShareLock);
	HeapTuple tuple =
		get_catalog_object_by_oid(catalog, Anum_pg_trigger_oid, trigger);
	Form_pg_trigger form;

	table_close(catalog, AccessShareLock);
	if (!HeapTupleIsValid(tuple))
		return InvalidOid;
	form = (Form_pg_trigger) GETSTRUCT(tuple);
	return TRIGGER_FOR_UPDATE(form->tgtype) ? form->tgrelid : InvalidOid;
}

List *
sp_triggers_on(Oid table)
{
	List *triggers =
		scan_triggers(TriggerRelidNameIndexId, Anum_pg_trigger_tgrelid, table);
	ListCell *cell;

	foreach(cell, triggers)
	{
		if (((SpTrigger *) lfirst(cell))->kind == NULL)
			triggers = foreach_delete_current(triggers, cell);
	}
	return triggers;
}

List *
sp_triggers_everywhere(Oid schema)
{
	Oid function = sp_extension_function(schema, SP_TRIGGER_FUNCTION, 0, NULL);
	Relation catalog = table_open(DependRelationId, AccessShareLock);
	List *triggers = NIL;
	ScanKeyData keys[2];
	SysScanDesc scan;
	HeapTuple tuple;

	ScanKeyInit(&keys[0], Anum_pg_depend_refclassid, BTEqualStrategyNumber,
				F_OIDEQ, ObjectIdGetDatum(ProcedureRelationId));
	ScanKeyInit(&keys[1], Anum_pg_depend_refobjid, BTEqualStrategyNumber,
				F_OIDEQ, ObjectIdGetDatum(function));
	scan = systable_beginscan(catalog, DependReferenceIndexId, true, NULL, 2,
							  keys);
	while (HeapTupleIsValid(tuple = systable_getnext(scan)))
	{
		Form_pg_depend form = (Form_pg_depend) GETSTRUCT(tuple);
		SpTrigger *trigger;

		CHECK_FOR_INTERRUPTS();
		if (form->classid != TriggerRelationId)
			continue;
		trigger = sp_trigger_read(form->objid);
		if (trigger != NULL && trigger->kind != NULL)
			triggers = lappend(triggers, trigger);
	}
	systable_endscan(scan);
	table_close(catalog, AccessShareLock);
	return triggers;
}

List *
sp_sides_on(Oid table)
{
	List *triggers = sp_triggers_on(table);
	ListCell *cell;

	foreach(cell, triggers)
	{
		if (!sp_trigger_stands_for_side(lfirst(cell)))
			triggers = foreach_delete_current(triggers, cell);
	}
	return triggers;
}

SpTrigger *
sp_link_on(Oid table, int32 number)
{
	List *triggers = sp_triggers_on(table);
	ListCell *cell;

	foreach(cell, triggers)
	{
		SpTrigger *trigger = lfirst(cell);

		if (trigger->is_link && trigger->number == number)
			return trigger;
	}
	return NULL;
}

int
sp_count_triggers_on(Oid table, int32 number)
{
	List *triggers = sp_triggers_on(table);
	int count = 0;
	ListCell *cell;

	foreach(cell, triggers)
		count += ((SpTrigger *) lfirst(cell))->number == number;
	return count;
}

Oid
sp_extension_function(Oid schema, const char *name, int nargs,
					  const Oid *types)
{
	Oid function = GetSysCacheOid3(
		PROCNAMEARGSNSP, Anum_pg_proc_oid, CStringGetDatum(name),
		PointerGetDatum(buildoidvector(types, nargs)),
		ObjectIdGetDatum(schema));

	if (!OidIsValid(function))
		elog(ERROR, "function \"%s\" is missing from the extension", name);
	return function;
}

Oid
sp_extension_type(Oid schema)
{
	Oid type = GetSysCacheOid2(TYPENAMENSP, Anum_pg_type_oid,
							   CStringGetDatum("succposet"),
							   ObjectIdGetDatum(schema));

	if (!OidIsValid(type))
		elog(ERROR, "type \"succposet\" is missing from the extension");
	return type;
}

static HeapTuple
find_table(Oid table)
{
	HeapTuple tuple = SearchSysCache1(RELOID, ObjectIdGetDatum(table));

	if (!HeapTupleIsValid(tuple))
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
				errmsg("relation with OID %u does not exist", table));
	return tuple;
}

char *
sp_qualified_table(Oid table)
{
	HeapTuple tuple = find_table(table);
	Form_pg_class form = (Form_pg_class) GETSTRUCT(tuple);
	char *name = quote_qualified_identifier(
		get_namespace_name_or_temp(form->relnamespace),
		NameStr(form->relname));

	ReleaseSysCache(tuple);
	return name;
}

Oid
sp_table_owner(Oid table)
{
	HeapTuple tuple = find_table(table);
	Oid owner = ((Form_pg_class) GETSTRUCT(tuple))->relowner;

	ReleaseSysCache(tuple);
	return owner;
}

bool
sp_owns_table(Oid table)
{
	return has_privs_of_role(GetUserId(), sp_table_owner(table));
}

void
sp_require_ownership(Oid table)
{
	if (!sp_owns_table(table))
		aclcheck_error(ACLCHECK_NOT_OWNER, OBJECT_TABLE, get_rel_name(table));
}
