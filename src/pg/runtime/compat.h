/*
 * postgres.h, and what differs among PostgreSQL 15 to 18.
 */
#ifndef SUCCPOSET_COMPAT_H
#define SUCCPOSET_COMPAT_H

#include "postgres.h"

#include "fmgr.h"

#if PG_VERSION_NUM < 150000
#error "succposet needs PostgreSQL 15 or later"
#endif

#if PG_VERSION_NUM >= 160000
#include "varatt.h"
#endif

#endif
