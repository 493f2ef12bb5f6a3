/*
 * Estimates how many keys lie under or over some others: from the value itself
 * where it is known, and otherwise from its column's statistics.
 */
#include "pg/planner/planner.h"

#include "access/htup_details.h"
#include "catalog/pg_statistic.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/array.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/numeric.h"
#include "utils/syscache.h"

#include "pg/runtime/key_array.h"
#include "pg/planner/sample.h"
#include "pg/planner/statistics.h"
#include "pg/runtime/value.h"

/* Of a longer array, this many keys are looked at. */
#define MOST_STARTS 200

/* The keys from which a test starts. */
typedef struct Starts
{
	SpKeyType type;
	int count;
	SpKey keys[MOST_STARTS];
	double scale;   /* how many keys each of those stands for */
	double unknown; /* how many more are not known until the query runs */
} Starts;

/* Converts within the type's own class, which cannot fail. */
static void
add_start(Starts *starts, Datum datum, KeyType type)
{
	SpKey *key = &starts->keys[starts->count++];

	if (type.base == NUMERICOID)
	{
		/* It may be no whole number, so it goes by how it prints. */
		const char *text = numeric_normalize(DatumGetNumeric(datum));

		starts->type = SP_KEY_TEXT;
		*key = (SpKey){.bytes = (const uint8_t *) text,
					   .length = (uint32) strlen(text)};
	}
	else
	{
		starts->type = type.keys;
		*key = succposet_key(datum, type, type.keys);
	}
}

static void
add_expression(Starts *starts, Node *node)
{
	KeyType type;

	if (!IsA(node, Const) || starts->count == MOST_STARTS ||
		!succposet_is_key_type(exprType(node), &type))
		starts->unknown++;
	else if (!((Const *) node)->constisnull)
		add_start(starts, ((Const *) node)->constvalue, type);
}

static void
add_array(Starts *starts, Datum array)
{
	KeyArray keys = succposet_key_array(array, InvalidOid);
	int step = keys.count / MOST_STARTS + 1;

	starts->scale = step;
	for (int i = 0; i < keys.count; i += step)
	{
		if (!keys.nulls[i])
			add_start(starts, keys.datums[i], keys.type);
	}
}

static void
read_starts(PlannerInfo *root, Node *node, Starts *starts)
{
	ListCell *cell;
	KeyType type;

	*starts = (Starts){.scale = 1};
	node = estimate_expression_value(root, node);
	if (!type_is_array_domain(exprType(node)))
		add_expression(starts, node);
	else if (IsA(node, ArrayExpr))
	{
		foreach(cell, ((ArrayExpr *) node)->elements)
			add_expression(starts, lfirst(cell));
	}
	else if (!IsA(node, Const))
		starts->unknown = ASSUMED_KEYS;
	else if (!((Const *) node)->constisnull &&
			 succposet_is_key_type(get_base_element_type(exprType(node)),
								   &type))
		add_array(starts, ((Const *) node)->constvalue);
}

/* Like succposet_find(), but a key that would be refused is just not found. */
static uint32
find_quietly(SpPoset *poset, SpKeyType type, SpKey key)
{
	uint8_t uuid[SP_UUID_BYTES];

	if (type == poset->keys.type)
		return sp_poset_find(poset, &key);
	if (type != SP_KEY_TEXT)
		return SP_NONE;
	if (poset->keys.type == SP_KEY_INTEGER &&
		sp_key_parse_integer(key.bytes, key.length, &key.number))
		return sp_poset_find(poset, &key);
	if (poset->keys.type == SP_KEY_UUID &&
		sp_key_parse_uuid(key.bytes, key.length, uuid))
		return sp_poset_find(poset,
							 &(SpKey){.bytes = uuid, .length = sizeof(uuid)});
	return SP_NONE;
}

/* A sample stands for other values, in which the same keys mean nothing. */
static void
count_in_value(SpPoset *poset, bool is_sample, const Starts *starts,
			   SpDirection direction, ReachEstimate *estimate)
{
	double unknown = starts->unknown;
	uint32 nodes[MOST_STARTS];
	size_t count = 0;
	double keys = 0;

	if (is_sample)
		unknown += starts->count * starts->scale;
	for (int i = 0; i < starts->count && !is_sample; i++)
	{
		uint32 element = find_quietly(poset, starts->type, starts->keys[i]);

		if (element != SP_NONE)
			nodes[count++] = sp_poset_node(poset, element);
	}
	if (count > 0)
		keys = starts->scale *
			   succposet_rough_count(poset, nodes, count, direction);
	if (unknown > 0)
		keys += unknown * succposet_typical_count(poset, direction);

	estimate->known = true;
	estimate->elements = is_sample ? 0 : poset->elements;
	estimate->keys = Min(keys, poset->elements);
	estimate->fraction = estimate->keys / Max(poset->elements, 1);
}

/* One slot of a row of pg_statistic. */
typedef struct Slot
{
	const Summary *summary;
	const Weight *weights;
	const int64 *hashes;
	int count;
} Slot;

/*
 * The server stores a slot compressed, and planning one query reads it several
 * times, so the last few are kept.  A row's place and xmin tell its version.
 */
typedef struct KeptSlot
{
	MemoryContext context;
	ItemPointerData place;
	TransactionId xmin;
	SpDirection direction;
	Slot slot; /* its summary is NULL if this entry is unused */
} KeptSlot;

#define KEPT_SLOTS 4

static KeptSlot kept_slots[KEPT_SLOTS];
static int oldest_slot;

