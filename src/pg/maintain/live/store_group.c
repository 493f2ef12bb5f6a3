/*
 * Each write stores the small patch again, and each merge the patch that it
 * goes into.  Those costs are even, and least together, when the medium
 * patch's limit is the geometric mean of the other two.
 */
#include "pg/maintain/live/store_group.h"

#include <math.h>

#include "access/detoast.h"
#include "access/heaptoast.h"
#include "utils/memutils.h"
#include "utils/rel.h"

#include "pg/maintain/live/store_cycles.h"
#include "pg/maintain/live/store_table.h"

/* What a row takes besides its small patch, with the rest out of line. */
#define ROW_OVERHEAD 160

#define SMALL_LIMIT 2400

/* A smaller base is built in less time than it takes to commit. */
#define LEAST_UNLOCKED_BASE 32768

/* While a base is being built, patches may pass their limit so many times. */
#define OVERDRAFT 4

/* A version of the row, and the changes that are to go on it. */
typedef struct Write
{
	Relation table;
	const LiveGroup *group;
	const LiveRow *newest; /* the one to replace */
	const LiveRow *start;  /* that, or a fold of it */
	LiveView *view;        /* of "start" */
	SpChanges *changes;
	SpOptions options;

	bool is_patched;
	SpBuffer patch;
	uint64 limit;
	uint64 missing;
} Write;

static void
make_patch(Write *write)
{
	SpPatched spare;
	SpPatched *patched;
	uint64_t missing = 0;

	write->view = succposet_view_of_row(write->start);
	patched = succposet_view_patched(write->view, &spare);
	write->limit = sp_patch_limit(patched->base);
	write->is_patched =
		write->limit > 0 && !write->view->is_rebound &&
		sp_patch_make(&write->patch, patched, write->changes, &missing);
	write->missing = missing;
}

static bool
fits(const Write *write, int overdraft)
{
	return write->is_patched &&
		   sp_live_size_of_patches(write->start->columns) +
				   write->patch.length <=
			   write->limit * overdraft;
}

static uint64
limit_of(const Write *write, LiveColumn column)
{
	int target = RelationGetToastTupleTarget(write->table, TOAST_TUPLE_TARGET);
	uint64 small = (uint64) Min(Max(target - ROW_OVERHEAD, 0), SMALL_LIMIT);

	if (column == LIVE_LARGE)
		return PG_UINT64_MAX;
	if (column == LIVE_SMALL)
		return small;
	return (uint64) sqrt((double) small * (double) write->limit);
}

static Datum
datum_of_patch(const SpBuffer *patch)
{
	struct varlena *datum = palloc(VARHDRSZ + patch->length);

	SET_VARSIZE(datum, VARHDRSZ + patch->length);
	memcpy(VARDATA(datum), patch->data, patch->length);
	return PointerGetDatum(datum);
}

static SpBuffer
merge_into(Datum column, const SpBuffer *patch)
{
	struct varlena *bytes = PG_DETOAST_DATUM_PACKED(column);
	SpBuffer merged = {0};
	SpPatch lower;
	SpPatch upper;

	sp_patch_open_flat(&lower, (uint8 *) VARDATA_ANY(bytes),
					   VARSIZE_ANY_EXHDR(bytes));
	sp_patch_open_flat(&upper, patch->data, patch->length);
	sp_patch_merge(&merged, &lower, &upper);
	return merged;
}

static void
warn_of_missing(Relation table, uint64 missing)
{
	if (missing > 0)
		ereport(WARNING, errcode(ERRCODE_WARNING),
				errmsg("live hierarchy \"%s\" is out of date",
					   RelationGetRelationName(table)),
				errdetail(
					"It did not have a row that was removed from its source."),
				errhint("Call succposet_refresh()."));
}

static void
store_patch(const Write *write)
{
	Datum columns[LIVE_COLUMNS];
	SpBuffer patch = write->patch;

	if (write->options.refuse_cycles)
		sp_live_refuse_cycles(succposet_view_push(write->view, &patch),
							  write->view->count);
	memcpy(columns, write->start->columns, sizeof(columns));
	for (LiveColumn column = LIVE_SMALL;; column--)
	{
		if (columns[column] != (Datum) 0)
			patch = merge_into(columns[column], &patch);
		columns[column] = (Datum) 0;
		if (patch.length <= limit_of(write, column))
		{
			columns[column] = datum_of_patch(&patch);
			break;
		}
	}
	sp_live_write(write->table, write->group, write->newest, columns);
	warn_of_missing(write->table, write->missing);
}

