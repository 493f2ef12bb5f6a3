/*
 * The keys are converted as succposet_agg would convert them.
 */
#include "pg/maintain/edges.h"

#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "parser/parse_coerce.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

/* The keys of one side of a row. */
typedef struct Side
{
	int count;
	Datum *items;
	bool *nulls;
} Side;

SpEdgeTypes
sp_edge_types(const Node *parent, const Node *child)
{
	const Node *sides[] = {parent, child};
	SpEdgeTypes types;
	List *items = NIL;
	Oid item_types[2];

	for (int i = 0; i < 2; i++)
	{
		Oid type = exprType(sides[i]);
		Oid item = get_base_element_type(type);

		types.is_array[i] = OidIsValid(item);
		item_types[i] = types.is_array[i] ? item : type;
		types.keys[i] =
			succposet_key_type(item_types[i], exprCollation(sides[i]));
		items = lappend(items, makeNullConst(item_types[i], -1, InvalidOid));
	}
	if (types.keys[0].keys != types.keys[1].keys)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("parent has keys of type %s but child of type %s",
					   format_type_be(item_types[0]),
					   format_type_be(item_types[1])),
				errhint("Give both the same type."));

	/* Beside char(n), varchar loses its trailing spaces too. */
	if (types.keys[0].keys == SP_KEY_TEXT &&
		select_common_type(NULL, items, NULL, NULL) == BPCHAROID)
	{
		for (int i = 0; i < 2; i++)
		{
			if (types.keys[i].base == TEXTOID)
				types.keys[i].base = BPCHAROID;
		}
	}
	return types;
}

static Side
items_of(NullableDatum *value, bool is_array)
{
	ArrayType *array;
	Side side = {1, &value->value, &value->isnull};
	int16 length;
	bool by_value;
	char align;

	if (!is_array || value->isnull)
		return side;
	array = DatumGetArrayTypeP(value->value);
	if (ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array)) == 0)
	{
		value->isnull = true;
		return side;
	}
	get_typlenbyvalalign(ARR_ELEMTYPE(array), &length, &by_value, &align);
	deconstruct_array(array, ARR_ELEMTYPE(array), length, by_value, align,
					  &side.items, &side.nulls, &side.count);
	return side;
}

static inline const SpKey *
key_at(const Side *side, int i, KeyType type, SpKey *key)
{
	if (side->nulls[i])
		return NULL;
	if (succposet_is_word(type))
		*key = (SpKey){.number = succposet_word(side->items[i], type)};
	else
		*key = succposet_key(side->items[i], type, type.keys);
	return key;
}

void
sp_edges_of_row(const SpEdgeTypes *types, const NullableDatum values[2],
				SpEdgeSink sink, void *arg)
{
	NullableDatum own[] = {values[0], values[1]};
	Side parents = items_of(&own[0], types->is_array[0]);
	Side children = items_of(&own[1], types->is_array[1]);
	SpKey keys[2];

	for (int i = 0; i < parents.count; i++)
	{
		const SpKey *parent = key_at(&parents, i, types->keys[0], &keys[0]);

		for (int j = 0; j < children.count; j++)
		{
			const SpKey *child =
				key_at(&children, j, types->keys[1], &keys[1]);

			CHECK_FOR_INTERRUPTS();
			if (parent != NULL || child != NULL)
				sink(arg, parent, child);
		}
	}
}
