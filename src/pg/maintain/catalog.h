/*
 * The triggers that keep a column current, as the catalogs describe them.
 *
 * There is no table of settings: the triggers are the settings.  Each row
 * trigger names the other table in its FROM clause and the columns in its
 * WHEN clause.  The server stores both by number and dumps both by name, so
 * a set-up follows renames, pg_dump and pg_upgrade with no help from us, and
 * the server's dependencies protect its columns.
 */
#ifndef SUCCPOSET_MAINTAIN_CATALOG_H
#define SUCCPOSET_MAINTAIN_CATALOG_H

#include "access/attnum.h"
#include "nodes/pg_list.h"

#define SP_TRIGGER_FUNCTION "succposet_maintain_trigger"

typedef enum SpSide
{
	SP_SOURCE, /* the table of edges */
	SP_TARGET  /* the table with the column */
} SpSide;

/* What tells the two sides apart in names and in WHEN clauses. */
typedef struct SpSideInfo
{
	const char *name;
	const char *note_function;
	int ncolumns; /* the group key comes last */
	int ntriggers;
} SpSideInfo;

#define SP_MAX_COLUMNS 3

/* One of the triggers that make up a set-up. */
typedef struct SpTriggerKind
{
	SpSide side;
	int16 type; /* as pg_trigger.tgtype */
	const char *suffix;
	const char *events;
} SpTriggerKind;

#define SP_TRIGGER_KINDS 8

extern const SpSideInfo sp_sides[2];
extern const SpTriggerKind sp_trigger_kinds[SP_TRIGGER_KINDS];

typedef struct SpTrigger
{
	Oid oid;
	Oid table;
	Oid schema;                /* the extension's */
	const SpTriggerKind *kind; /* NULL unless we could have made it */
	int32 number;              /* with the target, identifies the set-up */
	bool per_row;
	bool cloned; /* from a partitioned table's */
	bool enabled;

	/* Row triggers only. */
	Oid other_table;
	AttrNumber columns[SP_MAX_COLUMNS];
	bool at_commit;
	char *options;
} SpTrigger;

/* NULL if there is no such trigger, or if it calls another function. */
extern SpTrigger *sp_trigger_read(Oid trigger);

/* Each side has one row trigger for INSERT, which stands for all of them. */
extern bool sp_trigger_stands_for_side(const SpTrigger *trigger);

/* For anyone's trigger that fires on UPDATE, its table; else InvalidOid. */
extern Oid sp_table_of_update_trigger(Oid trigger);

/* Lists of SpTrigger, without those whose kind is NULL.  They lock nothing. */
extern List *sp_triggers_on(Oid table);
extern List *sp_triggers_everywhere(Oid schema);

/* The row trigger that says what "number" means on this table, or NULL. */
extern SpTrigger *sp_row_trigger_on(Oid table, int32 number);
extern int sp_count_triggers_on(Oid table, int32 number);

/* The extension's function with exactly these arguments. */
extern Oid sp_extension_function(Oid schema, const char *name, int nargs,
								 const Oid *types);
extern Oid sp_extension_type(Oid schema);

extern char *sp_qualified_table(Oid table);
extern Oid sp_table_owner(Oid table);
extern bool sp_owns_table(Oid table);
extern void sp_require_ownership(Oid table);

#endif
