/*
 * Writing a stored patch.
 */
#include "patch/draft.h"

#define PADDING_BYTES 8

/* With three bits each, about one question in 300 gets a false yes. */
#define HASHES_PER_WORD 3

void
sp_draft_flips(SpDraft *draft, SpDirection direction, const SpVector *bounds)
{
	SpBuffer *part = &draft->parts[SP_PART_FLIPS + direction];
	uint32_t lengths = 0;
	uint32_t first_bits;
	uint32_t width;
	uint64_t pending = 0;
	uint32_t pending_bits = 0;
	size_t size;
	uint8_t *at;

	if (bounds->count == 0)
		return;
	for (size_t i = 0; i < bounds->count; i += 2)
		lengths |= bounds->items[i + 1] - bounds->items[i] - 1;

	/* A run of a byte or more lets the part's length tell their number. */
	first_bits = sp_width(bounds->items[bounds->count - 2] | 0xff);
	width = first_bits + sp_width(lengths);
	size = 2 + (bounds->count / 2 * width + 7) / 8;
	at = sp_buffer_extend(part, size + 8);
	part->length = size;
	*at++ = (uint8_t) first_bits;
	*at++ = (uint8_t) (width - first_bits);
	for (size_t i = 0; i < bounds->count; i += 2)
	{
		uint64_t more = bounds->items[i + 1] - bounds->items[i] - 1;

		pending |= (more << first_bits | bounds->items[i]) << pending_bits;
		pending_bits += width;
		sp_store64(at, pending);
		at += pending_bits / 8;
		pending >>= pending_bits / 8 * 8;
		pending_bits %= 8;
	}
}

void
sp_draft_link(SpDraft *draft, SpDirection direction, SpLink link)
{
	SpBuffer *part = &draft->parts[SP_PART_ROWS + direction];

	if (link.count == 0)
		return;
	if (!sp_count_fits(link.count))
		sp_raise(SP_ERROR_LIMIT, NULL, NULL,
				 "succposet patch cannot change a row more than %u times",
				 SP_MAX_ROWS);
	if (part->length == 0)
		draft->last_other[direction] = SP_NONE;
	sp_buffer_add_varint(part, link.other - draft->last_other[direction]);
	sp_buffer_add_varint(part, sp_zigzag(link.count));
	draft->last_other[direction] = link.other;
}

static void
add_hash(SpDraft *draft, uint64_t hash)
{
	sp_store64(sp_buffer_extend(&draft->hashes, 8), hash);
}

/* The hash of a key as a record holds it. */
static uint64_t
hash_stored_key(const SpDraft *draft, SpStretch place, uint64_t seed)
{
	SpKey key = {.bytes = draft->records.data + place.at,
				 .length = (uint32_t) (place.end - place.at)};

	if (draft->frame.type == SP_KEY_INTEGER)
		key.number = sp_unzigzag(key.length >= 8
									 ? sp_load64(key.bytes)
									 : sp_load_short(key.bytes, key.length));
	return sp_layer_hash_key(draft->frame.type, &key, seed);
}

static SP_NORETURN void
raise_too_large(void)
{
	sp_raise(SP_ERROR_LIMIT, "Its stored form would pass 1 GB.", NULL,
			 "succposet patch would be too large");
}

/* Counts and indexes the last record.  "entry" has places in the records. */
static void
note(SpDraft *draft, const SpEntry *entry)
{
	SpStretch key = entry->parts[SP_PART_KEY];
	SpStretch parents = entry->parts[SP_PART_ROWS + SP_UP];
	uint32_t element = entry->element;
	uint32_t numbers = 0;

	sp_poll(draft->starts.count + 1);
	if (draft->records.length > SP_MAX_VALUE_BYTES)
		raise_too_large();
	sp_vector_add(&draft->starts, (uint32_t) entry->record.at);
	if (element < draft->frame.first_new)
		sp_vector_add(&draft->numbers, element);
	else
	{
		sp_vector_add(&draft->key_places, (uint32_t) key.at);
		sp_vector_add(&draft->key_places, (uint32_t) key.end);
	}

	for (uint64_t at = parents.at; at < parents.end; at++)
		numbers += draft->records.data[at] < 0x80;
	draft->changes += numbers / 2;

	for (int direction = SP_DOWN; direction <= SP_UP; direction++)
		if (sp_entry_has(entry, SP_PART_FLIPS + direction))
		{
			draft->owners[direction]++;
			add_hash(draft, hash_stored_key(draft, key,
											sp_question_seed(SP_ASK_KEY_FLIPS +
															 direction)));
			add_hash(draft, sp_hash_number(element, sp_question_seed(
														SP_ASK_ELEMENT_FLIPS +
														direction)));
		}
	if (entry->toggles)
	{
		draft->toggles++;
		add_hash(draft,
				 sp_hash_number(element, sp_question_seed(SP_ASK_TOGGLES)));
	}
	if (entry->node_change != 0)
	{
		draft->node_changes++;
		add_hash(draft, sp_hash_number(element,
									   sp_question_seed(SP_ASK_NODE_CHANGE)));
	}
}

