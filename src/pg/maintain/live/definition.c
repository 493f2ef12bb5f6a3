/*
 * All that goes into a definition is announced as a change to one of three
 * relations: the hierarchy, its source, or the partition that is written.
 */
#include "pg/maintain/live/definition.h"

#include "catalog/namespace.h"
#include "catalog/pg_inherits.h"
#include "nodes/nodeFuncs.h"
#include "storage/lmgr.h"
#include "utils/formatting.h"
#include "utils/hsearch.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"

#include "pg/maintain/citus.h"

typedef struct Key
{
	Oid hierarchy;
	Oid table;
} Key;

typedef struct Entry
{
	Key key;
	SpDefinition definition;
} Entry;

static HTAB *entries = NULL;
static uint64 invalidations = 0;

SpOptions
sp_live_options(const char *text)
{
	size_t length = strlen(text);
	SpOptions options = sp_options_parse(text, length);

	if (!options.keep_edges &&
		strstr(asc_tolower(text, length), "edges") != NULL)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("a live hierarchy cannot have edges=reduce"),
				errdetail("To remove a row, it must have kept it."));
	options.keep_edges = true;
	return options;
}

SpSetup *
sp_live_setup_of(Oid schema, Oid hierarchy)
{
	List *setups = sp_setups_everywhere(schema);
	ListCell *cell;

	foreach(cell, setups)
	{
		SpSetup *setup = lfirst(cell);

		if (setup->live && setup->target == hierarchy)
			return setup;
	}
	return NULL;
}

List *
sp_live_sides_on(const RangeVar *name)
{
	Oid table = RangeVarGetRelid(name, NoLock, true);
	List *sides = OidIsValid(table) ? sp_sides_on(table) : NIL;
	ListCell *cell;

	foreach(cell, sides)
	{
		const SpTrigger *link = lfirst(cell);

		if (!link->kind->live || !sp_owns_table(table) ||
			!sp_setup_has_member(sp_setup_of(link), link->kind->side, table))
			sides = foreach_delete_current(sides, cell);
	}
	return sides;
}

SpDefinition
sp_definition_of(const SpSetup *setup)
{
	SpDefinition definition = {
		.live = {.table = setup->target,
				 .options = sp_live_options(setup->options)},
		.number = setup->number,
		.source = setup->source,
		.edges = sp_edge_types(setup->row[SP_PARENT], setup->row[SP_CHILD]),
		.source_has_parent = has_superclass(setup->source)};

	definition.live.keys = definition.edges.keys[0].keys;
	for (int i = 0; i < SP_ROW_VALUES; i++)
	{
		if (setup->row[i] != NULL)
			definition.types[i] = getBaseType(exprType(setup->row[i]));
	}
	if (!sp_live_table_fits(setup->target, definition.types[SP_GROUP],
							exprCollation(setup->row[SP_GROUP]),
							setup->schema))
		ereport(
			ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
			errmsg("the table of %s has been altered", sp_setup_name(setup)),
			errhint("Drop it, and call succposet_create_live() again."));
	return definition;
}

static void
forget_relation(Datum arg, Oid relation)
{
	HASH_SEQ_STATUS scan;
	Entry *entry;

	invalidations++;
	hash_seq_init(&scan, entries);
	while ((entry = hash_seq_search(&scan)) != NULL)
	{
		if (!OidIsValid(relation) || relation == entry->key.hierarchy ||
			relation == entry->key.table ||
			relation == entry->definition.source)
			(void) hash_search(entries, &entry->key, HASH_REMOVE, NULL);
	}
}

static void
create_entries(void)
{
	HASHCTL control = {.keysize = sizeof(Key), .entrysize = sizeof(Entry)};

	entries = hash_create("succposet live definitions", 16, &control,
						  HASH_ELEM | HASH_BLOBS);
	CacheRegisterRelcacheCallback(forget_relation, (Datum) 0);
}

static bool
read_definition(SpDefinition *definition, Key key)
{
	List *triggers = sp_triggers_on(key.table);
	ListCell *cell;

	sp_refuse_citus_table(key.table);
	foreach(cell, triggers)
	{
		const SpTrigger *trigger = lfirst(cell);

		if (!trigger->is_link || !trigger->kind->live ||
			trigger->kind->side != SP_SOURCE ||
			trigger->other_table != key.hierarchy)
			continue;
		if (sp_setup_being_restored(sp_setup_of(trigger)))
			return false;
		*definition =
			sp_definition_of(sp_setup_open_from(key.table, trigger->number));
		return true;
	}
	ereport(ERROR, errcode(ERRCODE_E_R_I_E_TRIGGER_PROTOCOL_VIOLATED),
			errmsg("table \"%s\" is not the source of that live hierarchy",
				   get_rel_name(key.table)));
}

bool
sp_definition_find(SpDefinition *definition, Oid hierarchy, Oid table)
{
	Key key = {hierarchy, table};
	Entry *entry;
	uint64 before;

	if (entries == NULL)
		create_entries();
	LockRelationOid(hierarchy, AccessShareLock);

	entry = hash_search(entries, &key, HASH_FIND, NULL);
	if (entry != NULL)
	{
		*definition = entry->definition;
		return true;
	}

	before = invalidations;
	if (!read_definition(definition, key))
		return false;
	if (invalidations == before)
	{
		entry = hash_search(entries, &key, HASH_ENTER, NULL);
		entry->definition = *definition;
	}
	return true;
}