static void
store_base(const Write *write)
{
	Datum columns[LIVE_COLUMNS] = {0};
	LiveView *view = write->start->columns[LIVE_BASE] != (Datum) 0
						 ? write->view
						 : succposet_view_afresh(write->options, 0);
	uint64 missing = 0;

	columns[LIVE_BASE] =
		succposet_view_build(view, write->changes, write->options, &missing);
	sp_live_write(write->table, write->group, write->newest, columns);
	warn_of_missing(write->table, missing);
}

static void
store(const Write *write)
{
	if (fits(write, OVERDRAFT))
		store_patch(write);
	else
		store_base(write);
}

static void
read_identity(const LiveRow *row, uint8 identity[SP_IDENTITY_BYTES])
{
	struct varlena *head =
		PG_DETOAST_DATUM_SLICE(row->columns[LIVE_BASE], 0, SP_IDENTITY_BYTES);

	if (VARSIZE_ANY_EXHDR(head) < SP_IDENTITY_BYTES)
		sp_raise_damaged("It is shorter than its header.");
	memcpy(identity, VARDATA_ANY(head), SP_IDENTITY_BYTES);
}

static void
add_patches(const LiveRow *row, bool undo, SpChanges *changes)
{
	for (int i = LIVE_LARGE; i < LIVE_COLUMNS; i++)
		succposet_patch_changes(row->columns[i], undo, changes);
}

LiveFold *
sp_live_fold(const LiveRow *row, SpChanges *changes, SpOptions options)
{
	LiveFold *fold = palloc0(sizeof(LiveFold));
	MemoryContext outer = CurrentMemoryContext;
	MemoryContext work =
		AllocSetContextCreate(outer, "succposet fold", ALLOCSET_DEFAULT_SIZES);
	LiveView *view;

	fold->options = options;
	read_identity(row, fold->identity);
	sp_changes_init(&fold->since, SP_KEY_NONE);
	add_patches(row, true, &fold->since);

	/* The view should not hold the old base any longer than this. */
	MemoryContextSwitchTo(work);
	view = succposet_view_of_row(row);
	MemoryContextSwitchTo(outer);
	fold->base = succposet_view_build(view, changes, options, &fold->missing);
	MemoryContextDelete(work);
	return fold;
}

bool
sp_live_store_fold(Relation table, const LiveGroup *group,
				   const LiveRow *newest, LiveFold *fold)
{
	SpChanges *since = &fold->since;
	LiveRow start = {.columns[LIVE_BASE] = fold->base};
	Write write = {table,
				   group,
				   newest,
				   &start,
				   .changes = since,
				   .options = fold->options};
	uint8 identity[SP_IDENTITY_BYTES];

	if (newest->columns[LIVE_BASE] == (Datum) 0)
		return false;
	read_identity(newest, identity);
	if (memcmp(identity, fold->identity, SP_IDENTITY_BYTES) != 0)
		return false;

	add_patches(newest, false, since);
	sp_changes_net(since);
	if (since->count == 0)
		sp_live_write(table, group, newest, start.columns);
	else
	{
		make_patch(&write);
		store(&write);
	}
	warn_of_missing(table, fold->missing);
	return true;
}

static bool
takes_long_to_build(const LiveRow *row)
{
	return row->columns[LIVE_BASE] != (Datum) 0 &&
		   toast_raw_datum_size(row->columns[LIVE_BASE]) >=
			   LEAST_UNLOCKED_BASE;
}

void
sp_live_store_changes(Relation table, const LiveGroup *group,
					  SpChanges *changes, SpOptions options)
{
	LiveRow row;
	Write write = {
		table, group, &row, &row, .changes = changes, .options = options};

	sp_live_lock_group(group);
	row = sp_live_newest(table, group);
	make_patch(&write);
	if (fits(&write, 1))
		store_patch(&write);
	else if (!takes_long_to_build(&row))
		store_base(&write);
	else if (!sp_live_claim_fold(group))
		store(&write);
	else
	{
		LiveFold *fold;

		/* The other writers go on while we build. */
		sp_live_unlock_group(group);
		fold = sp_live_fold(&row, changes, options);
		sp_live_lock_group(group);
		row = sp_live_newest(table, group);
		if (sp_live_store_fold(table, group, &row, fold))
			return;
		write.patch = (SpBuffer){0};
		make_patch(&write);
		store(&write);
	}
}
