/*
 * Opening and reading one stored patch.
 */
#include "patch/patch.h"

uint64_t
sp_layer_checksum(SpReader *reader)
{
	uint8_t piece[4096];
	uint64_t hash;

	sp_read_bytes(reader, 0, SP_PATCH_AT_CHECKSUM, piece);
	hash = sp_load32(piece);
	for (uint64_t at = SP_PATCH_AT_BEFORE; at < reader->size;
		 at += sizeof(piece))
	{
		size_t length = sp_min(sizeof(piece), reader->size - at);

		sp_check_interrupts();
		sp_read_bytes(reader, at, length, piece);
		hash = sp_hash_number(sp_hash_bytes(piece, length, 0), hash);
	}
	return hash;
}

bool
sp_patch_verify(SpReader *reader)
{
	return reader->size >= SP_PATCH_AT_FIELDS &&
		   sp_read64(reader, SP_PATCH_AT_CHECKSUM) ==
			   sp_layer_checksum(reader);
}

void
sp_layer_require_sound(SpPatch *patch)
{
	if (!sp_patch_verify(&patch->reader))
		sp_raise_damaged("The checksum of a patch does not match.");
}

static uint32_t
field(SpCursor *cursor, uint32_t greatest)
{
	return (uint32_t) sp_open_field(cursor, greatest);
}

static void
open_fields(SpPatch *patch, SpCursor *cursor)
{
	SpFrame *frame = &patch->frame;
	uint32_t new_keys;

	frame->type = (SpKeyType) field(cursor, SP_KEY_BYTEA);
	frame->is_bound = field(cursor, 1);
	frame->first_new = field(cursor, SP_MAX_ELEMENTS);
	new_keys = field(cursor, SP_MAX_ELEMENTS - frame->first_new);
	frame->elements = frame->first_new + new_keys;
	frame->height = field(cursor, frame->elements);

	patch->old_entries = field(cursor, frame->first_new);
	patch->entries = patch->old_entries + new_keys;
	if (patch->entries > patch->reader.size ||
		(patch->entries > 0 && frame->type == SP_KEY_NONE))
		sp_raise_damaged("A patch has no room for its entries.");
	patch->changes = field(cursor, SP_MAX_VALUE_BYTES);
	patch->owners[SP_DOWN] = field(cursor, patch->entries);
	patch->owners[SP_UP] = field(cursor, patch->entries);
	patch->toggles = field(cursor, patch->entries);
	patch->node_changes = field(cursor, patch->entries);

	/* With no word, a read of the filter lands on what follows it. */
	patch->filter_words = field(cursor, SP_MAX_VALUE_BYTES);
	patch->filter = sp_open_region(cursor, 8 * (uint64_t) patch->filter_words);
	patch->shift = field(cursor, 31);
	sp_packed_open(&patch->directory, cursor,
				   (frame->first_new >> patch->shift) + 2);
	sp_packed_open(&patch->numbers, cursor, patch->old_entries);
	sp_packed_open(&patch->starts, cursor, patch->entries);
	patch->records = sp_open_region(cursor, field(cursor, SP_MAX_VALUE_BYTES));
	patch->slot_count = 2 * new_keys;
	sp_packed_open(&patch->slots, cursor, patch->slot_count);
	patch->step_count =
		field(cursor,
			  (uint32_t) sp_min(frame->elements + 1, 8 * patch->reader.size));
	sp_packed_open(&patch->step_places, cursor, patch->step_count);
	sp_packed_open(&patch->step_amounts, cursor, patch->step_count);
}

