/*
 * From an array of keys to nodes.
 */
#ifndef SUCCPOSET_ANY_H
#define SUCCPOSET_ANY_H

#include "pg/runtime/key_array.h"

/* Appends the node of each key in the array that the value has. */
extern void succposet_find_nodes(SpPoset *poset, const KeyArray *keys,
								 SpVector *nodes);

/* The same for one key of "type", or if that is NULL for an array of keys. */
extern void succposet_find_starts(SpPoset *poset, Datum start,
								  const KeyType *type, SpVector *nodes);

#endif
