/*
 * What a writer needs to know of a live hierarchy, kept for the session so
 * that a statement reads no catalog.
 */
#ifndef SUCCPOSET_LIVE_DEFINITION_H
#define SUCCPOSET_LIVE_DEFINITION_H

#include "pg/maintain/edges.h"
#include "pg/maintain/live/store.h"
#include "pg/maintain/setup.h"

typedef struct SpDefinition
{
	SpLive live;
	int32 number;
	Oid source;
	SpEdgeTypes edges;
	Oid types[SP_ROW_VALUES]; /* base types; InvalidOid for what is absent */

	/* A write through a table above the source fires no statement trigger. */
	bool source_has_parent;
} SpDefinition;

/* The set-up of which this is the hierarchy, whole or not; else NULL. */
extern SpSetup *sp_live_setup_of(Oid schema, Oid hierarchy);

/* A link for each live hierarchy that a table of the user's is part of. */
extern List *sp_live_sides_on(const RangeVar *name);

/* Raises an error if the hierarchy's table does not suit the set-up. */
extern SpDefinition sp_definition_of(const SpSetup *setup);

/*
 * The same, for a write to "table", which must be part of the source.  Locks
 * the hierarchy against DDL.  Returns false while a dump is being loaded,
 * which brings the hierarchy's rows too.
 */
extern bool sp_definition_find(SpDefinition *definition, Oid hierarchy,
							   Oid table);

/* The options, with edges=keep.  Raises an error if they are not valid. */
extern SpOptions sp_live_options(const char *text);

#endif
