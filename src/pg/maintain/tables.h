/*
 * The two tables of a set-up: the rules that they must meet, and their locks.
 */
#ifndef SUCCPOSET_MAINTAIN_TABLES_H
#define SUCCPOSET_MAINTAIN_TABLES_H

#include "storage/lockdefs.h"

#include "pg/maintain/setup.h"

/* Locks both and their partitions, for creating or dropping triggers. */
extern void sp_lock_both_tables(Oid source, Oid target, LOCKMODE mode);

/* Refuses a table, or a partition of it, that cannot be followed. */
extern void sp_check_member(const SpSetup *setup, SpSide side, Oid table);

/* The same for all of one side, which must be the user's, locked and idle. */
extern void sp_check_side(const SpSetup *setup, SpSide side);

#endif
