/*
 * Comparing, printing, listing and sorting keys.
 */
#include "keys/key.h"

#include "base/sort.h"

/* Bytes of a key that one round of sorting looks at. */
#define SORT_STEP 7

static const char hex_digits[] = "0123456789abcdef";

const char *
sp_key_type_name(SpKeyType type)
{
	static const char *const names[] = {NULL, "integer", "text", "uuid",
										"bytea"};

	return names[type];
}

int
sp_key_compare(SpKeyType type, const SpKey *a, const SpKey *b)
{
	uint32_t shared;
	int order;

	if (type == SP_KEY_INTEGER)
		return (a->number > b->number) - (a->number < b->number);
	shared = sp_min(a->length, b->length);
	order = shared == 0 ? 0 : memcmp(a->bytes, b->bytes, shared);
	return order != 0 ? order
					  : (a->length > b->length) - (a->length < b->length);
}

static bool
uuid_has_dash_before(size_t byte)
{
	return byte == 4 || byte == 6 || byte == 8 || byte == 10;
}

void
sp_key_print(SpBuffer *out, SpKeyType type, const SpKey *key)
{
	if (type == SP_KEY_INTEGER)
		sp_buffer_add_integer(out, key->number);
	else if (type == SP_KEY_TEXT)
		sp_buffer_add(out, key->bytes, key->length);
	else
	{
		if (type == SP_KEY_BYTEA)
			sp_buffer_add_string(out, "\\x");
		for (uint32_t i = 0; i < key->length; i++)
		{
			if (type == SP_KEY_UUID && uuid_has_dash_before(i))
				sp_buffer_add_byte(out, '-');
			sp_buffer_add_byte(out, (uint8_t) hex_digits[key->bytes[i] >> 4]);
			sp_buffer_add_byte(out, (uint8_t) hex_digits[key->bytes[i] & 15]);
		}
	}
}

bool
sp_key_parse_integer(const uint8_t *text, size_t length, int64_t *number)
{
	size_t first = length > 0 && text[0] == '-';
	uint64_t magnitude = 0;

	/* Nineteen digits cannot overflow 64 unsigned bits. */
	if (length == first || length - first > 19 ||
		(text[first] == '0' && length > 1))
		return false;
	for (size_t i = first; i < length; i++)
	{
		if (text[i] < '0' || text[i] > '9')
			return false;
		magnitude = magnitude * 10 + (uint64_t) (text[i] - '0');
	}
	if (magnitude > (uint64_t) INT64_MAX + first)
		return false;
	*number = (int64_t) (first ? 0 - magnitude : magnitude);
	return true;
}

/* Lower case alone, as a uuid prints; -1 for any other byte. */
static int
hex_value(uint8_t digit)
{
	if (digit >= '0' && digit <= '9')
		return digit - '0';
	return digit >= 'a' && digit <= 'f' ? digit - 'a' + 10 : -1;
}

bool
sp_key_parse_uuid(const uint8_t *text, size_t length,
				  uint8_t uuid[SP_UUID_BYTES])
{
	if (length != 2 * SP_UUID_BYTES + 4)
		return false;
	for (size_t i = 0; i < SP_UUID_BYTES; i++)
	{
		int high;
		int low;

		if (uuid_has_dash_before(i) && *text++ != '-')
			return false;
		high = hex_value(*text++);
		low = hex_value(*text++);
		if (high < 0 || low < 0)
			return false;
		uuid[i] = (uint8_t) (high << 4 | low);
	}
	return true;
}

void
sp_check_element_count(uint64_t count)
{
	if (count > SP_MAX_ELEMENTS)
		sp_raise(
			SP_ERROR_LIMIT, NULL, "Split the hierarchy into several values.",
			"succposet cannot have more than %u elements", SP_MAX_ELEMENTS);
}

void
sp_key_list_add(SpKeyList *list, const SpKey *key)
{
	sp_check_element_count((uint64_t) list->count + 1);
	if (list->type == SP_KEY_INTEGER)
		sp_buffer_add(&list->data, &key->number, sizeof(key->number));
	else
	{
		if (key->length > SP_MAX_KEY_BYTES)
			sp_raise(SP_ERROR_LIMIT, NULL,
					 "Use a digest or a serial number as the key.",
					 "key of %u bytes is longer than the limit of %u bytes",
					 key->length, SP_MAX_KEY_BYTES);
		if (list->data.length + key->length > SP_MAX_VALUE_BYTES)
			sp_raise(
				SP_ERROR_LIMIT, "Its keys alone would pass 1 GB.",
				"Use shorter keys, or split the hierarchy into several values.",
				"succposet value would be too large");
		sp_buffer_add(&list->data, key->bytes, key->length);
		sp_vector_add(&list->ends, (uint32_t) list->data.length);
	}
	list->count++;
}

/*
 * A number that sorts as the key does, among keys that share their first
 * "skip" bytes.  Its lowest byte says how many bytes were left, or SORT_STEP +
 * 1 if a later round must look at more.
 */
static uint64_t
sort_digit(const SpKeyList *list, uint32_t position, uint32_t skip)
{
	SpKey key = sp_key_list_get(list, position);
	uint32_t left = key.length - skip;
	uint64_t digit = 0;

	if (list->type == SP_KEY_INTEGER)
		return (uint64_t) key.number ^ (uint64_t) 1 << 63;
	for (uint32_t i = 0; i < SORT_STEP; i++)
		digit = digit << 8 | (i < left ? key.bytes[skip + i] : 0);
	return digit << 8 | sp_min(left, SORT_STEP + 1);
}

static void
push_range(SpVector *ranges, uint32_t first, uint32_t end, uint32_t skip)
{
	sp_vector_add(ranges, first);
	sp_vector_add(ranges, end);
	sp_vector_add(ranges, skip);
}

uint32_t *
sp_key_list_sort(const SpKeyList *list)
{
	uint32_t *positions = sp_new(uint32_t, list->count);
	uint64_t *digits = sp_new(uint64_t, list->count);
	SpVector ranges = {0};
	uint64_t steps = 0;

	for (uint32_t i = 0; i < list->count; i++)
	{
		sp_poll(i + 1);
		positions[i] = i;
	}
	push_range(&ranges, 0, list->count, 0);
	while (ranges.count > 0)
	{
		uint32_t skip = ranges.items[--ranges.count];
		uint32_t end = ranges.items[--ranges.count];
		uint32_t first = ranges.items[--ranges.count];

		for (uint32_t i = first; i < end; i++)
		{
			sp_poll(++steps);
			digits[i] = sort_digit(list, positions[i], skip);
		}
		sp_sort(digits + first, positions + first, end - first);
		while (first < end && list->type != SP_KEY_INTEGER)
		{
			uint32_t tied = first + 1;

			while (tied < end && digits[tied] == digits[first])
				tied++;
			if (tied - first > 1 && (digits[first] & 0xff) > SORT_STEP)
				push_range(&ranges, first, tied, skip + SORT_STEP);
			first = tied;
		}
	}
	sp_vector_free(&ranges);
	sp_free(digits);
	return positions;
}

void
sp_key_list_free(SpKeyList *list)
{
	sp_buffer_free(&list->data);
	sp_vector_free(&list->ends);
	list->count = 0;
}
