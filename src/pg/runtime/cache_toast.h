/*
 * What the cache asks of TOAST tables.
 */
#ifndef SUCCPOSET_CACHE_TOAST_H
#define SUCCPOSET_CACHE_TOAST_H

#include "pg/runtime/compat.h"

#include "utils/snapshot.h"

/* Enough stored bytes to hold the checksum, even when they are compressed. */
#define FINGERPRINT_BYTES 32

/* What tells a value from an earlier one that had the same pointer. */
typedef struct Fingerprint
{
	int32 at; /* in the bytes as they are stored */
	uint8 bytes[FINGERPRINT_BYTES];
} Fingerprint;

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

/* Fills "out", which has va_rawsize bytes, with the plain value. */
extern void succposet_toast_read(const varatt_external *toast,
								 struct varlena *out,
								 Fingerprint *fingerprint);

/* Does the table hold these bytes? */
extern bool succposet_toast_matches(const varatt_external *toast,
									const Fingerprint *fingerprint);

/* Raises an error for a value too short to have one. */
extern void succposet_require_fingerprint(int32 stored_size);

/* Fingerprint.at, for a value that is in memory and compressed. */
extern int32 succposet_fingerprint_offset(const struct varlena *compressed);

/* Fills "out", which has so many bytes, from such a value. */
extern void succposet_decompress(const struct varlena *compressed,
								 struct varlena *out, Size bytes,
								 Fingerprint *fingerprint);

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
