/*
 * Creating and dropping the triggers of a set-up.  The caller holds the locks
 * and has checked that the user may.
 */
#ifndef SUCCPOSET_MAINTAIN_INSTALL_H
#define SUCCPOSET_MAINTAIN_INSTALL_H

#include "pg/maintain/setup.h"

extern void sp_install_setup(const SpSetup *setup);
extern void sp_uninstall_setup(const SpSetup *setup);

/* Is the CREATE TRIGGER that is under way one of ours? */
extern bool sp_installing(void);

/* Only the links of the source, for a change that they would forbid. */
extern void sp_install_source_links(const SpSetup *setup);
extern void sp_uninstall_source_links(const SpSetup *setup);

/* The server clones row triggers to a partition, but not these. */
extern void sp_install_statement_triggers(const SpSetup *setup, SpSide side,
										  Oid table);

/* Drops what triggers of this number a table has, other than clones. */
extern void sp_uninstall_from_table(Oid table, int32 number);

/*
 * A live hierarchy's triggers fire whatever session_replication_role is.  This
 * restores that for those on one table that are on, or with "even_if_off" all.
 */
extern void sp_enable_always(Oid table, int32 number, bool even_if_off);

#endif
