/*
 * Creating and dropping the triggers of a set-up.  The caller holds the locks
 * and has checked that the user may.
 */
#ifndef SUCCPOSET_MAINTAIN_INSTALL_H
#define SUCCPOSET_MAINTAIN_INSTALL_H

#include "pg/maintain/setup.h"

extern void sp_install_setup(const SpSetup *setup);
extern void sp_uninstall_setup(const SpSetup *setup);

/* The server clones row triggers to a partition, but not these. */
extern void sp_install_statement_triggers(const SpSetup *setup, SpSide side,
										  Oid table);

/* Drops what triggers of this number a table has, other than clones. */
extern void sp_uninstall_from_table(Oid table, int32 number);

#endif
