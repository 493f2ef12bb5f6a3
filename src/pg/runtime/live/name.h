/*
 * The type succposet_live: a hierarchy's table, and perhaps one of its groups.
 *
 * The group is kept as it was given, so making a name needs no catalog.  The
 * type's storage is plain: a name is never toasted or packed.
 */
#ifndef SUCCPOSET_LIVE_NAME_H
#define SUCCPOSET_LIVE_NAME_H

#include "pg/runtime/live/table.h"

typedef struct LiveName
{
	int32 vl_len_;
	Oid table;
	Oid type; /* of the group; InvalidOid if none is named */
	uint32 by_value;
	char group[FLEXIBLE_ARRAY_MEMBER]; /* a Datum, or what it points to */
} LiveName;

/* What succposet_name() must know of a group's type. */
typedef struct LiveNameType
{
	Oid type;
	int16 length;
	bool by_value;
} LiveNameType;

extern LiveName *succposet_name(Oid table, LiveNameType type, Datum group);

/* As "table" or "table(group)". */
extern char *succposet_name_text(Oid table, Oid type, Datum group);

/* Raises an error unless a group is named just if the table has groups. */
extern void succposet_name_check(Relation table, bool names_group);

/*
 * The group that is meant, in the table's own type.  Returns false if that
 * type has no such value, as for too wide an integer.
 */
extern bool succposet_name_resolve(const LiveName *name, Relation table,
								   LiveGroup *group);

static inline Datum
succposet_name_group(const LiveName *name)
{
	Datum group = PointerGetDatum(name->group);

	if (name->by_value)
		memcpy(&group, name->group, sizeof(group));
	return group;
}

static inline bool
succposet_names_equal(const LiveName *a, const LiveName *b)
{
	return VARSIZE(a) == VARSIZE(b) && memcmp(a, b, VARSIZE(a)) == 0;
}

#endif
