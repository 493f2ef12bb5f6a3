/*
 * What it takes to make a live hierarchy, and to make it again.
 */
#ifndef SUCCPOSET_LIVE_CREATE_H
#define SUCCPOSET_LIVE_CREATE_H

#include "pg/maintain/setup.h"

/* Parses and checks the expressions, in the order of SpRowValue. */
extern void sp_live_parse(SpSetup *setup, char *const texts[SP_ROW_VALUES]);

#endif
