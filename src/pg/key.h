/*
 * Between SQL values and keys.
 */
#ifndef SUCCPOSET_KEY_H
#define SUCCPOSET_KEY_H

#include "pg/compat.h"

#include "catalog/pg_type_d.h"

#include "poset/poset.h"
#include "poset/rows.h"

/* A SQL type that can be a key. */
typedef struct KeyType
{
	Oid base; /* the type, or what its domain is over */
	SpKeyType keys;
} KeyType;

/* Returns false for a type that cannot be a key. */
extern bool succposet_is_key_type(Oid type, KeyType *result);

/* Raises an error for such a type, and for a nondeterministic collation. */
extern KeyType succposet_key_type(Oid type, Oid collation);

/* The type of a call's argument. */
extern KeyType succposet_argument_type(FunctionCallInfo fcinfo, int argument);

/* The same for arguments 1 and 2, kept in fn_extra. */
extern const KeyType *succposet_remember_types(FunctionCallInfo fcinfo);

/*
 * Raises an error unless "type" can stand for keys of type "keys": its own
 * class can, text can for integers and uuids, and all can for SP_KEY_NONE.
 */
extern void succposet_check_key_type(KeyType type, SpKeyType keys);

/* Checks that, and converts.  Bytes point into the datum or are palloc'd. */
extern SpKey succposet_key(Datum datum, KeyType type, SpKeyType keys);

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

/* succposet_find_any(), with the commonest types in line. */
SP_INLINE uint32
succposet_find(SpPoset *poset, Datum datum, KeyType type)
{
	if (poset->keys.type == SP_KEY_INTEGER)
	{
		if (type.base == INT8OID || type.base == INT4OID)
			return sp_dictionary_find_number(&poset->keys, &poset->reader,
											 type.base == INT8OID
												 ? DatumGetInt64(datum)
												 : DatumGetInt32(datum));
	}
	else if (poset->keys.type == SP_KEY_TEXT && type.base == TEXTOID)
	{
		const struct varlena *text = (struct varlena *) DatumGetPointer(datum);

		if (likely(VARATT_IS_SHORT(text) && !VARATT_IS_EXTERNAL(text)))
			return sp_dictionary_find_bytes(
				&poset->keys, &poset->reader,
				(const uint8_t *) VARDATA_SHORT(text),
				VARSIZE_SHORT(text) - VARHDRSZ_SHORT);
	}
	return succposet_find_any(poset, datum, type);
}

#endif
