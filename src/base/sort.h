/*
 * Sorting of numbers, by radix, so that no input is a bad one.  Unlike
 * qsort(), it checks for interrupts.
 *
 * Space: a second copy of the array.  Time: one pass for each byte in which
 * the numbers differ.
 */
#ifndef SP_SORT_H
#define SP_SORT_H

#include "base/host.h"

/* Ascending and stable.  "payloads" move with their keys; it may be NULL. */
extern void sp_sort(uint64_t *keys, uint32_t *payloads, size_t count);

#endif
