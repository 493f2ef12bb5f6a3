/*
 * The SQL functions that show the caches.
 */
#include "pg/runtime/compat.h"

#include "access/htup_details.h"
#include "catalog/dependency.h"
#include "catalog/pg_authid_d.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/timestamp.h"

#include "pg/runtime/cache_store.h"
#include "pg/runtime/settings.h"
#include "pg/runtime/shared_memory.h"

PG_FUNCTION_INFO_V1(succposet_cache_stats);
PG_FUNCTION_INFO_V1(succposet_cache_entries);
PG_FUNCTION_INFO_V1(succposet_shared_cache_stats);
PG_FUNCTION_INFO_V1(succposet_shared_cache_entries);

static Datum
one_row(FunctionCallInfo fcinfo, Datum *values, bool *nulls)
{
	TupleDesc description;

	if (get_call_result_type(fcinfo, NULL, &description) != TYPEFUNC_COMPOSITE)
		elog(ERROR, "return type must be a row type");
	return HeapTupleGetDatum(heap_form_tuple(description, values, nulls));
}

static void
add_row(FunctionCallInfo fcinfo, Datum *values, bool *nulls)
{
	ReturnSetInfo *set = (ReturnSetInfo *) fcinfo->resultinfo;

	tuplestore_putvalues(set->setResult, set->setDesc, values, nulls);
}

/*
 * The table that a pointer came from, or 0.  A TOAST table depends on it as an
 * identity column's sequence does.
 */
static Oid
table_of(const varatt_external *toast)
{
	Oid table;
	int32 column;

	return sequenceIsOwned(toast->va_toastrelid, DEPENDENCY_INTERNAL, &table,
						   &column)
			   ? table
			   : InvalidOid;
}

Datum
succposet_cache_stats(PG_FUNCTION_ARGS)
{
	Datum values[] = {Int64GetDatum(succposet_store.hits),
					  Int64GetDatum(succposet_store.misses),
					  Int64GetDatum((int64) succposet_store.bytes),
					  Int64GetDatum((int64) succposet_store.entry_count),
					  Int64GetDatum(succposet_toast_fetches)};
	bool nulls[lengthof(values)] = {0};

	return one_row(fcinfo, values, nulls);
}

static void
add_entry(FunctionCallInfo fcinfo, const CacheEntry *entry)
{
	Oid table = table_of(&entry->toast);
	const char *form = entry->shared != NULL  ? "shared"
					   : entry->whole != NULL ? "whole"
											  : "pieces";
	Datum values[] = {
		ObjectIdGetDatum(table),
		Int64GetDatum((int64) entry->poset.reader.size + VARHDRSZ),
		CStringGetTextDatum(form)};
	bool nulls[lengthof(values)] = {!OidIsValid(table)};

	add_row(fcinfo, values, nulls);
}

Datum
succposet_cache_entries(PG_FUNCTION_ARGS)
{
	dlist_iter place;

	InitMaterializedSRF(fcinfo, 0);
	dlist_foreach(place, &succposet_store.by_age)
	{
		const CacheEntry *entry = dlist_container(CacheEntry, age, place.cur);

		if (entry->checked_in != 0)
			add_entry(fcinfo, entry);
	}
	return (Datum) 0;
}

/* An empty one where there is none. */
static SharedDirectory *
copy_directory(void)
{
	SharedDirectory *directory = succposet_shared_directory();
	SharedDirectory *copy = palloc0(sizeof(SharedDirectory));

	if (directory != NULL)
	{
		succposet_shared_trim();
		LWLockAcquire(&directory->lock, LW_SHARED);
		*copy = *directory;
		LWLockRelease(&directory->lock);
	}
	return copy;
}

static int64
count_ready(const SharedDirectory *directory)
{
	int64 count = 0;

	for (int i = 0; i < SHARED_SLOTS; i++)
		count += directory->slots[i].state == SLOT_READY;
	return count;
}

Datum
succposet_shared_cache_stats(PG_FUNCTION_ARGS)
{
	const SharedDirectory *directory = copy_directory();
	Datum values[] = {BoolGetDatum(succposet_shared_directory() != NULL &&
								   succposet_shared_cache_size > 0),
					  Int64GetDatum((int64) directory->bytes),
					  Int64GetDatum(count_ready(directory)),
					  Int64GetDatum(directory->loads),
					  Int64GetDatum(directory->refusals)};
	bool nulls[lengthof(values)] = {0};

	return one_row(fcinfo, values, nulls);
}

static void
add_slot(FunctionCallInfo fcinfo, SharedSlot *slot)
{
	Oid table =
		slot->database == MyDatabaseId ? table_of(&slot->toast) : InvalidOid;
	const char *state = slot->state == SLOT_LOADING   ? "loading"
						: slot->state == SLOT_RETIRED ? "retired"
						: slot->is_dead               ? "dead"
													  : "ready";
	Datum values[] = {
		ObjectIdGetDatum(slot->database),
		ObjectIdGetDatum(table),
		Int64GetDatum((int64) slot->bytes),
		CStringGetTextDatum(state),
		Int32GetDatum((int32) slot->mappers),
		Int32GetDatum((int32) pg_atomic_read_u32(&slot->users)),
		TimestampTzGetDatum((TimestampTz) pg_atomic_read_u64(&slot->used_at))};
	bool nulls[lengthof(values)] = {false, !OidIsValid(table)};

	add_row(fcinfo, values, nulls);
}

/* Revoking EXECUTE would make GRANT ... ON ALL FUNCTIONS fail for others. */
Datum
succposet_shared_cache_entries(PG_FUNCTION_ARGS)
{
	SharedDirectory *directory;

	if (!has_privs_of_role(GetUserId(), ROLE_PG_READ_ALL_STATS))
		ereport(
			ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
			errmsg("permission denied to list the shared succposet cache"),
			errdetail(
				"Only roles with privileges of the \"pg_read_all_stats\" role may list it."),
			errhint("Anyone may call succposet_shared_cache_stats()."));
	directory = copy_directory();
	InitMaterializedSRF(fcinfo, 0);
	for (int i = 0; i < SHARED_SLOTS; i++)
	{
		if (directory->slots[i].state != SLOT_FREE)
			add_slot(fcinfo, &directory->slots[i]);
	}
	return (Datum) 0;
}
