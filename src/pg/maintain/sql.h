/*
 * Running SQL of our own, which means nothing to a user and so is left out of
 * the errors that it raises.
 */
#ifndef SUCCPOSET_MAINTAIN_SQL_H
#define SUCCPOSET_MAINTAIN_SQL_H

/* Calls "run", which hands this statement to SPI. */
extern void sp_sql_hidden(const char *sql, void (*run)(void *arg), void *arg);

/* Runs a utility statement. */
extern void sp_sql_run(const char *sql);

#endif
