/*
 * Patches: changes on top of a stored value with edges=keep, the base.
 *
 * A patch is a string of bytes that never changes and is read in place.  It
 * holds its changed rows, by key.  A patch that is bound to a base and to the
 * patches under it also holds, in their numbers, what those rows did to the
 * order.  Base and patches together open as an SpPoset, which every query
 * takes; value/overlay.h says how that differs from a stored one.
 *
 * To write: sp_patch_make() for the new rows alone, sp_patch_merge() with the
 * top patch, and, when that has grown enough, with the one under it.  Past
 * sp_patch_limit(), build a new base from sp_patched_rows().
 *
 * Space: about 90 bytes for a new leaf.  Time: a test of precedence takes the
 * base's, and at most two searches of a row in each patch.
 */
#ifndef SP_PATCH_H
#define SP_PATCH_H

#include "exchange/exchange.h"
#include "patch/changes.h"
#include "patch/layer.h"
#include "value/poset.h"

/* The most patches that a caller may put on one base. */
#define SP_MAX_PATCHES 24

/* sp_patch_make() needs room for some of its own. */
#define SP_PATCH_ROOM (SP_MAX_PATCHES + 24)

/*
 * A base and its patches.  It points at them and into itself, so none of them
 * may move while it is in use.  It owns no memory, and queries do not change
 * it.
 */
typedef struct SpPatched
{
	SpPoset poset; /* for queries */
	SpPoset *base;
	uint32_t count;
	SpPatch *patches[SP_PATCH_ROOM]; /* lowest first */

	uint64_t state;     /* names the base and all steps since */
	uint64_t owners[2]; /* of rows of flips, in all patches, by direction */
	bool has_cycles;    /* false only if every class has one element */
	uint8_t identity[SP_IDENTITY_BYTES + 8];
} SpPatched;

/*
 * Opens the patch behind patch->reader, which the caller has set up, flat or
 * with a fetch.  That reads the header alone and allocates nothing.  The first
 * SP_PATCH_IDENTITY_BYTES of a patch end in a checksum of the rest.
 */
extern void sp_patch_open(SpPatch *patch);
extern void sp_patch_open_flat(SpPatch *patch, const uint8_t *bytes,
							   size_t size);

/* Does the stored checksum match?  Needs no opened patch. */
extern bool sp_patch_verify(SpReader *reader);

/* Starts with no patch.  Both this and a push take constant time. */
extern void sp_patched_open(SpPatched *patched, SpPoset *base);

/*
 * Puts a patch on top.  Returns false, and changes nothing, unless it is bound
 * to just this base and these patches; one that was read from text or binary
 * input never is.  Then give its sp_patch_changes(), and those of all above
 * it, to sp_patch_make().
 */
extern bool sp_patched_push(SpPatched *patched, SpPatch *patch);

/*
 * Appends to "out" a patch to go on top of "patched", which stays as it is.
 * Returns false, with nothing appended, if building anew would be cheaper.
 *
 * A removal of a row that is not there is left out, and adds to "*missing"
 * unless that is NULL.  Cycles are let through whatever the options.
 */
extern bool sp_patch_make(SpBuffer *out, const SpPatched *patched,
						  SpChanges *changes, uint64_t *missing);

/*
 * An element that is on a cycle or a self-loop, and to which "patch", one of
 * the value's, adds a row; or SP_NONE.
 */
extern uint32_t sp_patched_find_cycle(SpPatched *patched, SpPatch *patch);

/* Raises the error of a build under cycles=error, for such an element. */
extern SP_NORETURN void sp_patched_raise_cycle(SpPatched *patched,
											   uint32_t element);

/*
 * Appends one patch that does what the two do.  It is bound if "upper" is
 * bound to go right on top of "lower".  Time: linear in their sizes.
 */
extern void sp_patch_merge(SpBuffer *out, SpPatch *lower, SpPatch *upper);

/* The size of all patches together past which a new base pays. */
extern uint64_t sp_patch_limit(const SpPoset *base);

/* Adds the rows of a patch to "changes". */
extern void sp_patch_changes(SpPatch *patch, SpChanges *changes);

/* Appends a patch that holds the rows alone, and is bound to nothing. */
extern void sp_patch_write_unbound(SpBuffer *out, SpChanges *changes);

/*
 * Adds all rows of a patched value to "rows", for sp_build() with the base's
 * options.  "changes" are applied too, as by sp_patch_make(); it may be NULL.
 */
extern void sp_patched_rows(SpPatched *patched, SpChanges *changes,
							SpRows *rows, uint64_t *missing);

/*
 * The text and binary forms, which carry rows and never numbers.  All four
 * append to "out"; the readers append a patch that is bound to nothing.
 */
extern void sp_patch_text_print(SpBuffer *out, SpPatch *patch);
extern void sp_patch_text_parse(SpBuffer *out, const char *text, size_t length,
								SpDecode decode);
extern void sp_patch_binary_write(SpBuffer *out, SpPatch *patch,
								  SpConvert convert);
extern void sp_patch_binary_read(SpBuffer *out, const uint8_t *bytes,
								 size_t length, SpConvert convert);

#endif