static SpStretch
add_part(SpBuffer *records, const uint8_t *bytes, size_t length)
{
	if (length > 0)
	{
		sp_buffer_add_varint(records, length);
		sp_buffer_add(records, bytes, length);
	}
	return (SpStretch){records->length - length, records->length};
}

void
sp_draft_entry(SpDraft *draft, uint32_t element, const SpKey *key,
			   bool toggles, uint32_t node_change)
{
	SpEntry entry = {element, node_change, toggles,
					 .record.at = draft->records.length};
	uint64_t head = (uint64_t) node_change << SP_HEAD_BITS |
					(toggles ? SP_HEAD_TOGGLES : 0);
	SpKey stored = *key;
	uint8_t number[8];

	for (int part = 0; part < SP_PART_KEY; part++)
		head |= (uint64_t) (draft->parts[part].length > 0) << part;
	if (head == 0 && element < draft->frame.first_new)
		return;
	if (draft->frame.type == SP_KEY_INTEGER)
	{
		sp_store64(number, sp_zigzag(key->number));
		stored.bytes = number;
		stored.length = (sp_width(sp_zigzag(key->number)) + 7) / 8;
	}
	head |= (uint64_t) (stored.length > 0) << SP_PART_KEY;

	sp_buffer_add_varint(&draft->records, head);
	for (int part = 0; part < SP_PART_KEY; part++)
	{
		entry.parts[part] = add_part(&draft->records, draft->parts[part].data,
									 draft->parts[part].length);
		draft->parts[part].length = 0;
	}
	entry.parts[SP_PART_KEY] =
		add_part(&draft->records, stored.bytes, stored.length);
	note(draft, &entry);
}

void
sp_draft_copy(SpDraft *draft, SpPatch *patch, const SpEntry *entry)
{
	uint64_t length = entry->record.end - entry->record.at;
	uint64_t move = draft->records.length - entry->record.at;
	SpEntry copy = *entry;

	sp_read_bytes(&patch->reader, entry->record.at, length,
				  sp_buffer_extend(&draft->records, length));
	copy.record.at += move;
	for (int part = 0; part < SP_PARTS; part++)
	{
		copy.parts[part].at += move;
		copy.parts[part].end += move;
	}
	note(draft, &copy);
}

void
sp_draft_step(SpDraft *draft, uint32_t place, uint32_t amount)
{
	SpVector *places = &draft->step_places;
	SpVector *amounts = &draft->step_amounts;
	uint32_t stored = (uint32_t) sp_zigzag((int32_t) amount);

	if (places->count > 0 && places->items[places->count - 1] == place)
		amounts->count = --places->count;
	if (stored !=
		(amounts->count > 0 ? amounts->items[amounts->count - 1] : 0))
	{
		sp_vector_add(places, place);
		sp_vector_add(amounts, stored);
	}
}

static void
write_filter(SpWriter *writer, const SpBuffer *hashes)
{
	size_t count = hashes->length / 8;
	uint32_t words = (uint32_t) (count / HASHES_PER_WORD + 1);
	uint8_t *filter = sp_buffer_extend(&writer->regions, 8 * (size_t) words);

	sp_write_field(writer, words);
	memset(filter, 0, 8 * (size_t) words);
	for (size_t i = 0; i < count; i++)
	{
		uint64_t hash = sp_load64(hashes->data + 8 * i);
		uint8_t *word = filter + 8 * (size_t) sp_hash_reduce(hash, words);

		sp_poll(i + 1);
		sp_store64(word, sp_load64(word) | sp_filter_bits(hash));
	}
}

/* One bucket for every one or two entries. */
static void
write_directory(SpWriter *writer, const SpDraft *draft)
{
	const SpVector *numbers = &draft->numbers;
	uint32_t shift = sp_width(draft->frame.first_new / (numbers->count + 1));
	size_t count = (draft->frame.first_new >> shift) + 2;
	uint32_t *firsts = sp_new_zero(uint32_t, count);

	for (size_t i = 0; i < numbers->count; i++)
		firsts[(numbers->items[i] >> shift) + 1]++;
	for (size_t bucket = 1; bucket < count; bucket++)
		firsts[bucket] += firsts[bucket - 1];
	sp_write_field(writer, shift);
	sp_packed_write(writer, firsts, count);
	sp_free(firsts);
}

