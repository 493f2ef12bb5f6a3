/*
 * A rebuild goes in rounds, because the target's own triggers may write edges
 * in turn.  Those writes only leave notes, for the next round.
 */
#include "postgres.h"

#include "catalog/pg_inherits.h"
#include "catalog/pg_type.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/typcache.h"

#include "pg/runtime/build.h"
#include "pg/maintain/columns/build.h"
#include "pg/maintain/columns/lock.h"
#include "pg/maintain/columns/note.h"
#include "pg/maintain/pending.h"
#include "pg/maintain/columns/query.h"
#include "pg/maintain/columns/rebuild.h"

#define MAX_ROUNDS 100

/* One UPDATE stores values of about this size in all. */
#define STORE_BYTES ((Size) 16 * 1024 * 1024)

typedef struct Round
{
	const SpSetup *setup;
	SpPending *pending;
	SpQueries *queries;
	bool only_if_changed;
	Datum empty_value; /* 0 until it is needed */

	SpBatch groups;
	bool *new_row;
	bool keyless_rows;

	/* For errors, and made in advance: a callback should not read catalogs. */
	char *description;
	char *key_name; /* NULL for one hierarchy */
	char **keys;
	int current; /* the group that is being built, or -1 */

	/* Values that wait to be stored, and the memory that they are in. */
	SpBatch unstored;
	Size unstored_bytes;
	MemoryContext unstored_context;
	uint64 rows_updated;
} Round;

Datum
sp_empty_value(const SpSetup *setup)
{
	const Oid signature[] = {sp_extension_type(setup->schema), TEXTOID};
	Oid recode = sp_extension_function(setup->schema, "succposet_recode",
									   lengthof(signature), signature);
	Oid input;
	Oid io_param;

	getTypeInputInfo(signature[0], &input, &io_param);
	return OidFunctionCall2(recode,
							OidInputFunctionCall(input, "{}", io_param, -1),
							CStringGetTextDatum(setup->options));
}

static Datum
empty_value(Round *round)
{
	if (round->empty_value == (Datum) 0)
		round->empty_value = sp_empty_value(round->setup);
	return round->empty_value;
}

static void
note_every_group(const SpSetup *setup)
{
	/* The source's too: a group without a row can still hold a cycle. */
	for (SpSide side = SP_SOURCE; side <= SP_TARGET; side++)
	{
		List *tables = find_all_inheritors(sp_setup_table(setup, side),
										   AccessShareLock, NULL);
		ListCell *cell;

		foreach(cell, tables)
			sp_note_table(setup, side, lfirst_oid(cell), false);
	}
}

typedef struct KeyOrder
{
	FmgrInfo *compare;
	Oid collation;
} KeyOrder;

/* NULL sorts last. */
static int
compare_notes(const void *left, const void *right, void *arg)
{
	const SpNote *a = left;
	const SpNote *b = right;
	const KeyOrder *order = arg;

	if (a->is_null || b->is_null)
		return a->is_null - b->is_null;
	return DatumGetInt32(
		FunctionCall2Coll(order->compare, order->collation, a->key, b->key));
}

/* Turns the notes into distinct groups in key order. */
static void
take_groups(Round *round)
{
	TypeCacheEntry *type =
		lookup_type_cache(round->setup->group_type, TYPECACHE_CMP_PROC_FINFO);
	KeyOrder order = {&type->cmp_proc_finfo, round->setup->group_collation};
	SpBatch *groups = &round->groups;
	int count;
	SpNote *notes = sp_pending_take(round->pending, &count);

	qsort_interruptible(notes, count, sizeof(SpNote), compare_notes, &order);
	groups->keys = palloc(count * sizeof(Datum));
	round->new_row = palloc0(count * sizeof(bool));
	for (int i = 0; i < count; i++)
	{
		if (notes[i].is_null)
		{
			round->keyless_rows = true;
			break;
		}
		if (i == 0 || compare_notes(&notes[i - 1], &notes[i], &order) != 0)
			groups->keys[groups->count++] = notes[i].key;
		round->new_row[groups->count - 1] |= notes[i].new_row;
	}
	pfree(notes);
}

