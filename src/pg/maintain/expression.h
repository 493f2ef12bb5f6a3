/*
 * The expressions that turn a row of the source into edges.
 *
 * They obey the rules of an index's expressions.  In memory their columns are
 * those of relation 1; in the catalogs they stand in a trigger's WHEN clause.
 */
#ifndef SUCCPOSET_MAINTAIN_EXPRESSION_H
#define SUCCPOSET_MAINTAIN_EXPRESSION_H

#include "nodes/primnodes.h"

/*
 * Parses the argument called "name" as one expression on a row of the table,
 * which the caller has locked.  The second requires a boolean.
 */
extern Node *sp_expression_parse(Oid table, const char *name,
								 const char *text);
extern Node *sp_condition_parse(Oid table, const char *name, const char *text);

extern Node *sp_expression_of_column(Oid table, AttrNumber attnum);

/* The column that an expression consists of, else 0. */
extern AttrNumber sp_expression_column(const Node *expression);

/* Its columns, offset as pull_varattnos() does. */
extern Bitmapset *sp_expression_columns(Node *expression);

/* SQL that parses back to it.  Columns are those of "row", if not NULL. */
extern char *sp_expression_print(Node *expression, Oid table, const char *row);

/* A copy in which "replace" has had its way with each column. */
typedef Node *(*SpColumnMap)(const Var *column, void *arg);
extern Node *sp_expression_map(Node *expression, SpColumnMap replace,
							   void *arg);

#endif
