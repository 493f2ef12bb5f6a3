/*
 * Reading an array of keys, in storage order whatever its dimensions.
 */
#ifndef SUCCPOSET_KEY_ARRAY_H
#define SUCCPOSET_KEY_ARRAY_H

#include "pg/runtime/key.h"

#include "utils/array.h"
#include "utils/lsyscache.h"

typedef struct KeyArray
{
	KeyType type;
	int count;
	Datum *datums;
	bool *nulls;
} KeyArray;

static inline KeyArray
succposet_key_array(Datum datum, Oid collation)
{
	ArrayType *array = DatumGetArrayTypeP(datum);
	KeyArray keys = {.type =
						 succposet_key_type(ARR_ELEMTYPE(array), collation)};
	int16 length;
	bool by_value;
	char alignment;

	get_typlenbyvalalign(ARR_ELEMTYPE(array), &length, &by_value, &alignment);
	deconstruct_array(array, ARR_ELEMTYPE(array), length, by_value, alignment,
					  &keys.datums, &keys.nulls, &keys.count);
	return keys;
}

#endif
