/*
 * ANALYZE for succposet columns.  statistics.h has what it records.
 *
 * Counting every key's descendants would take as long as listing the closure.
 * Instead we draw elements, and credit each to all its ancestors: the share of
 * draws that credit a key is the share of elements under it.  The heavier the
 * key, the better the estimate, and a small value is counted exactly.
 *
 * Time: bounded by the statistics target, plus a pass over an array.
 * Space: 4 bytes per element of one value, which is read through the cache.
 */
#include "pg/planner/statistics.h"

#include "access/detoast.h"
#include "commands/vacuum.h"
#include "common/hashfn.h"
#include "miscadmin.h"
#include "utils/hsearch.h"
#include "utils/memutils.h"

#include "base/sort.h"
#include "pg/runtime/value.h"
#include "query/reach.h"

/* For each unit of the statistics target: */
#define ROWS_SAMPLED 300 /* as for other types */
#define KEYS_LISTED 10
#define STEPS_TAKEN 30000 /* in each direction, over all values */

#define FEWEST_DRAWS 16
#define BATCH 256

/* A prime above SP_MAX_ELEMENTS, so its multiples meet each element once. */
#define DRAW_STRIDE UINT64CONST(2654435761)

PG_FUNCTION_INFO_V1(succposet_typanalyze);

typedef struct SampledValue
{
	Datum datum;
	Size bytes;
	int row;
} SampledValue;

/*
 * Sums for a mean Weight.  A value counts in proportion to its elements, as
 * the rows that are tested against it probably do.
 */
typedef struct WeightSum
{
	double shares;
	double keys;
	double fraction;
} WeightSum;

typedef struct HeavyKey
{
	int64 hash;
	WeightSum sum;
} HeavyKey;

typedef struct Tally
{
	HTAB *heavy;
	WeightSum all;   /* keys that reach another */
	WeightSum light; /* those of them not in "heavy" */
	double cutoff;   /* the most that any of these reaches */
} Tally;

int64
succposet_statistics_hash(SpKeyType type, const SpKey *key)
{
	SpBuffer text = {0};
	uint64 hash;

	sp_key_print(&text, type, key);
	hash = hash_bytes_extended(text.data, (int) text.length, 0);
	sp_buffer_free(&text);
	return (int64) hash;
}

static int
statistics_target(const VacAttrStats *stats)
{
#if PG_VERSION_NUM >= 170000
	int target = stats->attstattarget;
#else
	int target = stats->attr->attstattarget;
#endif

	return target < 0 ? default_statistics_target : target;
}

static void
add_weight(WeightSum *sum, double keys, double elements)
{
	sum->shares += elements;
	sum->keys += keys * elements;
	sum->fraction += keys;
}

static Weight
mean_weight(const WeightSum *sum)
{
	if (sum->shares == 0)
		return (Weight){.keys = 1, .fraction = 0};
	return (Weight){.keys = (float4) (sum->keys / sum->shares),
					.fraction = (float4) (sum->fraction / sum->shares)};
}

/*
 * Draws elements until "steps" are spent, and adds one to the hits of every
 * other element that reaches the one drawn.  Returns the number of draws.
 */
static uint32
draw_elements(SpPoset *poset, SpDirection direction, double steps,
			  uint32 *hits)
{
	double degree = Max((double) poset->covers.count / poset->nodes, 1);
	uint32 draws;

	for (draws = 0;
		 draws < poset->elements && (steps > 0 || draws < FEWEST_DRAWS);
		 draws++)
	{
		uint32 drawn = (uint32) ((draws + 1) * DRAW_STRIDE % poset->elements);
		uint32 node = sp_poset_node(poset, drawn);
		uint32 batch[BATCH];
		SpReach reach;
		size_t count;
		double found = 0;

		sp_reach_start(&reach, poset, &node, 1,
					   direction == SP_DOWN ? SP_UP : SP_DOWN, SP_NO_LIMIT);
		while ((count = sp_reach_next(&reach, poset, batch, BATCH)) > 0)
		{
			CHECK_FOR_INTERRUPTS();
			for (size_t i = 0; i < count; i++)
				hits[batch[i]] += batch[i] != drawn;
			found += (double) count;
		}
		steps -= reach.source == SP_REACH_BITS   ? poset->nodes
				 : reach.source == SP_REACH_WALK ? found * degree
												 : found;
		sp_reach_free(&reach);
	}
	return draws;
}

