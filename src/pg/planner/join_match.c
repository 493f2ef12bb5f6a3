/*
 * Finds the rows of a join's table that a probe matches; see join_match.h.
 */
#include "pg/planner/join_match.h"

#include "miscadmin.h"

#include "pg/runtime/value.h"
#include "query/reach.h"

/* Costs, in tests of a pair in the closure. */
#define RUN_COST 1
#define STEP_COST 3
#define SEARCH_COST 64
#define SPAN_COST 4

/* So few rows are tested with no look at what the probe reaches. */
#define FEW_ROWS 2

/* The same by key, where each key that it reaches is decoded and hashed. */
#define FEW_ROWS_BY_KEY 4

/* The cone is marked after one lookup for this many nodes of the value. */
#define NODES_PER_LOOKUP 16

#define BATCH 32

void
succposet_match_begin(Matcher *matcher)
{
	MemoryContext outer = MemoryContextSwitchTo(matcher->table->context);

	/* Once allocated, they grow in the same context. */
	sp_vector_grow(&matcher->sure, 1);
	sp_vector_grow(&matcher->unsure, 1);
	sp_vector_grow(&matcher->nodes, 1);
	sp_vector_grow(&matcher->runs, 1);
	MemoryContextSwitchTo(outer);
}

static SpDirection
backward(const Matcher *matcher)
{
	return matcher->direction == SP_DOWN ? SP_UP : SP_DOWN;
}

static const JoinValue *
value_at(const Matcher *matcher, uint64 place)
{
	uint64 position = place & POSITIONS;
	uint32 low = 0;

	for (uint32 count = matcher->value_count; count > 1;)
	{
		uint32 half = count / 2;

		low += matcher->values[low + half]->first <= position ? half : 0;
		count -= half;
	}
	return matcher->values[low];
}

/* Adds the rows from one place to another, inclusive. */
static inline void
add_places(Matcher *matcher, SpVector *rows, uint64 first, uint64 last)
{
	JoinTable *table = matcher->table;
	uint32 row;

	if (first == last && !succposet_table_may_hold(table, first))
		return;
	row = succposet_table_seek(table, first);
	if (row < table->placed && succposet_table_place(table, row) <= last)
	{
		sp_vector_add(rows, row);
		sp_vector_add(rows, succposet_table_seek(table, last + 1) - 1);
	}
}

static inline bool
has_enough(const Matcher *matcher)
{
	return matcher->sure.count / 2 >= matcher->most;
}

/* In these, "origin" is the place of node 0. */
static bool
look_up_runs(Matcher *matcher, SpPoset *poset, uint64 origin, uint32 node)
{
	SpVector *runs = &matcher->runs;

	runs->count = 0;
	if (!sp_node_runs(poset, node, matcher->direction, runs))
		return false;
	for (size_t i = 0; i < runs->count && !has_enough(matcher); i += 2)
		add_places(matcher, &matcher->sure, origin + runs->items[i],
				   origin + runs->items[i + 1]);
	matcher->reach_work += runs->count / 2 * RUN_COST;
	matcher->lookups[LOOKUP_RUNS]++;
	return true;
}

/* Gives up, with nothing added, once it has cost "most_work". */
static bool
look_up_by_walk(Matcher *matcher, SpPoset *poset, uint64 origin, uint32 node,
				uint64 most_work)
{
	size_t before = matcher->sure.count;
	uint64 work = 0;
	uint32 batch[BATCH];
	size_t count;
	SpReach reach;

	sp_reach_start(&reach, poset, &node, 1, matcher->direction, SP_NO_LIMIT);
	while (!has_enough(matcher) &&
		   (count = sp_reach_next(&reach, poset, batch, BATCH)) > 0 &&
		   (work += count * STEP_COST) <= most_work)
	{
		CHECK_FOR_INTERRUPTS();

		/* The other elements of a node have numbers that no row has. */
		for (size_t i = 0; i < count; i++)
		{
			if (batch[i] < poset->nodes)
				add_places(matcher, &matcher->sure, origin + batch[i],
						   origin + batch[i]);
		}
	}
	sp_reach_free(&reach);
	matcher->slow_work += work;
	matcher->reach_work += work > most_work ? 2 * work : work;
	if (work > most_work)
	{
		matcher->sure.count = before;
		return false;
	}
	matcher->lookups[LOOKUP_WALK]++;
	return true;
}