static void
store(Round *round, const SpBatch *batch, bool only_if_changed)
{
	const SpSetup *setup = round->setup;

	round->pending->store_depth = sp_trigger_depth();
	round->rows_updated +=
		sp_query_store(round->queries, batch, only_if_changed);
	round->pending->store_depth = -1;

	if (!round->queries->target_may_interfere ||
		sp_query_all_stored(round->queries, batch))
		return;
	if (sp_pending_is_empty(round->pending))
		ereport(
			ERROR, errcode(ERRCODE_TRIGGERED_DATA_CHANGE_VIOLATION),
			errmsg(
				"a trigger or rule on \"%s\" kept column \"%s\" from being updated",
				get_rel_name(setup->target),
				get_attname(setup->target, setup->column, false)),
			errhint("Let updates of a maintained column through unchanged."));

	/* A trigger's own writes may explain it, so the next round will tell. */
	for (int i = 0; i < batch->count; i++)
		sp_pending_add(round->pending, batch->keys == NULL
										   ? (SpNote){.is_null = true}
										   : (SpNote){.key = batch->keys[i]});
}

static void
store_collected(Round *round)
{
	MemoryContext caller = MemoryContextSwitchTo(round->unstored_context);

	if (round->unstored.count > 0)
		store(round, &round->unstored, round->only_if_changed);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(round->unstored_context);
	round->unstored.count = 0;
	round->unstored_bytes = 0;
}

static void
collect(Round *round, int group, Datum value)
{
	SpBatch *unstored = &round->unstored;
	Size bytes = VARSIZE_ANY(DatumGetPointer(value));
	MemoryContext caller;

	CHECK_FOR_INTERRUPTS();

	/* A value that gets an UPDATE to itself need not be copied. */
	if (round->groups.count == 1 || bytes > STORE_BYTES / 2)
	{
		SpBatch alone = {1, &round->groups.keys[group], &value};

		store(round, &alone, round->only_if_changed);
		return;
	}
	if (round->unstored_bytes + bytes > STORE_BYTES)
		store_collected(round);

	caller = MemoryContextSwitchTo(round->unstored_context);
	unstored->keys[unstored->count] = round->groups.keys[group];
	unstored->values[unstored->count++] = datumCopy(value, false, -1);
	round->unstored_bytes += bytes;
	MemoryContextSwitchTo(caller);
}

static void
build_and_store(Round *round)
{
	int count = round->groups.count;
	Tuplestorestate *values =
		sp_build_groups(round->queries, &round->groups, &round->current);
	TupleTableSlot *slot = MakeSingleTupleTableSlot(
		sp_build_row_type(round->queries), &TTSOpsMinimalTuple);
	bool *has_edges = palloc0(count * sizeof(bool));

	round->unstored.keys = palloc(count * sizeof(Datum));
	round->unstored.values = palloc(count * sizeof(Datum));
	round->unstored_context = AllocSetContextCreate(
		CurrentMemoryContext, "succposet new values", ALLOCSET_DEFAULT_SIZES);

	while (tuplestore_gettupleslot(values, true, false, slot))
	{
		int group;

		slot_getallattrs(slot);
		group = DatumGetInt32(slot->tts_values[0]);
		has_edges[group] = true;
		collect(round, group, slot->tts_values[1]);
	}
	ExecDropSingleTupleTableSlot(slot);
	tuplestore_end(values);

	for (int group = 0; group < count; group++)
	{
		if (!has_edges[group])
			collect(round, group, empty_value(round));
	}
	store_collected(round);
}

static void
describe_round(Round *round)
{
	const SpSetup *setup = round->setup;
	FmgrInfo output;
	Oid function;
	bool is_varlena;

	round->description = sp_setup_name(setup);
	if (setup->target_key == 0 || round->groups.count == 0)
		return;
	round->key_name = get_attname(setup->target, setup->target_key, false);
	round->keys = palloc(round->groups.count * sizeof(char *));
	getTypeOutputInfo(setup->group_type, &function, &is_varlena);
	fmgr_info(function, &output);
	for (int i = 0; i < round->groups.count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		round->keys[i] = OutputFunctionCall(&output, round->groups.keys[i]);
	}
}