void
sp_patch_open(SpPatch *patch)
{
	uint8_t header[SP_PATCH_AT_FIELDS + UINT8_MAX];
	size_t length = sp_min(sizeof(header), patch->reader.size);
	SpCursor cursor = {header + SP_PATCH_AT_FIELDS, NULL, SP_PATCH_AT_FIELDS,
					   patch->reader.size};

	sp_read_bytes(&patch->reader, 0, length, header);
	if (length < SP_PATCH_AT_FIELDS ||
		memcmp(header, SP_PATCH_SIGNATURE, 2) != 0)
		sp_raise_damaged("A patch does not start with the signature.");
	if (header[SP_PATCH_AT_VERSION] != SP_PATCH_VERSION)
		sp_raise(
			SP_ERROR_UNSUPPORTED, NULL,
			"Install the release of succposet that wrote it, or a later one.",
			"succposet patch has unknown format version %d",
			header[SP_PATCH_AT_VERSION]);
	patch->frame.before = sp_load64(header + SP_PATCH_AT_BEFORE);
	patch->frame.after = sp_load64(header + SP_PATCH_AT_AFTER);
	(void) sp_open_region(&cursor, header[SP_PATCH_AT_FIELD_BYTES]);
	cursor.fields_end = cursor.field + header[SP_PATCH_AT_FIELD_BYTES];
	open_fields(patch, &cursor);
}

void
sp_patch_open_flat(SpPatch *patch, const uint8_t *bytes, size_t size)
{
	sp_reader_init(&patch->reader, bytes, size, NULL);
	sp_patch_open(patch);
}

/* A varint of up to eight bytes. */
SP_INLINE uint64_t
take_number(SpReader *reader, uint64_t *at)
{
	uint64_t word = sp_read64(reader, (*at)++);
	uint64_t number = word & 0x7f;

	for (uint32_t shift = 7; (word & 0x80) != 0; shift += 7)
	{
		word >>= 8;
		number |= (word & 0x7f) << shift;
		(*at)++;
	}
	return number;
}

SP_INLINE SpStretch
take_part(SpReader *reader, uint64_t *at)
{
	uint64_t length = take_number(reader, at);

	*at += length;
	if (sp_unlikely(*at > reader->size))
		sp_raise_past_end();
	return (SpStretch){*at - length, *at};
}

SP_INLINE uint32_t
seek(SpPatch *patch, uint32_t element)
{
	uint64_t bucket = element >> patch->shift;
	uint64_t first;
	uint64_t end;

	if (element >= patch->frame.first_new)
		return patch->old_entries + (sp_min(element, patch->frame.elements) -
									 patch->frame.first_new);
	first = sp_packed_get(&patch->directory, &patch->reader, bucket);
	end = sp_packed_get(&patch->directory, &patch->reader, bucket + 1);
	if (sp_unlikely(first > end || end > patch->old_entries))
		sp_raise_damaged("The directory of a patch is out of range.");
	while (first < end)
	{
		uint64_t middle = (first + end) / 2;

		if (sp_packed_get(&patch->numbers, &patch->reader, middle) < element)
			first = middle + 1;
		else
			end = middle;
	}
	return (uint32_t) first;
}

uint32_t
sp_layer_seek(SpPatch *patch, uint32_t element)
{
	return seek(patch, element);
}

/* The entry of an element, or SP_NONE. */
SP_INLINE uint32_t
index_of(SpPatch *patch, uint32_t element)
{
	uint32_t index = seek(patch, element);

	return index < patch->entries && sp_layer_element(patch, index) == element
			   ? index
			   : SP_NONE;
}

SP_INLINE uint64_t
record_at(SpPatch *patch, uint32_t index)
{
	return patch->records +
		   sp_packed_get(&patch->starts, &patch->reader, index);
}

void
sp_layer_entry(SpPatch *patch, uint32_t index, SpEntry *entry)
{
	uint64_t at = record_at(patch, index);
	uint64_t head;

	entry->element = sp_layer_element(patch, index);
	entry->record.at = at;
	head = take_number(&patch->reader, &at);
	entry->toggles = (head & SP_HEAD_TOGGLES) != 0;
	entry->node_change = (uint32_t) (head >> SP_HEAD_BITS);
	for (int part = 0; part < SP_PARTS; part++)
		entry->parts[part] = (head >> part & 1) != 0
								 ? take_part(&patch->reader, &at)
								 : (SpStretch){at, at};
	entry->record.end = at;
}