static void
look_up_by_tests(Matcher *matcher, SpPoset *poset, uint64 origin, uint32 node,
				 SpSpan rows)
{
	JoinTable *table = matcher->table;

	while (rows.first < rows.end && !has_enough(matcher))
	{
		uint64 place = succposet_table_place(table, rows.first);
		uint32 end = rows.first + 1;

		if (end < rows.end && succposet_table_place(table, end) == place)
			end = succposet_table_seek(table, place + 1);
		if (sp_node_reaches(poset, node, (uint32) (place - origin),
							matcher->direction))
		{
			sp_vector_add(&matcher->sure, rows.first);
			sp_vector_add(&matcher->sure, end - 1);
		}
		rows.first = end;
		sp_poll(++matcher->slow_work);
	}
	matcher->lookups[LOOKUP_TESTS]++;
}

static void
look_up_node(Matcher *matcher, SpPoset *poset, uint64 origin, uint32 node)
{
	JoinTable *table = matcher->table;
	SpSpan rows;
	uint64 test_work;

	if (matcher->cone != NULL &&
		(!sp_bit_test(matcher->cone, node) || matcher->any_row_serves))
	{
		if (sp_bit_test(matcher->cone, node))
		{
			sp_vector_add(&matcher->sure, 0);
			sp_vector_add(&matcher->sure, 0);
		}
		matcher->lookups[LOOKUP_BIT]++;
		return;
	}
	if (matcher->windows != NULL)
	{
		succposet_spans_at(matcher->windows, origin + node, matcher->most,
						   &matcher->sure);
		matcher->lookups[LOOKUP_SPANS]++;
		return;
	}

	rows.first = succposet_table_seek(table, origin);
	rows.end = succposet_table_seek(table, origin + poset->nodes);
	test_work = (uint64) Min(rows.end - rows.first, table->distinct) *
				(poset->has_closure ? 1 : SEARCH_COST);

	/* This probe is taken to reach about as much as the earlier ones. */
	if (test_work > FEW_ROWS &&
		test_work >= matcher->reach_work / Max(matcher->reaches, 1))
	{
		matcher->reaches++;
		if (look_up_runs(matcher, poset, origin, node) ||
			look_up_by_walk(matcher, poset, origin, node, test_work))
			return;
	}
	look_up_by_tests(matcher, poset, origin, node, rows);
}

/* The rows of one place, and what that stands for. */
typedef struct Stop
{
	SpSpan rows;
	const JoinValue *value;
	uint64 origin;
	uint32 node; /* or the value's number of nodes, for refused keys */
} Stop;

static Stop
stop_at(Matcher *matcher, uint32 row)
{
	uint64 place = succposet_table_place(matcher->table, row);
	Stop stop = {
		.rows = {row, succposet_table_seek(matcher->table, place + 1)},
		.value = value_at(matcher, place)};

	CHECK_FOR_INTERRUPTS();
	stop.origin = (place & ~POSITIONS) + stop.value->first;
	stop.node = (uint32) (place - stop.origin);
	return stop;
}

/* False if the table's nodes have no runs, or over "most" of them. */
static bool
list_spans(Matcher *matcher, uint64 most, SpBuffer *spans)
{
	SpVector *runs = &matcher->runs;

	for (uint32 row = 0; row < matcher->table->placed;)
	{
		Stop stop = stop_at(matcher, row);

		row = stop.rows.end;
		if (stop.node == stop.value->nodes)
			continue;
		runs->count = 0;
		if (!sp_node_runs(succposet_open(stop.value->datum), stop.node,
						  backward(matcher), runs) ||
			spans->length / sizeof(RowSpan) + runs->count / 2 > most)
			return false;
		for (size_t i = 0; i < runs->count; i += 2)
		{
			RowSpan span = {stop.origin + runs->items[i],
							stop.origin + runs->items[i + 1], stop.rows.first,
							stop.rows.end - 1};

			sp_buffer_add(spans, &span, sizeof(span));
		}
	}
	return true;
}

static pg_noinline void
try_windows(Matcher *matcher)
{
	MemoryContext outer = MemoryContextSwitchTo(matcher->table->context);
	uint64 most = Min(matcher->budget / 2 / SPAN_BYTES, PG_UINT32_MAX / 8);
	SpBuffer spans = {0};

	matcher->next_try =
		matcher->slow_work < most ? 4 * matcher->slow_work : PG_UINT64_MAX;
	if (list_spans(matcher, Min(most, matcher->slow_work), &spans))
	{
		matcher->windows = succposet_span_windows(
			(RowSpan *) spans.data, spans.length / sizeof(RowSpan));
		matcher->next_try = PG_UINT64_MAX;
	}
	else
		sp_buffer_free(&spans);
	MemoryContextSwitchTo(outer);
}