static void
add_error_context(void *arg)
{
	const Round *round = arg;
	int group = round->groups.count == 1 ? 0 : round->current;

	if (round->key_name == NULL)
		errcontext("rebuilding %s", round->description);
	else if (group < 0)
		errcontext("rebuilding %s for %d groups", round->description,
				   round->groups.count);
	else
		errcontext("rebuilding %s where %s = %s", round->description,
				   round->key_name, round->keys[group]);
}

static uint64
run_round(const SpSetup *setup, SpPending *pending, bool restricted)
{
	Round round = {.setup = setup, .pending = pending, .current = -1};
	ErrorContextCallback context = {.previous = error_context_stack,
									.callback = add_error_context,
									.arg = &round};

	SPI_connect();
	round.queries = sp_queries_create(setup, restricted);
	sp_lock_tables_for_rebuild(round.queries);

	/*
	 * After a write the rows are updated even if the value stays the same, so
	 * that a transaction with an older snapshot notices.
	 */
	round.only_if_changed = pending->state.everything;
	if (pending->state.everything)
		note_every_group(setup);
	take_groups(&round);

	describe_round(&round);
	error_context_stack = &context;
	if (round.groups.count > 0)
	{
		sp_lock_groups(round.queries, &round.groups, round.new_row);
		build_and_store(&round);
	}
	if (round.keyless_rows)
	{
		Datum value = empty_value(&round);

		store(&round, &(SpBatch){.count = 1, .values = &value}, true);
	}
	error_context_stack = context.previous;
	SPI_finish();
	return round.rows_updated;
}

/*
 * The target's triggers run in our session, where they could leave things
 * behind, such as a deferred trigger, that later run as our user.  A
 * security-restricted operation prevents that, but it also fails on the
 * target's deferred foreign keys.  So we do without it where the target's
 * owner has nothing to gain: where they have our user's privileges, or could
 * put a trigger on whichever table our user has just written to.
 */
static bool
must_restrict(const SpSetup *setup, SpRebuildCause cause)
{
	Oid owner = sp_table_owner(setup->target);

	return !has_privs_of_role(owner, GetUserId()) &&
		   !(cause == SP_AFTER_WRITE &&
			 has_privs_of_role(owner, sp_table_owner(setup->source)));
}

static uint64
run_rounds(const SpSetup *setup, SpPending *pending, bool restricted)
{
	uint64 rows = 0;

	for (int i = 0; !sp_pending_is_empty(pending); i++)
	{
		if (i == MAX_ROUNDS)
			ereport(
				ERROR, errcode(ERRCODE_STATEMENT_TOO_COMPLEX),
				errmsg(
					"column \"%s\" of \"%s\" is still changing after %d rebuilds",
					get_attname(setup->target, setup->column, false),
					get_rel_name(setup->target), MAX_ROUNDS),
				errhint(
					"Look for a trigger that writes the column or its edges whenever the column is updated."));
		rows += run_round(setup, pending, restricted);
	}
	return rows;
}

uint64
sp_rebuild_pending(const SpSetup *setup, SpRebuildCause cause)
{
	SpPending *pending = sp_pending_of(setup);
	bool restricted = must_restrict(setup, cause);
	bool yielded = succposet_builds_yield;
	volatile uint64 rows = 0;

	if (pending->rebuilding || sp_pending_is_empty(pending))
		return 0;

	pending->rebuilding = true;
	succposet_builds_yield = cause == SP_AFTER_WRITE;
	PG_TRY();
	{
		rows = run_rounds(setup, pending, restricted);
	}
	PG_FINALLY();
	{
		succposet_builds_yield = yielded;
		pending->rebuilding = false;
		pending->store_depth = -1;
	}
	PG_END_TRY();

	sp_pending_release(pending);
	return rows;
}

void
sp_check_not_rebuilding(const SpSetup *setup)
{
	if (sp_pending_of(setup)->rebuilding)
		ereport(
			ERROR, errcode(ERRCODE_OBJECT_IN_USE),
			errmsg("column \"%s\" of \"%s\" is being rebuilt by this session",
				   get_attname(setup->target, setup->column, false),
				   get_rel_name(setup->target)));
}

uint64
sp_rebuild_everything(const SpSetup *setup)
{
	sp_check_not_rebuilding(setup);
	sp_pending_add_everything(sp_pending_of(setup));
	return sp_rebuild_pending(setup, SP_ON_REQUEST);
}