bool
sp_layer_lookup(SpPatch *patch, uint32_t element, SpEntry *entry)
{
	uint32_t index = index_of(patch, element);

	if (index == SP_NONE)
		return false;
	sp_layer_entry(patch, index, entry);
	return true;
}

/* A part of flips, opened: runs that each have a first number and more. */
typedef struct Runs
{
	SpPacked runs;
	uint32_t first_bits;
	uint32_t count;
} Runs;

SP_INLINE Runs
open_runs(SpReader *reader, SpStretch flips)
{
	uint64_t widths = sp_read64(reader, flips.at);
	uint32_t first_bits = widths & 0xff;
	uint32_t width = first_bits + (widths >> 8 & 0xff);

	if (sp_unlikely(first_bits < 8 || width > SP_READ_BITS ||
					flips.end - flips.at < 3))
		sp_raise_damaged("The flips of a patch have no valid width.");
	return (Runs){{(flips.at + 2) * 8, sp_mask(width), width},
				  first_bits,
				  (uint32_t) ((flips.end - flips.at - 2) * 8 / width)};
}

SP_INLINE bool
flips_have(SpReader *reader, SpStretch flips, uint32_t element)
{
	Runs row = open_runs(reader, flips);
	uint64_t first_mask = sp_mask(row.first_bits);
	uint64_t index = 0;
	uint64_t run;

	/* The last run that starts no later, without a branch to mispredict. */
	for (uint32_t left = row.count; left > 1; left -= left / 2)
	{
		run = sp_packed_get(&row.runs, reader, index + left / 2);
		index += (run & first_mask) <= element ? left / 2 : 0;
	}
	run = sp_packed_get(&row.runs, reader, index);
	return element - (run & first_mask) <= run >> row.first_bits;
}

bool
sp_flips_have(SpPatch *patch, SpStretch flips, uint32_t element)
{
	return flips.at < flips.end && flips_have(&patch->reader, flips, element);
}

bool
sp_layer_flips(SpPatch *patch, uint32_t element, SpDirection direction,
			   uint32_t other)
{
	uint32_t index = index_of(patch, element);
	SpReader *reader = &patch->reader;
	uint64_t at;
	uint64_t head;

	if (index == SP_NONE)
		return false;
	at = record_at(patch, index);
	head = take_number(reader, &at);
	if ((head >> (SP_PART_FLIPS + direction) & 1) == 0)
		return false;
	if (direction == SP_UP && (head >> (SP_PART_FLIPS + SP_DOWN) & 1) != 0)
		(void) take_part(reader, &at);
	return flips_have(reader, take_part(reader, &at), other);
}

void
sp_flips_read(SpPatch *patch, SpStretch flips, SpVector *bounds)
{
	uint64_t least = 0;
	Runs row;

	if (flips.at == flips.end)
		return;
	row = open_runs(&patch->reader, flips);
	for (uint32_t i = 0; i < row.count; i++)
	{
		uint64_t run = sp_packed_get(&row.runs, &patch->reader, i);
		uint64_t first = run & sp_mask(row.first_bits);
		uint64_t end = first + (run >> row.first_bits) + 1;

		sp_poll(i + 1);
		if (first < least || end > patch->frame.elements)
			sp_raise_damaged("The flips of a patch are out of range.");
		sp_vector_add(bounds, (uint32_t) first);
		sp_vector_add(bounds, (uint32_t) end);
		least = end + 1;
	}
}

