/*
 * One copy of a large value for all backends, in a segment of dynamic shared
 * memory that never changes once it is filled.
 *
 * A value is found only by its database and its TOAST pointer, which no user
 * can forge, and only after its fingerprint was read from the TOAST table.  So
 * whoever gets it here could have fetched it from there.
 *
 * Space: succposet.shared_cache_size.  Time: a shared lock at a transaction's
 * first use of a value, and another at its end.
 */
#ifndef SUCCPOSET_SHARED_H
#define SUCCPOSET_SHARED_H

#include "pg/runtime/compat.h"

#include "lib/ilist.h"
#include "storage/dsm.h"

#include "pg/runtime/cache_toast.h"

/* This backend's mapping of a value. */
typedef struct SharedValue
{
	struct varlena *whole; /* to be read only while "is_used" */
	dsm_segment *segment;
	dlist_node used;
	Fingerprint fingerprint;
	bool is_mapped;
	bool is_used; /* by this transaction */
} SharedValue;

/* Is it large enough, on a server that can share it? */
extern bool succposet_shared_suits(const varatt_external *toast);

/*
 * These two take such a value, which this backend has not mapped.  They return
 * it in use, or NULL.
 *
 * The first sets "is_coming" if another backend is loading it.  The second
 * waits for that one, or else loads it, if there is room.  With "may_evict" it
 * makes room by dropping values that are alive but idle.
 */
extern SharedValue *succposet_shared_find(const varatt_external *toast,
										  bool *is_coming);
extern SharedValue *succposet_shared_load(const varatt_external *toast,
										  bool may_evict);

/* Keeps it until the transaction ends.  Returns false if it is retired. */
extern bool succposet_shared_use(SharedValue *value);
extern bool succposet_shared_is_retired(const SharedValue *value);

/* No later snapshot sees it, so it goes when no transaction is using it. */
extern void succposet_shared_mark_dead(const SharedValue *value);
extern void succposet_shared_unmap(SharedValue *value);

/* Lets go of the values that this transaction has replaced by others here. */
extern void succposet_shared_before_commit(void);

/* Ends each use.  Returns whether any value was retired since the last call.
 */
extern bool succposet_shared_end_transaction(void);

/* Retires what is over a cap that was lowered. */
extern void succposet_shared_trim(void);

#endif
