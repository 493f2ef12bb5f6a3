/*
 * What the text and binary forms promise of every patch, for tests and
 * fuzzers.
 */
#ifndef TEST_PATCH_FORMS_H
#define TEST_PATCH_FORMS_H

#include "patch/patch.h"

/*
 * Writes both forms and reads them back.  Returns NULL if each gives a sound
 * patch that is bound to nothing and has the same forms; otherwise, what went
 * wrong.
 */
extern const char *test_patch_round_trip(SpPatch *patch);

#endif