/* Its seed is the patch's own, so no choice of keys is bad for long. */
static void
write_slots(SpWriter *writer, const SpDraft *draft)
{
	const uint32_t *places = draft->key_places.items;
	uint32_t count = (uint32_t) draft->key_places.count;
	uint64_t *slots = sp_new_zero(uint64_t, count);

	for (uint64_t i = 0; i < count / 2; i++)
	{
		uint64_t hash = hash_stored_key(
			draft, (SpStretch){places[2 * i], places[2 * i + 1]},
			draft->frame.after);
		uint32_t slot = sp_hash_reduce(hash, count);

		for (uint64_t step = i + 1; sp_poll(step), slots[slot] != 0; step++)
			slot = slot + 1 < count ? slot + 1 : 0;
		slots[slot] = (i + 1) << SP_SLOT_HASH_BITS |
					  (hash >> 26 & sp_mask(SP_SLOT_HASH_BITS));
	}
	sp_packed_write64(writer, slots, count);
	sp_free(slots);
}

static void
write_body(SpWriter *writer, const SpDraft *draft)
{
	const SpFrame *frame = &draft->frame;
	const uint32_t fields[] = {
		frame->type,          frame->is_bound,
		frame->first_new,     frame->elements - frame->first_new,
		frame->height,        (uint32_t) draft->numbers.count,
		draft->changes,       draft->owners[SP_DOWN],
		draft->owners[SP_UP], draft->toggles,
		draft->node_changes};

	sp_buffer_grow(&writer->fields, 96);
	sp_buffer_grow(&writer->regions, draft->records.length +
										 draft->hashes.length +
										 16 * draft->starts.count + 64);
	for (size_t i = 0; i < sp_lengthof(fields); i++)
		sp_write_field(writer, fields[i]);
	write_filter(writer, &draft->hashes);
	write_directory(writer, draft);
	sp_packed_write(writer, draft->numbers.items, draft->numbers.count);
	sp_packed_write(writer, draft->starts.items, draft->starts.count);
	sp_write_field(writer, draft->records.length);
	sp_write_region(writer, draft->records.data, draft->records.length);
	write_slots(writer, draft);
	sp_write_field(writer, draft->step_places.count);
	sp_packed_write(writer, draft->step_places.items,
					draft->step_places.count);
	sp_packed_write(writer, draft->step_amounts.items,
					draft->step_amounts.count);
}

void
sp_draft_finish(SpDraft *draft, SpBuffer *out)
{
	size_t start = out->length;
	SpWriter writer = {0};
	SpReader reader;
	uint64_t size;
	uint8_t *header;

	write_body(&writer, draft);
	size = SP_PATCH_AT_FIELDS + sp_writer_size(&writer) + PADDING_BYTES;
	if (size > SP_MAX_VALUE_BYTES)
		raise_too_large();
	sp_buffer_grow(out, size);
	header = sp_buffer_extend(out, SP_PATCH_AT_FIELDS);
	header[0] = SP_PATCH_SIGNATURE[0];
	header[1] = SP_PATCH_SIGNATURE[1];
	header[SP_PATCH_AT_VERSION] = SP_PATCH_VERSION;
	header[SP_PATCH_AT_FIELD_BYTES] = (uint8_t) writer.fields.length;
	sp_store64(header + SP_PATCH_AT_BEFORE, draft->frame.before);
	sp_store64(header + SP_PATCH_AT_AFTER, draft->frame.after);
	sp_buffer_add(out, writer.fields.data, writer.fields.length);
	sp_buffer_add_long(out, writer.regions.data, writer.regions.length);
	sp_store64(sp_buffer_extend(out, PADDING_BYTES), 0);
	sp_reader_init(&reader, out->data + start, size, NULL);
	sp_store64(out->data + start + SP_PATCH_AT_CHECKSUM,
			   sp_layer_checksum(&reader));

	sp_writer_free(&writer);
	sp_vector_free(&draft->numbers);
	sp_vector_free(&draft->starts);
	sp_buffer_free(&draft->records);
	sp_vector_free(&draft->key_places);
	sp_buffer_free(&draft->hashes);
	sp_vector_free(&draft->step_places);
	sp_vector_free(&draft->step_amounts);
	for (int part = 0; part < SP_PART_KEY; part++)
		sp_buffer_free(&draft->parts[part]);
}