static pg_noinline void
try_cone(Matcher *matcher)
{
	const JoinValue *value = matcher->values[0];
	Size size = sp_words_for(value->nodes) * sizeof(uint64_t);
	SpVector nodes = {0};
	uint32 batch[8 * BATCH];
	uint64_t *cone;
	SpPoset *poset;
	SpReach reach;
	size_t count;

	matcher->has_tried_cone = true;
	if (size > matcher->budget / 2)
		return;
	cone = MemoryContextAllocZero(matcher->table->context, size);
	for (uint32 row = 0; row < matcher->table->placed;)
	{
		Stop stop = stop_at(matcher, row);

		row = stop.rows.end;
		if (stop.node < value->nodes && !sp_bit_test(cone, stop.node))
		{
			sp_bit_set(cone, stop.node);
			sp_vector_add(&nodes, stop.node);
		}
	}

	poset = succposet_open(value->datum);
	sp_reach_start(&reach, poset, nodes.items, nodes.count, backward(matcher),
				   SP_NO_LIMIT);
	while ((count = sp_reach_next(&reach, poset, batch, lengthof(batch))) > 0)
	{
		CHECK_FOR_INTERRUPTS();
		for (size_t i = 0; i < count; i++)
		{
			if (batch[i] < value->nodes)
				sp_bit_set(cone, batch[i]);
		}
	}
	sp_reach_free(&reach);
	sp_vector_free(&nodes);
	matcher->cone = cone;
}

/* Prepares what the probes so far have paid for. */
static inline void
prepare(Matcher *matcher)
{
	uint64 distinct = matcher->table->distinct;

	if (matcher->slow_work > matcher->next_try &&
		matcher->slow_work > (distinct + BATCH) * SPAN_COST)
		try_windows(matcher);
	if (!matcher->has_tried_cone && matcher->value_count == 1 &&
		++matcher->probes + matcher->slow_work / STEP_COST >
			matcher->values[0]->nodes / NODES_PER_LOOKUP + distinct)
		try_cone(matcher);
}

/*
 * The element of a probe's key, or SP_NONE if it has no match.  To compare a
 * string with the stored one takes most of the time, and the cone may spare
 * it.
 */
static inline uint32
find_element(Matcher *matcher, SpPoset *poset, Datum key)
{
	const struct varlena *string = (struct varlena *) DatumGetPointer(key);
	const uint8 *bytes;
	size_t length;
	uint32 guess;

	if (matcher->cone == NULL || poset->overlay != NULL ||
		poset->keys.type != SP_KEY_TEXT ||
		!succposet_is_plain_text(key, matcher->probe_type))
		return succposet_find(poset, key, matcher->probe_type);

	bytes = (const uint8 *) VARDATA_ANY(string);
	length = VARSIZE_ANY_EXHDR(string);
	guess = sp_dictionary_guess(
		&poset->keys, &poset->reader,
		sp_dictionary_bytes_slot(&poset->keys, &poset->reader, bytes, length));
	if (guess == SP_NONE ||
		!sp_bit_test(matcher->cone, sp_poset_node(poset, guess)))
	{
		matcher->lookups[LOOKUP_BIT]++;
		return SP_NONE;
	}
	return sp_dictionary_confirm_bytes(&poset->keys, &poset->reader, guess,
									   bytes, length)
			   ? guess
			   : SP_NONE;
}

/* Sets "nodes" to the probe's.  False if the test would refuse a key. */
static inline bool
find_nodes(Matcher *matcher, SpPoset *poset, const Datum *keys, int count)
{
	KeyType type = matcher->probe_type;

	matcher->nodes.count = 0;
	if (unlikely(may_refuse(poset, type)) &&
		!succposet_stands_for(type, poset->keys.type))
		return false;
	for (int i = 0; i < count; i++)
	{
		uint32 element;

		if (unlikely(may_refuse(poset, type)) &&
			!succposet_is_valid_key(keys[i], type, poset->keys.type))
			return false;
		element = find_element(matcher, poset, keys[i]);
		if (element != SP_NONE)
			sp_vector_add(&matcher->nodes, sp_poset_node(poset, element));
		sp_poll(i + 1);
	}
	return true;
}

static void
match_in_value(Matcher *matcher, uint64 group, const JoinValue *value,
			   const Datum *keys, int count)
{
	SpPoset *poset = succposet_open(value->datum);
	uint64 origin = group + value->first;
	uint64 refused = origin + value->nodes;
	size_t merged = matcher->sure.count;

	if (!find_nodes(matcher, poset, keys, count))
	{
		add_places(matcher, &matcher->unsure, origin, refused);
		return;
	}
	if (value->doubtful)
		add_places(matcher, &matcher->unsure, refused, refused);
	for (size_t i = 0; i < matcher->nodes.count && !has_enough(matcher); i++)
	{
		look_up_node(matcher, poset, origin, matcher->nodes.items[i]);

		/* Two keys may reach one row.  A list that is cut short stays so. */
		if (i > 0 && matcher->sure.count > 2 && !has_enough(matcher) &&
			(i + 1 == matcher->nodes.count ||
			 matcher->sure.count > 2 * merged + 4096))
		{
			sp_runs_merge(&matcher->sure);
			merged = matcher->sure.count;
		}
	}
}

