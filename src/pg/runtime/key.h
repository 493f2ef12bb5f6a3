/*
 * Between SQL values and keys.
 */
#ifndef SUCCPOSET_KEY_H
#define SUCCPOSET_KEY_H

#include "pg/runtime/compat.h"

#include "catalog/pg_type_d.h"

#include "value/poset.h"
#include "order/rows.h"

/* A SQL type that can be a key. */
typedef struct KeyType
{
	Oid base; /* the type, or what its domain is over */
	SpKeyType keys;
} KeyType;

/* Returns false for a type that cannot be a key. */
extern bool succposet_is_key_type(Oid type, KeyType *result);

/* True also where there is no collation. */
extern bool succposet_is_deterministic(Oid collation);

/* Raises an error for such a type, and for a nondeterministic collation. */
extern KeyType succposet_key_type(Oid type, Oid collation);

/* The call's collation, or the argument's own if the arguments' differ. */
extern Oid succposet_argument_collation(FunctionCallInfo fcinfo, int argument);

/* The type of a call's argument. */
extern KeyType succposet_argument_type(FunctionCallInfo fcinfo, int argument);

/* The same for arguments 1 and 2, kept in fn_extra. */
extern const KeyType *succposet_remember_types(FunctionCallInfo fcinfo);

/*
 * Can "type" stand for keys of type "keys"?  Its own class can, text can for
 * integers and uuids, and all can for SP_KEY_NONE.  The second raises an error
 * if not.
 */
extern bool succposet_stands_for(KeyType type, SpKeyType keys);
extern void succposet_check_key_type(KeyType type, SpKeyType keys);

/* Checks that, and converts.  Bytes point into the datum or are palloc'd. */
extern SpKey succposet_key(Datum datum, KeyType type, SpKeyType keys);

/* Would that succeed? */
extern bool succposet_is_valid_key(Datum datum, KeyType type, SpKeyType keys);

/* The element that a datum names, or SP_NONE. */
extern uint32 succposet_find_any(SpPoset *poset, Datum datum, KeyType type);

/*
 * The key of an element as a datum of "type", which must pass the check above
 * or be text.  Returns false if no value of that type names the element: the
 * number is too wide, the text too long for a name, or it ends in a space and
 * the type is char(n).
 */
extern bool succposet_key_datum(SpPoset *poset, uint32 element, KeyType type,
								Datum *result);

/* Arguments 1 and 2 of a call as an edge, either side of which may be NULL. */
typedef struct EdgeArguments
{
	SpKey keys[2];
	bool present[2];
} EdgeArguments;

extern EdgeArguments succposet_edge(FunctionCallInfo fcinfo, KeyType type,
									SpKeyType keys);
extern void succposet_add_edge(SpRows *rows, const EdgeArguments *edge);

static inline const KeyType *
succposet_argument_types(FunctionCallInfo fcinfo)
{
	if (likely(fcinfo->flinfo->fn_extra != NULL))
		return fcinfo->flinfo->fn_extra;
	return succposet_remember_types(fcinfo);
}

/* The commonest keys need no conversion. */
SP_INLINE bool
succposet_is_word(KeyType type)
{
	return type.base == INT8OID || type.base == INT4OID;
}

SP_INLINE int64
succposet_word(Datum datum, KeyType type)
{
	return type.base == INT8OID ? DatumGetInt64(datum) : DatumGetInt32(datum);
}

SP_INLINE bool
succposet_is_plain_text(Datum datum, KeyType type)
{
	return type.base == TEXTOID &&
		   !VARATT_IS_EXTERNAL(DatumGetPointer(datum)) &&
		   !VARATT_IS_COMPRESSED(DatumGetPointer(datum));
}

/* succposet_find_any(), with those keys in line. */
SP_INLINE uint32
succposet_find(SpPoset *poset, Datum datum, KeyType type)
{
	if (poset->keys.type == SP_KEY_INTEGER && succposet_is_word(type))
		return sp_poset_find_number(poset, succposet_word(datum, type));
	if (poset->keys.type == SP_KEY_TEXT &&
		succposet_is_plain_text(datum, type))
		return sp_poset_find_bytes(
			poset, (const uint8 *) VARDATA_ANY(DatumGetPointer(datum)),
			VARSIZE_ANY_EXHDR(DatumGetPointer(datum)));
	return succposet_find_any(poset, datum, type);
}

#endif
