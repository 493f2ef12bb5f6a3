/*
 * The table of a live hierarchy: a row for each group that has any edges.
 *
 *     group_key, or singleton boolean   the primary key
 *     base                              succposet, with edges=keep
 *     large_patch, medium_patch,
 *     small_patch                       succposet_patch or NULL, lowest first
 *
 * It is read beneath the executor, so these calls check no rights.
 */
#ifndef SUCCPOSET_LIVE_TABLE_H
#define SUCCPOSET_LIVE_TABLE_H

#include "pg/runtime/compat.h"

#include "access/htup.h"
#include "storage/lockdefs.h"
#include "utils/hsearch.h"
#include "utils/relcache.h"
#include "utils/snapshot.h"
#include "utils/typcache.h"

/* The columns after the key. */
typedef enum LiveColumn
{
	LIVE_BASE,
	LIVE_LARGE,
	LIVE_MEDIUM,
	LIVE_SMALL
} LiveColumn;

#define LIVE_COLUMNS 4
#define LIVE_SINGLETON "singleton"

/* A hierarchy with no groups has just one, the boolean true. */
typedef struct LiveGroup
{
	Oid table;
	uint32 hash;
	Datum key;
	TypeCacheEntry *type;
	Oid collation;
	bool is_singleton;
} LiveGroup;

/* One version of a group's row. */
typedef struct LiveRow
{
	HeapTuple tuple; /* NULL if there is none */
	TransactionId xmin;
	Datum columns[LIVE_COLUMNS]; /* 0 for NULL */
} LiveRow;

/* Are the columns those above?  The key may be of any type. */
extern bool succposet_live_has_columns(Relation table);

/* Raises an error for any other relation. */
extern Relation succposet_live_open(Oid table, LOCKMODE mode);

extern bool succposet_live_has_groups(Relation table);

/* Can a type tell groups apart? */
extern bool succposet_live_is_group_type(Oid type);

/* "key" has the type of the table's; it is ignored if there are no groups. */
extern LiveGroup succposet_live_group(Oid table, Datum key);
extern LiveGroup succposet_live_group_of(Relation table, HeapTuple tuple);

/* Does the group's table still exist, with a key of that type? */
extern bool succposet_live_is_current(const LiveGroup *group);

/* Gives a group its own copy of its key, in the current memory context. */
extern void succposet_live_copy_key(LiveGroup *group);

/* A hash table whose entries begin with a LiveGroup. */
extern HTAB *succposet_live_group_table(const char *name, Size entry_size,
										MemoryContext context);

/* The result points into the tuple. */
extern LiveRow succposet_live_row(Relation table, HeapTuple tuple);

/* The version that a snapshot sees.  It leaves no predicate lock. */
extern LiveRow succposet_live_fetch(Relation table, const LiveGroup *group,
									Snapshot snapshot);

/*
 * Under SERIALIZABLE, these make a reader of a group conflict with each of its
 * concurrent writers.  Call them before the read, and after the write.
 */
extern void succposet_live_declare_read(Relation table, const LiveGroup *group,
										Snapshot snapshot);
extern void succposet_live_declare_write(Relation table,
										 const LiveGroup *group);

#endif
