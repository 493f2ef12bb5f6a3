/*
 * A claim is an entry in a unique index, whose row is deleted at once.  Nobody
 * ever sees the row, but whoever inserts the same key waits for our
 * transaction to end.  Unlike an advisory lock that takes no shared memory.
 *
 * The extension has no table, because tools would take it for the user's.  So
 * the row is a security label on the target, with the group for its provider.
 */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/pg_class.h"
#include "commands/seclabel.h"
#include "lib/qunique.h"
#include "miscadmin.h"
#include "utils/typcache.h"

#include "pg/maintain/columns/claim.h"

static void
set_labels(const SpSetup *setup, const int64 *hashes, int count,
		   const char *label)
{
	ObjectAddress target;

	ObjectAddressSet(target, RelationRelationId, setup->target);
	for (int i = 0; i < count; i++)
	{
		char provider[NAMEDATALEN];

		CHECK_FOR_INTERRUPTS();
		snprintf(provider, sizeof(provider), "succposet %d %llx",
				 setup->number, (unsigned long long) hashes[i]);
		SetSecurityLabel(&target, provider, label);
	}
	CommandCounterIncrement();
}

static int
compare_hashes(const void *left, const void *right)
{
	int64 a = *(const int64 *) left;
	int64 b = *(const int64 *) right;

	return (a > b) - (a < b);
}

/*
 * Groups are claimed by a 64-bit hash, in the order of the hashes.  Groups
 * that share one, as all do if the type has no hash function, only wait for
 * each other more than they need to.
 */
void
sp_claim_groups(const SpSetup *setup, const Datum *keys, int count)
{
	TypeCacheEntry *type = lookup_type_cache(
		setup->group_type, TYPECACHE_HASH_EXTENDED_PROC_FINFO);
	int64 *hashes = palloc0(count * sizeof(int64));

	for (int i = 0; i < count && OidIsValid(type->hash_extended_proc); i++)
	{
		CHECK_FOR_INTERRUPTS();
		hashes[i] = DatumGetInt64(FunctionCall2Coll(
			&type->hash_extended_proc_finfo, setup->group_collation, keys[i],
			Int64GetDatum(0)));
	}
	qsort(hashes, count, sizeof(int64), compare_hashes);
	count = (int) qunique(hashes, count, sizeof(int64), compare_hashes);

	set_labels(setup, hashes, count, "claimed");
	set_labels(setup, hashes, count, NULL);
	pfree(hashes);
}