static void
tally_value(Tally *tally, SpPoset *poset, SpDirection direction, double steps,
			size_t listed)
{
	double elements = poset->elements;
	uint32 *hits = sp_new_zero(uint32, poset->elements);
	double scale = elements / draw_elements(poset, direction, steps, hits);
	SpBuffer ranking = {0};
	SpBuffer scratch = {0};
	uint64_t *ranked;
	size_t count;

	for (uint32 element = 0; element < poset->elements; element++)
	{
		uint64_t entry = (uint64_t) hits[element] << 32 | element;

		sp_poll(element);
		if (hits[element] > 0)
			sp_buffer_add(&ranking, &entry, sizeof(entry));
	}
	ranked = (uint64_t *) ranking.data;
	count = ranking.length / sizeof(uint64_t);
	sp_sort(ranked, NULL, count);

	for (size_t i = 0; i < count; i++)
	{
		double keys = Min(1 + (double) (ranked[i] >> 32) * scale, elements);

		sp_poll(i);
		add_weight(&tally->all, keys, elements);
		if (count - i > listed)
		{
			add_weight(&tally->light, keys, elements);
			tally->cutoff = Max(tally->cutoff, keys);
		}
		else
		{
			SpKey key = sp_poset_key(poset, (uint32) ranked[i], &scratch);
			int64 hash = succposet_statistics_hash(poset->keys.type, &key);
			bool found;
			HeavyKey *heavy =
				hash_search(tally->heavy, &hash, HASH_ENTER, &found);

			if (!found)
				heavy->sum = (WeightSum){0};
			add_weight(&heavy->sum, keys, elements);
		}
	}
}

static int
by_hash(const void *a, const void *b)
{
	int64 left = ((const HeavyKey *) a)->hash;
	int64 right = ((const HeavyKey *) b)->hash;

	return (left > right) - (left < right);
}

static int
heaviest_first(const void *a, const void *b)
{
	float4 left = mean_weight(&((const HeavyKey *) a)->sum).keys;
	float4 right = mean_weight(&((const HeavyKey *) b)->sum).keys;

	return left != right ? (left < right) - (left > right) : by_hash(a, b);
}

/* Moves all but the heaviest keys to the light ones, and returns the rest. */
static HeavyKey *
keep_heaviest(Tally *tally, int listed, int *count)
{
	HeavyKey *keys = sp_new(HeavyKey, hash_get_num_entries(tally->heavy));
	HASH_SEQ_STATUS scan;
	HeavyKey *key;
	int all = 0;

	hash_seq_init(&scan, tally->heavy);
	while ((key = hash_seq_search(&scan)) != NULL)
		keys[all++] = *key;
	qsort(keys, all, sizeof(HeavyKey), heaviest_first);

	for (int i = listed; i < all; i++)
	{
		tally->light.shares += keys[i].sum.shares;
		tally->light.keys += keys[i].sum.keys;
		tally->light.fraction += keys[i].sum.fraction;
		tally->cutoff = Max(tally->cutoff, mean_weight(&keys[i].sum).keys);
		hash_search(tally->heavy, &keys[i].hash, HASH_REMOVE, NULL);
	}
	*count = Min(all, listed);
	return keys;
}

static void
fill_slot(VacAttrStats *stats, SpDirection direction, Tally *tally, int listed,
		  double elements)
{
	int slot = direction == SP_DOWN ? 0 : 1;
	int count;
	HeavyKey *keys = keep_heaviest(tally, listed, &count);
	MemoryContext outer = MemoryContextSwitchTo(stats->anl_context);
	Summary *summary = palloc(sizeof(Summary) + sizeof(Weight) * count);
	Weight *weights = (Weight *) (summary + 1);
	Datum *hashes = palloc(sizeof(Datum) * count);
	float4 raise;

	summary->typical = mean_weight(&tally->all);
	summary->light = mean_weight(&tally->light);
	summary->elements = (float4) elements;

	/* No key that just missed the list is to be ten times its estimate. */
	raise = (float4) Max(tally->cutoff / 8 / summary->light.keys, 1);
	summary->light.keys *= raise;
	summary->light.fraction *= raise;

	qsort(keys, count, sizeof(HeavyKey), by_hash);
	for (int i = 0; i < count; i++)
	{
		hashes[i] = Int64GetDatum(keys[i].hash);
		weights[i] = mean_weight(&keys[i].sum);
	}
	MemoryContextSwitchTo(outer);

	stats->stakind[slot] = STATISTIC_KIND_REACH(direction);
	stats->stanumbers[slot] = (float4 *) summary;
	stats->numnumbers[slot] = SUMMARY_NUMBERS + 2 * count;
	stats->stavalues[slot] = hashes;
	stats->numvalues[slot] = count;
	stats->statypid[slot] = INT8OID;
	stats->statyplen[slot] = sizeof(int64);
	stats->statypbyval[slot] = FLOAT8PASSBYVAL;
	stats->statypalign[slot] = TYPALIGN_DOUBLE;
}

