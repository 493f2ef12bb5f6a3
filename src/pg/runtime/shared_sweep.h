/*
 * Finding the dead values of the shared cache.
 *
 * These calls only set SharedSlot.is_dead, and return whether they did.  They
 * take the directory's lock themselves.
 */
#ifndef SUCCPOSET_SHARED_SWEEP_H
#define SUCCPOSET_SHARED_SWEEP_H

#include "pg/runtime/shared_memory.h"

/*
 * Before a value is loaded: this database's dead values, and those of dropped
 * databases.  Time: up to one probe of a TOAST index for each value.
 */
extern bool succposet_shared_sweep(SharedDirectory *directory,
								   const varatt_external *newcomer);

/* Before a commit: those that a sweep found replaced by this transaction. */
extern bool succposet_shared_sweep_replaced(SharedDirectory *directory);

#endif
