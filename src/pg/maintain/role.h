/*
 * Acting as the owner of a table, as a foreign key's checks and cascades do.
 */
#ifndef SUCCPOSET_MAINTAIN_ROLE_H
#define SUCCPOSET_MAINTAIN_ROLE_H

typedef struct SpSavedRole
{
	Oid user;
	int security_context;
	int guc_level;
} SpSavedRole;

/*
 * Becomes the table's owner, with a search_path that no other role can
 * influence and without row-level security on the owner's tables.  An error
 * undoes this by itself.  "schema" is the extension's.
 */
extern SpSavedRole sp_become_owner(Oid table, Oid schema, bool restricted);
extern void sp_restore_role(SpSavedRole saved);

#endif