/* The items of an array in the row.  A slot that lists no keys has a NULL. */
static const void *
slot_items(HeapTuple statistics, int column, Oid type, int *count)
{
	bool is_null;
	Datum datum = SysCacheGetAttr(STATRELATTINH, statistics,
								  (AttrNumber) column, &is_null);
	ArrayType *array = is_null ? NULL : DatumGetArrayTypePCopy(datum);

	*count = 0;
	if (array == NULL || ARR_NDIM(array) != 1 || ARR_HASNULL(array) ||
		ARR_ELEMTYPE(array) != type)
		return NULL;
	*count = ARR_DIMS(array)[0];
	return ARR_DATA_PTR(array);
}

static Slot
read_slot(HeapTuple statistics, SpDirection direction)
{
	const int16 *kinds =
		&((Form_pg_statistic) GETSTRUCT(statistics))->stakind1;

	for (int i = 0; i < STATISTIC_NUM_SLOTS; i++)
	{
		Slot slot;
		int numbers;

		if (kinds[i] != STATISTIC_KIND_REACH(direction))
			continue;
		slot.summary =
			slot_items(statistics, Anum_pg_statistic_stanumbers1 + i,
					   FLOAT4OID, &numbers);
		slot.hashes = slot_items(statistics, Anum_pg_statistic_stavalues1 + i,
								 INT8OID, &slot.count);
		if (numbers != SUMMARY_NUMBERS + 2 * slot.count)
			break;
		slot.weights = (const Weight *) (slot.summary + 1);
		return slot;
	}
	return (Slot){0};
}

/* The result lasts until the next call. */
static Slot
find_slot(HeapTuple statistics, SpDirection direction)
{
	TransactionId xmin = HeapTupleHeaderGetRawXmin(statistics->t_data);
	KeptSlot *kept;
	MemoryContext outer;

	for (kept = kept_slots; kept < kept_slots + KEPT_SLOTS; kept++)
	{
		if (kept->slot.summary != NULL && kept->xmin == xmin &&
			kept->direction == direction &&
			ItemPointerEquals(&kept->place, &statistics->t_self))
			return kept->slot;
	}
	kept = &kept_slots[oldest_slot];
	oldest_slot = (oldest_slot + 1) % KEPT_SLOTS;
	if (kept->context == NULL)
		kept->context = AllocSetContextCreate(
			TopMemoryContext, "succposet statistics", ALLOCSET_SMALL_SIZES);
	*kept = (KeptSlot){kept->context, statistics->t_self, xmin, direction};
	MemoryContextReset(kept->context);
	outer = MemoryContextSwitchTo(kept->context);
	kept->slot = read_slot(statistics, direction);
	MemoryContextSwitchTo(outer);
	return kept->slot;
}

static Weight
weight_of(const Slot *slot, int64 hash)
{
	int low = 0;
	int high = slot->count;

	while (low < high)
	{
		int middle = low + (high - low) / 2;

		if (slot->hashes[middle] == hash)
			return slot->weights[middle];
		if (slot->hashes[middle] < hash)
			low = middle + 1;
		else
			high = middle;
	}
	return slot->summary->light;
}

static void
count_in_statistics(HeapTuple statistics, const Starts *starts,
					SpDirection direction, ReachEstimate *estimate)
{
	Slot slot = find_slot(statistics, direction);

	if (slot.summary == NULL)
		return;
	estimate->known = true;
	estimate->elements = slot.summary->elements;
	estimate->keys = starts->unknown * slot.summary->typical.keys;
	estimate->fraction = starts->unknown * slot.summary->typical.fraction;
	for (int i = 0; i < starts->count; i++)
	{
		Weight weight = weight_of(
			&slot, succposet_statistics_hash(starts->type, &starts->keys[i]));

		estimate->keys += starts->scale * weight.keys;
		estimate->fraction += starts->scale * weight.fraction;
	}
	if (estimate->fraction > 1)
	{
		estimate->keys /= estimate->fraction;
		estimate->fraction = 1;
	}
}

ReachEstimate
succposet_estimate_reach(PlannerInfo *root, Node *value, Node *start,
						 SpDirection direction)
{
	ReachEstimate estimate = {.keys = ASSUMED_KEYS};
	VariableStatData column;
	Starts starts;
	Datum known;
	bool is_sample;

	if (succposet_find_value(root, value, &known, &is_sample))
	{
		read_starts(root, start, &starts);
		count_in_value(succposet_open(known), is_sample, &starts, direction,
					   &estimate);
	}
	else if (succposet_find_statistics(root, value, &column))
	{
		read_starts(root, start, &starts);
		count_in_statistics(column.statsTuple, &starts, direction, &estimate);
		ReleaseVariableStats(column);
	}
	return estimate;
}

/* Takes the rows to be spread evenly over the elements. */
Selectivity
succposet_key_selectivity(PlannerInfo *root, Node *key, int relid,
						  ReachEstimate reach)
{
	VariableStatData column;
	bool is_default;
	double distinct;
	Selectivity share = reach.fraction;

	examine_variable(root, key, relid, &column);
	distinct = get_variable_numdistinct(&column, &is_default);
	if (!reach.known)
		share = Min(reach.keys / distinct, DEFAULT_EQ_SEL);
	else if (reach.elements > 0 && distinct > reach.elements && !is_default)
		share = reach.keys / distinct; /* some keys are not in the value */

	if (HeapTupleIsValid(column.statsTuple))
		share *=
			1 -
			((Form_pg_statistic) GETSTRUCT(column.statsTuple))->stanullfrac;
	ReleaseVariableStats(column);
	CLAMP_PROBABILITY(share);
	return share;
}