static void
analyze_direction(VacAttrStats *stats, SpDirection direction,
				  const SampledValue *values, int count, bool only_value)
{
	int target = statistics_target(stats);
	int listed = target * KEYS_LISTED;
	MemoryContext outer = CurrentMemoryContext;
	MemoryContext scratch = AllocSetContextCreate(outer, "succposet analyze",
												  ALLOCSET_DEFAULT_SIZES);
	HASHCTL table = {.keysize = sizeof(int64),
					 .entrysize = sizeof(HeavyKey),
					 .hcxt = outer};
	Tally tally = {.heavy =
					   hash_create("succposet heavy keys", listed, &table,
								   HASH_ELEM | HASH_BLOBS | HASH_CONTEXT)};
	double bytes = 0;
	double elements = 0;

	for (int i = 0; i < count; i++)
		bytes += (double) values[i].bytes;

	MemoryContextSwitchTo(scratch);
	for (int i = 0; i < count; i++)
	{
		SpPoset *poset;
		int kept;

		/* This may reload the settings, and so shrink the cache. */
#if PG_VERSION_NUM >= 180000
		vacuum_delay_point(true);
#else
		vacuum_delay_point();
#endif
		poset = succposet_open(values[i].datum);
		elements = poset->elements;
		if (poset->elements > 0)
			tally_value(&tally, poset, direction,
						(double) target * STEPS_TAKEN *
							(double) values[i].bytes / bytes,
						listed);
		if (hash_get_num_entries(tally.heavy) > 8 * (long) listed)
			keep_heaviest(&tally, 4 * listed, &kept);
		MemoryContextReset(scratch);
	}
	fill_slot(stats, direction, &tally, listed, only_value ? elements : 0);
	MemoryContextSwitchTo(outer);
	MemoryContextDelete(scratch);
	hash_destroy(tally.heavy);
}

static int
largest_first(const void *a, const void *b)
{
	const SampledValue *left = a;
	const SampledValue *right = b;

	if (left->bytes != right->bytes)
		return left->bytes > right->bytes ? -1 : 1;
	return left->row - right->row;
}

/* Keeps the "wanted" largest values, and as many spread over the rest. */
static int
choose_values(SampledValue *values, int count, int wanted)
{
	qsort(values, count, sizeof(SampledValue), largest_first);
	if (count <= 2 * wanted)
		return count;
	for (int i = 0; i < wanted; i++)
		values[wanted + i] =
			values[wanted + (int64) i * (count - wanted) / wanted];
	return 2 * wanted;
}

static void
compute_statistics(VacAttrStats *stats, AnalyzeAttrFetchFunc fetch, int rows,
				   double total_rows)
{
	SampledValue *values = palloc(sizeof(SampledValue) * rows);
	double width = 0;
	int count = 0;
	int chosen;

	for (int row = 0; row < rows; row++)
	{
		bool is_null;
		Datum datum = fetch(stats, row, &is_null);

		CHECK_FOR_INTERRUPTS();
		if (is_null)
			continue;

		/* A row carries a large value's pointer, not its bytes. */
		width += (double) VARSIZE_ANY(DatumGetPointer(datum));
		values[count++] = (SampledValue){
			.datum = datum, .bytes = toast_raw_datum_size(datum), .row = row};
	}

	stats->stats_valid = rows > 0;
	stats->stanullfrac = (float4) (rows - count) / (float4) Max(rows, 1);
	stats->stawidth = (int32) (width / Max(count, 1));
	stats->stadistinct = stats->stanullfrac - 1; /* all differ */
	if (count == 0)
		return;

	chosen = choose_values(values, count, statistics_target(stats));
	analyze_direction(stats, SP_DOWN, values, chosen, count == 1);
	analyze_direction(stats, SP_UP, values, chosen, count == 1);
}

Datum
succposet_typanalyze(PG_FUNCTION_ARGS)
{
	VacAttrStats *stats = (VacAttrStats *) PG_GETARG_POINTER(0);

	stats->compute_stats = compute_statistics;
	stats->minrows = ROWS_SAMPLED * statistics_target(stats);
	PG_RETURN_BOOL(true);
}
