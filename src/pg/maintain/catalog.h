/*
 * The triggers that keep a column or a live hierarchy current, as the catalogs
 * describe them.
 *
 * There is no table of settings: the triggers are the settings.  Each row
 * trigger names the other table in its FROM clause and the expressions in its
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
	SP_TARGET  /* the table with the column, or the hierarchy's own */
} SpSide;

/* What a set-up computes from each row of its source. */
typedef enum SpRowValue
{
	SP_PARENT,
	SP_CHILD,
	SP_GROUP,
	SP_FILTER,
	SP_ROW_VALUES
} SpRowValue;

/* One side of a maintained column, or of a live hierarchy. */
typedef struct SpSideInfo
{
	const char *name;          /* in the triggers' names and arguments */
	const char *note_function; /* in WHEN; NULL if there is no such clause */
	int ntriggers;
} SpSideInfo;

/* One of the triggers that make up a set-up. */
typedef struct SpTriggerKind
{
	SpSide side;
	bool live;
	int16 type; /* as pg_trigger.tgtype */
	const char *suffix;
	const char *events;
} SpTriggerKind;

#define SP_TRIGGER_KINDS 17

extern const SpSideInfo sp_sides[2][2]; /* by "live", then by side */
extern const SpTriggerKind sp_trigger_kinds[SP_TRIGGER_KINDS];

/* An AFTER row trigger is a link: it has the settings.  The others have none.
 */
extern bool sp_kind_is_link(const SpTriggerKind *kind);

typedef struct SpTrigger
{
	Oid oid;
	char *name;
	Oid table;
	Oid schema;                /* the extension's */
	const SpTriggerKind *kind; /* NULL unless we could have made it */
	int32 number;              /* with the target, identifies the set-up */
	bool is_link;
	bool cloned; /* from a partitioned table's */
	char firing; /* as pg_trigger.tgenabled */

	/* Links only.  On a column's target, "row" is the column and the key. */
	Oid other_table;
	Node *row[SP_ROW_VALUES];
	bool at_commit;
	char *options;
} SpTrigger;

/* NULL if there is no such trigger, or if it calls another function. */
extern SpTrigger *sp_trigger_read(Oid trigger);

/* Each side has one link for INSERT, which stands for all of them. */
extern bool sp_trigger_stands_for_side(const SpTrigger *trigger);

/* For anyone's trigger that fires on UPDATE, its table; else InvalidOid. */
extern Oid sp_table_of_update_trigger(Oid trigger);

/* Lists of SpTrigger, without those whose kind is NULL.  They lock nothing. */
extern List *sp_triggers_on(Oid table);
extern List *sp_triggers_everywhere(Oid schema);

/* For each set-up that a table is part of, one of its links there. */
extern List *sp_sides_on(Oid table);

/* The link that says what "number" means on this table, or NULL. */
extern SpTrigger *sp_link_on(Oid table, int32 number);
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
