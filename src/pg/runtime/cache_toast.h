/*
 * What the cache asks of TOAST tables.
 */
#ifndef SUCCPOSET_CACHE_TOAST_H
#define SUCCPOSET_CACHE_TOAST_H

#include "pg/runtime/compat.h"

#include "utils/snapshot.h"

typedef enum ToastFate
{
	TOAST_ALIVE,    /* the snapshot sees it, or a later one may */
	TOAST_REPLACED, /* by this transaction, so others still see it */
	TOAST_DEAD,     /* only older snapshots keep it from being vacuumed */
	TOAST_GONE,
	TOAST_UNKNOWN /* its table is locked */
} ToastFate;

/* How many times succposet_toast_fetch() was called. */
extern int64 succposet_toast_fetches;

/* Fetches bytes as they are stored, without decompressing. */
extern void succposet_toast_fetch(const varatt_external *toast, int32 offset,
								  int32 length, struct varlena *out);

/*
 * Takes any pointer that this database once had.  It never waits, and leaves
 * no lock, nor a predicate lock.  If "writer" is not NULL, it gets the
 * transaction that stored the value, where that is known.
 */
extern ToastFate succposet_toast_fate(const varatt_external *toast,
									  Snapshot snapshot,
									  TransactionId *writer);

extern bool succposet_toast_is_temporary(const varatt_external *toast);

#endif
