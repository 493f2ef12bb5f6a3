/*
 * A set-up: what one call of succposet_maintain() or succposet_create_live()
 * asked for.  Reading one from the catalogs takes two short index scans.
 */
#ifndef SUCCPOSET_MAINTAIN_SETUP_H
#define SUCCPOSET_MAINTAIN_SETUP_H

#include "pg/maintain/catalog.h"

typedef struct SpSetup
{
	Oid target;
	int32 number; /* unique among the set-ups on each of its tables */
	Oid source;
	Oid schema; /* the extension's */

	bool live;

	/* Expressions on the source; NULL where there is no group or filter. */
	Node *row[SP_ROW_VALUES];

	/* Maintained columns only. */
	AttrNumber column;
	AttrNumber target_key; /* both keys are 0 for one hierarchy */
	AttrNumber source_key;

	char *options;
	bool at_commit;
	bool complete; /* none of the triggers has been dropped */
	bool enabled;

	/* How a column's groups are compared; set by sp_setup_resolve_groups(). */
	Oid group_type;
	Oid group_collation;
} SpSetup;

static inline Oid
sp_setup_table(const SpSetup *setup, SpSide side)
{
	return side == SP_SOURCE ? setup->source : setup->target;
}

static inline AttrNumber
sp_setup_key(const SpSetup *setup, SpSide side)
{
	return side == SP_SOURCE ? setup->source_key : setup->target_key;
}

static inline const SpSideInfo *
sp_setup_side(const SpSetup *setup, SpSide side)
{
	return &sp_sides[setup->live][side];
}

static inline const char *
sp_setup_refresh(const SpSetup *setup)
{
	if (setup->live)
		return "live";
	return setup->at_commit ? "commit" : "statement";
}

/* For messages: live hierarchy "h", or column "c" of "t". */
extern char *sp_setup_name(const SpSetup *setup);

/* The set-up that a link is part of, whole or not.  Locks nothing. */
extern SpSetup *sp_setup_of(const SpTrigger *trigger);

/* Every set-up in the database, whole or not.  Locks nothing. */
extern List *sp_setups_everywhere(Oid schema);

/*
 * A whole set-up, ready for use, with both tables locked against DDL.  NULL
 * if the target has no such set-up; an error if triggers are missing.
 */
extern SpSetup *sp_setup_open(Oid target, int32 number);

/* The same for one that was read without locks, and must still be there. */
extern SpSetup *sp_setup_reopen(const SpSetup *found);

/* The same, for the set-up that put trigger "number" on a table. */
extern SpSetup *sp_setup_open_from(Oid table, int32 number);

/* Makes "complete" and "enabled" speak for the partitions as well. */
extern void sp_setup_inspect_partitions(SpSetup *setup);

/* Is one of a set-up's triggers off, on this table or on a partition of it? */
extern bool sp_any_trigger_off(Oid table, int32 number);

/* Is this session loading a dump, whose triggers are not all there yet? */
extern bool sp_setup_being_restored(SpSetup *setup);

extern void sp_setup_report_incomplete(const SpSetup *setup);
extern void sp_setup_resolve_groups(SpSetup *setup);

/* Is this the side's table, or a partition of it? */
extern bool sp_setup_has_member(const SpSetup *setup, SpSide side, Oid table);

/* The type in which group keys of this type are kept and compared. */
extern Oid sp_group_type(Oid type);
extern void sp_check_group_type(Oid type);

/* A number that no set-up in the database has. */
extern int32 sp_unused_number(Oid schema);

#endif
