/*
 * Reads the server's statistics on a column of keys; see spread.h.
 */
#include "pg/planner/spread.h"

#include <math.h>

#include "access/htup_details.h"
#include "catalog/pg_statistic.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "utils/array.h"
#include "utils/lsyscache.h"

/* A key is common if it is in this many rows.  Only so many are kept. */
#define COMMON_ROWS 200
#define MOST_COMMON 100

typedef struct CommonKey
{
	Datum key;
	float4 share;
} CommonKey;

static int
commoner_first(const void *a, const void *b)
{
	float4 first = ((const CommonKey *) a)->share;
	float4 second = ((const CommonKey *) b)->share;

	return (first < second) - (first > second);
}

static Const *
array_constant(Datum *items, int count, Oid type)
{
	int16 length;
	bool by_value;
	char align;

	get_typlenbyvalalign(type, &length, &by_value, &align);
	return makeConst(get_array_type(type), -1, InvalidOid, -1,
					 PointerGetDatum(construct_array(items, count, type,
													 length, by_value, align)),
					 false, false);
}

/* Lists the common keys among those of a slot, and returns their share. */
static double
list_common(const AttStatsSlot *slot, double rows, List **common)
{
	CommonKey *found = palloc(slot->nvalues * sizeof(CommonKey));
	Datum keys[MOST_COMMON];
	Datum shares[MOST_COMMON];
	double total = 0;
	int count = 0;
	KeyType type;

	for (int i = 0; i < Min(slot->nvalues, slot->nnumbers); i++)
	{
		if (slot->numbers[i] * rows >= COMMON_ROWS)
			found[count++] = (CommonKey){slot->values[i], slot->numbers[i]};
	}
	if (count == 0 || !succposet_is_key_type(slot->valuetype, &type))
		return 0;
	qsort(found, count, sizeof(CommonKey), commoner_first);
	count = Min(count, MOST_COMMON);
	for (int i = 0; i < count; i++)
	{
		keys[i] = found[i].key;
		shares[i] = Float4GetDatum(found[i].share);
		total += found[i].share;
	}
	*common = list_make2(array_constant(keys, count, type.base),
						 array_constant(shares, count, FLOAT4OID));
	return total;
}

/* The last number of this histogram is the average. */
static double
average_length(HeapTuple statistics)
{
	AttStatsSlot slot;
	double length = ASSUMED_KEYS;

	if (HeapTupleIsValid(statistics) &&
		get_attstatsslot(&slot, statistics, STATISTIC_KIND_DECHIST, InvalidOid,
						 ATTSTATSSLOT_NUMBERS))
	{
		length = slot.numbers[slot.nnumbers - 1];
		free_attstatsslot(&slot);
	}
	return length;
}

/*
 * The common keys only steer a scan, and no function of the user's sees them,
 * so they are read whatever the user's rights, as they are for "=".
 */
KeySpread
succposet_key_spread(PlannerInfo *root, Node *key, int relid, List **common)
{
	bool is_array = type_is_array_domain(exprType(key));
	KeySpread spread = {.items = 1};
	VariableStatData column;
	AttStatsSlot slot;

	examine_variable(root, key, relid, &column);
	if (is_array)
		spread.items = average_length(column.statsTuple);
	else
	{
		bool is_default;
		double distinct = get_variable_numdistinct(&column, &is_default);

		spread.distinct = is_default ? 0 : distinct;
	}
	if (common != NULL)
		*common = NIL;
	if (!HeapTupleIsValid(column.statsTuple))
		return spread;

	spread.items *=
		1 - ((Form_pg_statistic) GETSTRUCT(column.statsTuple))->stanullfrac;
	if (common != NULL && column.rel != NULL &&
		get_attstatsslot(&slot, column.statsTuple,
						 is_array ? STATISTIC_KIND_MCELEM : STATISTIC_KIND_MCV,
						 InvalidOid,
						 ATTSTATSSLOT_VALUES | ATTSTATSSLOT_NUMBERS))
	{
		spread.common = list_common(&slot, column.rel->tuples, common);
		free_attstatsslot(&slot);
	}
	ReleaseVariableStats(column);
	return spread;
}

/* Where the column has more keys than the value, the others are not in it. */
double
succposet_spread_hits(const KeySpread *spread, double keys, double elements)
{
	double all = Max(spread->distinct, elements);

	return Max(spread->items - spread->common, 0) *
		   Min(keys / (all > 0 ? all : ASSUMED_KEYS / DEFAULT_EQ_SEL), 1);
}

Selectivity
succposet_array_selectivity(PlannerInfo *root, Node *array, int relid,
							ReachEstimate reach)
{
	double items = succposet_key_spread(root, array, relid, NULL).items;

	if (!reach.known)
		return DEFAULT_EQ_SEL;
	if (items <= 1)
		return items * reach.fraction;
	return 1 - pow(1 - Min(reach.fraction, 1), items);
}
