/*
 * The arguments of the functions that set things up.  An error calls one by
 * the name that the catalog gives it.
 */
#ifndef SUCCPOSET_MAINTAIN_ARGUMENTS_H
#define SUCCPOSET_MAINTAIN_ARGUMENTS_H

#include "fmgr.h"

extern const char *sp_argument_name(FunctionCallInfo fcinfo, int argument);

/* These two refuse NULL. */
extern Datum sp_required_argument(FunctionCallInfo fcinfo, int argument);
extern Oid sp_owned_table_argument(FunctionCallInfo fcinfo, int argument);

/* NULL for NULL, and for an argument that an older catalog lacks. */
extern char *sp_text_argument(FunctionCallInfo fcinfo, int argument);

extern Oid sp_schema_of_call(FunctionCallInfo fcinfo);

#endif
