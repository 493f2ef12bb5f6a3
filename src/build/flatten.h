/*
 * From a value with patches to an ordinary one.  patch/patch.h declares
 * sp_patched_rows(), for a caller that has further changes or other options.
 *
 * Space and time: those of a build.
 */
#ifndef SP_FLATTEN_H
#define SP_FLATTEN_H

#include "value/poset.h"

/* Appends the stored form of a value whose "overlay" is set. */
extern void sp_poset_flatten(SpBuffer *out, SpPoset *poset);

#endif
