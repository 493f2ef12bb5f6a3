/*
 * The session remembers the last view of each name, and when it was right.
 * That answers again within a run of a query, or under an equal snapshot.
 * Later it still saves opening the row, if that has not changed.
 */
#include "pg/runtime/live/read.h"

#include "access/genam.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/pg_class.h"
#include "common/hashfn.h"
#include "utils/fmgroids.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "pg/runtime/live/recorded.h"
#include "pg/runtime/live/rights.h"
#include "pg/runtime/live/running.h"
#include "pg/runtime/settings.h"

/* Views may take this share of succposet.cache_size, but at least so much. */
#define CACHE_PER_VIEWS 8
#define LEAST_VIEW_BYTES ((uint64) 1 << 20)

/* About what a reading takes besides its view. */
#define READING_BYTES 128

/* With more readings than this, none outlasts its transaction. */
#define MOST_LASTING 64

/*
 * What a view depends on.  Between snapshots with one xmax, transactions can
 * only have ended, so equal counts mean equal lists.
 */
typedef struct Moment
{
	uint64 epoch; /* 0 if it matches none */
	uint64 ledger_changes;
	TransactionId xmin;
	TransactionId xmax;
	uint32 running;
	CommandId command;
} Moment;

typedef struct Reading
{
	const LiveName *name;
	LiveView *view; /* or NULL */
	uint64 query;
	Moment moment;
} Reading;

static MemoryContext reading_context;
static HTAB *readings;
static bool has_read;

static uint32
hash_name(const void *key, Size size)
{
	const LiveName *name = *(const LiveName *const *) key;

	return hash_bytes((const unsigned char *) name, (int) VARSIZE(name));
}

static int
compare_names(const void *a, const void *b, Size size)
{
	return !succposet_names_equal(*(const LiveName *const *) a,
								  *(const LiveName *const *) b);
}

static bool
belongs_to_transaction(const LiveView *view)
{
	return view->stored != view || view->flat != NULL;
}

static void
drop_views(bool all)
{
	HASH_SEQ_STATUS scan;
	Reading *reading;

	hash_seq_init(&scan, readings);
	while ((reading = hash_seq_search(&scan)) != NULL)
	{
		if (reading->view != NULL &&
			(all || belongs_to_transaction(reading->view)))
		{
			succposet_view_release(reading->view);
			reading->view = NULL;
		}
	}
	if (all)
	{
		MemoryContextReset(reading_context);
		readings = NULL;
	}
}

static Reading *
find_reading(const LiveName *name)
{
	Reading *reading = readings != NULL
						   ? hash_search(readings, &name, HASH_FIND, NULL)
						   : NULL;

	return reading != NULL && reading->view != NULL ? reading : NULL;
}

static bool
is_full(void)
{
	return succposet_live_bytes +
			   (uint64) hash_get_num_entries(readings) * READING_BYTES >
		   Max((uint64) succposet_cache_size * 1024 / CACHE_PER_VIEWS,
			   LEAST_VIEW_BYTES);
}

static Reading *
provide_reading(const LiveName *name)
{
	Reading *reading = readings != NULL
						   ? hash_search(readings, &name, HASH_FIND, NULL)
						   : NULL;

	if (reading != NULL)
		return reading;
	if (readings != NULL && is_full())
		drop_views(true);
	if (reading_context == NULL)
		reading_context = AllocSetContextCreate(
			TopMemoryContext, "succposet live names", ALLOCSET_SMALL_SIZES);
	if (readings == NULL)
	{
		HASHCTL control = {.keysize = sizeof(LiveName *),
						   .entrysize = sizeof(Reading),
						   .hash = hash_name,
						   .match = compare_names,
						   .hcxt = reading_context};

		readings = hash_create("succposet live names", 8, &control,
							   HASH_ELEM | HASH_FUNCTION | HASH_COMPARE |
								   HASH_CONTEXT);
	}
	name = memcpy(MemoryContextAlloc(reading_context, VARSIZE(name)), name,
				  VARSIZE(name));
	reading = hash_search(readings, &name, HASH_ENTER, NULL);
	*reading = (Reading){.name = name};
	return reading;
}

