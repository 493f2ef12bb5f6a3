/*
 * Tables that Citus manages.  Their rows are written in shards, where a
 * set-up's triggers either do not fire or cannot reach its other table.
 */
#ifndef SUCCPOSET_MAINTAIN_CITUS_H
#define SUCCPOSET_MAINTAIN_CITUS_H

/* Is this a distributed, reference or managed local table, or a shard? */
extern bool sp_citus_manages(Oid table);
extern void sp_refuse_citus_table(Oid table);

/*
 * Refuses the table when the transaction commits.  Citus copies a table's
 * triggers as it takes the table over, and lists it only afterwards.
 */
extern void sp_refuse_citus_table_at_commit(Oid table);

#endif