bool
sp_links_next(SpPatch *patch, SpStretch *rows, SpLink *link)
{
	uint64_t place;

	if (rows->at >= rows->end)
		return false;
	place = (uint32_t) (link->other + 1);
	place += take_number(&patch->reader, &rows->at);
	link->other = (uint32_t) (place - 1);
	link->count = sp_unzigzag(take_number(&patch->reader, &rows->at));
	if (place > patch->frame.elements || !sp_count_fits(link->count))
		sp_raise_damaged("A row of a patch is out of range.");
	return true;
}

/* An integer key is stored as its zigzag, in as few bytes as hold it. */
static int64_t
key_number(SpPatch *patch, SpStretch key)
{
	uint64_t length = key.end - key.at;

	if (length > 8)
		sp_raise_damaged("A key of a patch has the wrong length.");
	return sp_unzigzag(sp_read64(&patch->reader, key.at) &
					   sp_mask(8 * (uint32_t) length));
}

SpKey
sp_entry_key(SpPatch *patch, const SpEntry *entry, SpBuffer *scratch)
{
	SpStretch key = entry->parts[SP_PART_KEY];
	uint64_t length = key.end - key.at;

	if (patch->frame.type == SP_KEY_INTEGER)
		return (SpKey){.number = key_number(patch, key)};
	if (patch->frame.type == SP_KEY_UUID ? length != SP_UUID_BYTES
										 : length > SP_MAX_KEY_BYTES)
		sp_raise_damaged("A key of a patch has the wrong length.");
	scratch->length = 0;
	sp_read_bytes(&patch->reader, key.at, length,
				  sp_buffer_extend(scratch, length));
	return (SpKey){.bytes = scratch->data, .length = (uint32_t) length};
}

static bool
has_key(SpPatch *patch, uint32_t index, const SpKey *key)
{
	uint8_t piece[256];
	SpEntry entry;
	SpStretch stored;

	sp_layer_entry(patch, index, &entry);
	stored = entry.parts[SP_PART_KEY];
	if (patch->frame.type == SP_KEY_INTEGER)
		return key_number(patch, stored) == key->number;
	if (stored.end - stored.at != key->length)
		return false;
	for (size_t done = 0; done < key->length; done += sizeof(piece))
	{
		size_t length = sp_min(sizeof(piece), key->length - done);

		sp_read_bytes(&patch->reader, stored.at + done, length, piece);
		if (memcmp(piece, key->bytes + done, length) != 0)
			return false;
	}
	return true;
}

uint32_t
sp_layer_find_new(SpPatch *patch, const SpKey *key)
{
	uint32_t count = patch->slot_count;
	uint64_t hash;
	uint32_t slot;

	if (count == 0)
		return SP_NONE;
	hash = sp_layer_hash_key(patch->frame.type, key, patch->frame.after);
	slot = sp_hash_reduce(hash, count);
	for (uint32_t probes = 0; probes < count; probes++)
	{
		uint64_t held = sp_packed_get(&patch->slots, &patch->reader, slot);
		uint64_t place = (held >> SP_SLOT_HASH_BITS) - 1;

		if (place >= count / 2)
			break;
		if (((held ^ hash >> 26) & sp_mask(SP_SLOT_HASH_BITS)) == 0 &&
			has_key(patch, patch->old_entries + (uint32_t) place, key))
			return patch->frame.first_new + (uint32_t) place;
		slot = slot + 1 < count ? slot + 1 : 0;
	}
	return SP_NONE;
}

uint32_t
sp_layer_depth_change(SpPatch *patch, uint32_t element)
{
	SpReader *reader = &patch->reader;
	uint32_t index = 0;

	if (patch->step_count == 0 || element >= patch->frame.elements ||
		element < sp_packed_get(&patch->step_places, reader, 0))
		return 0;
	for (uint32_t left = patch->step_count; left > 1; left -= left / 2)
		index += sp_packed_get(&patch->step_places, reader,
							   index + left / 2) <= element
					 ? left / 2
					 : 0;
	return (uint32_t) sp_unzigzag(
		sp_packed_get(&patch->step_amounts, reader, index));
}