static Moment
moment_of(Snapshot snapshot)
{
	return (Moment){.epoch = succposet_store.epoch,
					.ledger_changes = succposet_ledger_changes,
					.xmin = snapshot->xmin,
					.xmax = snapshot->xmax,
					.running = snapshot->takenDuringRecovery
								   ? (uint32) snapshot->subxcnt
								   : snapshot->xcnt,
					.command = snapshot->curcid};
}

/* To a snapshot from before it was made, a hierarchy would seem empty. */
static void
require_older_than(Relation table, Snapshot snapshot)
{
	Relation catalog = table_open(RelationRelationId, AccessShareLock);
	ScanKeyData key;
	SysScanDesc scan;
	bool seen;

	ScanKeyInit(&key, Anum_pg_class_oid, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(RelationGetRelid(table)));
	scan =
		systable_beginscan(catalog, ClassOidIndexId, true, snapshot, 1, &key);
	seen = systable_getnext(scan) != NULL;
	systable_endscan(scan);
	table_close(catalog, AccessShareLock);
	if (!seen)
		ereport(
			ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
			errmsg("live hierarchy \"%s\" is newer than this query's snapshot",
				   RelationGetRelationName(table)),
			errhint("The transaction might succeed if retried."));
}

static LiveView *
read_group(Relation table, const LiveName *name, LiveRights rights,
		   Snapshot snapshot)
{
	const Reading *earlier;
	LiveGroup group;
	LiveLog *log;
	LiveRow row;

	if (!succposet_name_resolve(name, table, &group))
		return succposet_view_of_nothing();
	succposet_live_declare_read(table, &group, snapshot);
	row = succposet_live_fetch(table, &group, snapshot);
	if (row.tuple == NULL)
		require_older_than(table, snapshot);
	succposet_receive_ledger();
	log = succposet_ledger_find(&group);
	if (rights == LIVE_UNDER_POLICIES && (row.tuple != NULL || log != NULL) &&
		!succposet_live_policies_show(table, &group, &row))
		return succposet_view_of_nothing();

	earlier = find_reading(name);
	return succposet_view_for_command(&row, log, snapshot->curcid,
									  earlier != NULL ? earlier->view : NULL);
}

static pg_noinline Reading *
read_anew(const LiveName *name, Snapshot snapshot)
{
	MemoryContext outer = MemoryContextSwitchTo(AllocSetContextCreate(
		CurrentMemoryContext, "succposet live read", ALLOCSET_DEFAULT_SIZES));
	Relation table = succposet_live_open(name->table, AccessShareLock);
	LiveRights rights = succposet_live_rights(name->table, false);
	LiveView *view = read_group(table, name, rights, snapshot);
	Reading *reading;

	table_close(table, NoLock);
	succposet_view_release_later(succposet_view_retain(view));
	has_read = true;
	reading = provide_reading(name);
	succposet_view_release(reading->view);
	reading->view = succposet_view_retain(view);

	/* A policy may depend on anything, such as a setting. */
	reading->moment =
		rights == LIVE_GRANTED ? moment_of(snapshot) : (Moment){0};
	MemoryContextDelete(MemoryContextSwitchTo(outer));
	return reading;
}

LiveView *
succposet_live_read(const LiveName *name, uint64 query)
{
	Reading *reading = find_reading(name);
	Moment now;

	if (reading != NULL && query != 0 && reading->query == query)
		return reading->view;
	if (!ActiveSnapshotSet())
		elog(ERROR, "cannot read a live hierarchy without a snapshot");
	now = moment_of(GetActiveSnapshot());
	if (reading == NULL || memcmp(&reading->moment, &now, sizeof(now)) != 0 ||
		succposet_live_rights(name->table, false) != LIVE_GRANTED)
		reading = read_anew(name, GetActiveSnapshot());
	reading->query = query;
	return reading->view;
}

static void
at_transaction_event(XactEvent event, void *argument)
{
	if (event == XACT_EVENT_PRE_COMMIT || event == XACT_EVENT_PRE_PREPARE ||
		event == XACT_EVENT_PARALLEL_PRE_COMMIT)
		return;
	if (has_read && readings != NULL)
		drop_views(hash_get_num_entries(readings) > MOST_LASTING);
	has_read = false;
}

void
succposet_live_init(void)
{
	succposet_ledger_init();
	succposet_running_init();
	RegisterXactCallback(at_transaction_event, NULL);
}