/* False if the probe reaches more than "most" keys. */
static bool
look_up_keys(Matcher *matcher, SpPoset *poset, uint64 group, uint64 most)
{
	SpBuffer scratch = {0};
	uint32 batch[BATCH];
	uint64 total = 0;
	size_t count;
	SpReach reach;

	if (matcher->nodes.count == 0)
		return true;
	sp_reach_start(&reach, poset, matcher->nodes.items, matcher->nodes.count,
				   matcher->direction, SP_NO_LIMIT);
	while ((count = sp_reach_next(&reach, poset, batch, BATCH)) > 0 &&
		   (total += count) <= most)
	{
		CHECK_FOR_INTERRUPTS();
		for (size_t i = 0; i < count; i++)
		{
			uint64 place =
				group + key_position(sp_poset_key(poset, batch[i], &scratch),
									 poset->keys.type);

			add_places(matcher, &matcher->unsure, place, place);
		}
	}
	sp_reach_free(&reach);
	return total <= most;
}

static void
match_by_key(Matcher *matcher, uint64 group, Datum value, const Datum *keys,
			 int count)
{
	SpPoset *poset = succposet_open(value);
	uint64 rows = succposet_table_seek(matcher->table, group + POSITIONS) -
				  succposet_table_seek(matcher->table, group);

	if (rows > FEW_ROWS_BY_KEY &&
		matcher->table_type.keys == poset->keys.type &&
		find_nodes(matcher, poset, keys, count) &&
		look_up_keys(matcher, poset, group,
					 poset->has_closure ? rows : rows * SEARCH_COST))
	{
		add_places(matcher, &matcher->unsure, group + REFUSED_KEY,
				   group + REFUSED_KEY);

		/* Two keys may have one hash. */
		if (matcher->unsure.count > 2)
			sp_runs_merge(&matcher->unsure);
		matcher->lookups[LOOKUP_KEYS]++;
		return;
	}
	matcher->unsure.count = 0;
	add_places(matcher, &matcher->unsure, group, group + REFUSED_KEY);
	matcher->lookups[LOOKUP_TESTS]++;
}

bool
succposet_match(Matcher *matcher, uint64 group, Datum value, const Datum *keys,
				int key_count, uint32 most)
{
	JoinTable *table = matcher->table;
	uint32 row = 0;

	matcher->sure.count = matcher->unsure.count = 0;
	matcher->most = most;
	if (matcher->by_key)
	{
		match_by_key(matcher, group, value, keys, key_count);
		return true;
	}

	prepare(matcher);
	if (matcher->has_groups)
		row = succposet_table_seek(table, group);
	while (row < table->placed && !has_enough(matcher))
	{
		uint64 place = succposet_table_place(table, row);
		const JoinValue *next = value_at(matcher, place);

		if ((place & ~POSITIONS) != group)
			break;
		match_in_value(matcher, group, next, keys, key_count);
		if (matcher->value_count == 1)
			break;
		row =
			succposet_table_seek(table, group + next->first + next->nodes + 1);
		CHECK_FOR_INTERRUPTS();
	}
	return !has_enough(matcher);
}

bool
succposet_match_is_covered(Matcher *matcher, uint32 row)
{
	Stop stop = stop_at(matcher, row);

	if (row == 0 || stop.node == stop.value->nodes)
		return false;
	prepare(matcher);
	matcher->sure.count = 0;
	matcher->most = ALL_RANGES;
	look_up_node(matcher, succposet_open(stop.value->datum), stop.origin,
				 stop.node);
	for (size_t i = 0; i < matcher->sure.count; i += 2)
	{
		if (matcher->sure.items[i] < row)
			return true;
	}
	return false;
}

uint32
succposet_match_keys(Matcher *matcher, uint32 row, uint32 cap)
{
	Stop stop = stop_at(matcher, row);

	/* To list the keys under a refused one would raise the error too soon. */
	if (stop.node == stop.value->nodes)
		return cap;
	return sp_reach_count(succposet_open(stop.value->datum), &stop.node, 1,
						  backward(matcher), SP_NO_LIMIT, cap);
}
