/*
 * The items that the text forms of a value and of a patch are made of.  Those
 * that take a scanner raise an error at what is malformed.
 */
#ifndef SP_TEXT_ITEMS_H
#define SP_TEXT_ITEMS_H

#include "exchange/text_scan.h"

#define SP_QUOTE_HINT                                                         \
	"Write edges as {a->b, b->c}, and put a key that holds spaces or "        \
	"punctuation in double quotes."

/* The name of a key type, or SP_KEY_NONE if no word comes next. */
extern SpKeyType sp_text_type(SpScanner *scanner);

/* The key's bytes replace the contents of "bytes". */
extern SpKey sp_text_key(SpScanner *scanner, SpKeyType type, SpBuffer *bytes);

/* A position in a list of "count" keys. */
extern uint32_t sp_text_position(SpScanner *scanner, uint32_t count);

/* Steps over what follows an item of a list, short of its closing mark. */
extern void sp_text_end_item(SpScanner *scanner, char close,
							 const char *expected, const char *hint);

/* Reads digits after at most one sign.  Returns false if they overflow. */
extern bool sp_text_integer(const SpToken *token, int64_t *number);

/* Appends a key, in double quotes if it needs them. */
extern void sp_text_print_key(SpBuffer *out, SpKeyType type, SpKey key);

#endif
