/*
 * Keys, the names that users give to elements, one at a time and in lists.
 *
 * Key order is numeric for integers, and byte by byte (a prefix first) for
 * the rest.
 */
#ifndef SP_KEY_H
#define SP_KEY_H

#include "base/buffer.h"

#define SP_UUID_BYTES 16

/* These numbers are stored. */
typedef enum SpKeyType
{
	SP_KEY_NONE = 0, /* the empty value, which takes keys of any type */
	SP_KEY_INTEGER = 1,
	SP_KEY_TEXT = 2,
	SP_KEY_UUID = 3,
	SP_KEY_BYTEA = 4
} SpKeyType;

/* An integer key uses "number", and all others "bytes" and "length". */
typedef struct SpKey
{
	int64_t number;
	const uint8_t *bytes;
	uint32_t length;
} SpKey;

/* Start one as {.type = ...}. */
typedef struct SpKeyList
{
	SpKeyType type;
	uint32_t count;
	SpBuffer data; /* int64_t numbers, or the keys' bytes end to end */
	SpVector ends; /* where each key's bytes end */
} SpKeyList;

/* "integer", "text", "uuid" or "bytea"; NULL for SP_KEY_NONE. */
extern const char *sp_key_type_name(SpKeyType type);

extern int sp_key_compare(SpKeyType type, const SpKey *a, const SpKey *b);

/* Appends the key as its SQL type prints it, without quotes. */
extern void sp_key_print(SpBuffer *out, SpKeyType type, const SpKey *key);

/* These accept only the spelling that sp_key_print() gives. */
extern bool sp_key_parse_integer(const uint8_t *text, size_t length,
								 int64_t *number);
extern bool sp_key_parse_uuid(const uint8_t *text, size_t length,
							  uint8_t uuid[SP_UUID_BYTES]);

/* These raise an error past the limits on elements and on key length. */
extern void sp_check_element_count(uint64_t count);
extern void sp_key_list_add(SpKeyList *list, const SpKey *key);

/* A new array of the list's positions, in the order of their keys. */
extern uint32_t *sp_key_list_sort(const SpKeyList *list);
extern void sp_key_list_free(SpKeyList *list);

SP_INLINE const int64_t *
sp_key_list_numbers(const SpKeyList *list)
{
	return (const int64_t *) (const void *) list->data.data;
}

/* The bytes stay valid until the list grows. */
SP_INLINE SpKey
sp_key_list_get(const SpKeyList *list, uint32_t position)
{
	uint32_t start;

	if (list->type == SP_KEY_INTEGER)
		return (SpKey){.number = sp_key_list_numbers(list)[position]};
	start = position == 0 ? 0 : list->ends.items[position - 1];
	return (SpKey){.bytes = list->data.data + start,
				   .length = list->ends.items[position] - start};
}

#endif
