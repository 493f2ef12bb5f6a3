/*
 * The ON COMMIT clauses of this session's temporary tables.
 */
#ifndef SUCCPOSET_MAINTAIN_ON_COMMIT_H
#define SUCCPOSET_MAINTAIN_ON_COMMIT_H

#include "nodes/primnodes.h"

/* For the end of any command. */
extern void sp_note_on_commit(const Node *command);

/* ONCOMMIT_DELETE_ROWS, ONCOMMIT_DROP or, for any other table, ONCOMMIT_NOOP.
 */
extern OnCommitAction sp_on_commit_of(Oid table);

#endif
