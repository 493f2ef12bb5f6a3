/*
 * The items of the binary forms: numbers and keys.
 */
#include "exchange/wire.h"

void
sp_wire_write_counted(SpBuffer *out, const uint8_t *bytes, size_t length)
{
	sp_buffer_add_varint(out, length);
	sp_buffer_add(out, bytes, length);
}

void
sp_wire_write_key(SpBuffer *out, SpKeyType type, SpKey key, SpConvert convert,
				  SpBuffer *scratch)
{
	uint64_t doubled = (uint64_t) key.number << 1;

	sp_check_interrupts();
	if (type == SP_KEY_INTEGER)
		sp_buffer_add_varint(out, key.number < 0 ? ~doubled : doubled);
	else if (type == SP_KEY_UUID)
		sp_buffer_add(out, key.bytes, key.length);
	else if (type == SP_KEY_TEXT && convert != NULL && key.length > 0)
	{
		scratch->length = 0;
		convert(key.bytes, key.length, scratch);
		sp_wire_write_counted(out, scratch->data, scratch->length);
	}
	else
		sp_wire_write_counted(out, key.bytes, key.length);
}

void
sp_wire_fail(const SpWire *input, const uint8_t *where, const char *detail)
{
	sp_raise(SP_ERROR_BINARY, detail, NULL,
			 "malformed binary succposet %s at offset %zu", input->what,
			 (size_t) (where - input->start));
}

const uint8_t *
sp_wire_bytes(SpWire *input, uint64_t length)
{
	if (length > (uint64_t) (input->end - input->at))
		sp_wire_fail(input, input->end, "The data ends too soon.");
	input->at += length;
	return input->at - length;
}

uint64_t
sp_wire_varint(SpWire *input)
{
	const uint8_t *first = input->at;
	uint64_t number = 0;

	for (uint32_t shift = 0;; shift += 7)
	{
		uint8_t byte = *sp_wire_bytes(input, 1);

		if (shift == 63 && byte > 1)
			sp_wire_fail(input, first, "A number has more than 64 bits.");
		number |= (uint64_t) (byte & 0x7f) << shift;
		if (byte < 0x80)
			return number;
	}
}

SpKey
sp_wire_key(SpWire *input, SpKeyType type, SpConvert convert,
			SpBuffer *scratch)
{
	const uint8_t *bytes;
	uint64_t number;

	if (type == SP_KEY_UUID)
		return (SpKey){.bytes = sp_wire_bytes(input, SP_UUID_BYTES),
					   .length = SP_UUID_BYTES};
	number = sp_wire_varint(input);
	if (type == SP_KEY_INTEGER)
		return (SpKey){.number = (int64_t) (number >> 1 ^ (0 - (number & 1)))};

	bytes = sp_wire_bytes(input, number);
	if (type == SP_KEY_TEXT && memchr(bytes, 0, number) != NULL)
		sp_wire_fail(input, bytes, "A text key holds a zero byte.");
	if (type != SP_KEY_TEXT || convert == NULL || number == 0)
		return (SpKey){.bytes = bytes, .length = (uint32_t) number};
	scratch->length = 0;
	convert(bytes, number, scratch);
	return (SpKey){.bytes = scratch->data,
				   .length = (uint32_t) scratch->length};
}

SpKeyType
sp_wire_start(SpWire *input, uint64_t known)
{
	uint64_t version = sp_wire_varint(input);
	const uint8_t *start = input->at;
	uint64_t type;

	if (version != known)
		sp_raise(SP_ERROR_BINARY, NULL,
				 "If a later release of succposet wrote the value, update "
				 "the extension.",
				 "unsupported version %llu of the binary form of succposet",
				 (unsigned long long) version);
	type = sp_wire_varint(input);
	if (type > SP_KEY_BYTEA)
		sp_wire_fail(input, start, "The key type is not known.");
	return (SpKeyType) type;
}
