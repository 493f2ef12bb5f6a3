/*
 * A scan that streams the long sets when they are called in FROM.
 */
#ifndef SUCCPOSET_SET_SCAN_H
#define SUCCPOSET_SET_SCAN_H

#include "pg/runtime/compat.h"

/* Offers the scan to the planner from now on. */
extern void succposet_set_scan_init(void);

#endif
