/*
 * The tokens of the text form, and errors that say where one is.
 */
#ifndef SP_TEXT_SCAN_H
#define SP_TEXT_SCAN_H

#include "exchange/exchange.h"

#define SP_BASE64_DIGITS                                                      \
	"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"

typedef struct SpScanner
{
	const uint8_t *start;
	const uint8_t *at;
	const uint8_t *end;
	SpDecode decode;
	bool bytea;         /* an unquoted key may start with a backslash */
	SpBuffer unescaped; /* holds the last quoted key that had escapes */
} SpScanner;

/* A key as it was written.  Its bytes last until the next one is scanned. */
typedef struct SpToken
{
	const uint8_t *source; /* where it starts in the text */
	const uint8_t *bytes;
	size_t length;
	bool quoted;
} SpToken;

/* The next byte after any white space, or -1 at the end. */
extern int sp_scan_peek(SpScanner *scanner);

/* Skips white space, and then "mark" if that comes next. */
extern bool sp_scan_accept(SpScanner *scanner, const char *mark);

/* Skips white space; returns false if no key comes next. */
extern bool sp_scan_key(SpScanner *scanner, SpToken *token);

/* Raises an error at a place in the text.  "format" makes the detail. */
extern SP_NORETURN void sp_scan_fail(const SpScanner *scanner, SpError error,
									 const uint8_t *where, const char *hint,
									 const char *format, ...) SP_PRINTF(5, 6);

/* Raises an error that says what comes next instead of "expected". */
extern SP_NORETURN void
sp_scan_unexpected(SpScanner *scanner, const char *expected, const char *hint);

/* The start of a key, in whole characters, for a message. */
extern const char *sp_scan_excerpt(const SpScanner *scanner,
								   const SpToken *token);

/* Are these digits, after at most one sign? */
extern bool sp_text_is_number(const uint8_t *bytes, size_t length);

/* Digits and punctuation, as in 2-3 or "3.", but no number such as 1.2.3? */
extern bool sp_text_is_near_number(const uint8_t *bytes, size_t length);

/* Is this a lower-case ASCII word, in any letter case? */
extern bool sp_text_is_word(const uint8_t *bytes, size_t length,
							const char *word);

/* Would this text key, unquoted, read back as itself in every encoding? */
extern bool sp_text_is_bare(const uint8_t *bytes, size_t length);

#endif
