/*
 * Writing, opening and checking the frame of a stored value.
 */
#include "value/format.h"

#include "base/hash.h"

#define SIGNATURE "SP"
#define CHECKSUM_BYTES 16
#define PADDING_BYTES 8

/* Every structure has a fixed number of fields; all fit in half of this. */
#define MAX_FIELD_BYTES 1024

/* XXH3-128 of all bytes but its own. */
static void
checksum(SpReader *reader, uint8_t out[CHECKSUM_BYTES])
{
	XXH3_state_t state;
	XXH128_hash_t hash;
	uint8_t piece[8192];

	(void) XXH3_128bits_reset(&state);
	sp_read_bytes(reader, 0, SP_AT_CHECKSUM, piece);
	(void) XXH3_128bits_update(&state, piece, SP_AT_CHECKSUM);
	for (uint64_t at = SP_AT_DIGEST; at < reader->size; at += sizeof(piece))
	{
		size_t length = sp_min(sizeof(piece), reader->size - at);

		sp_check_interrupts();
		sp_read_bytes(reader, at, length, piece);
		(void) XXH3_128bits_update(&state, piece, length);
	}
	hash = XXH3_128bits_digest(&state);
	sp_store64(out, hash.low64);
	sp_store64(out + 8, hash.high64);
}

static int
section_count(uint32_t features)
{
	return features & SP_FEATURE_EDGES ? SP_SECTIONS : SP_SECTION_EDGES;
}

void
sp_format_write(SpBuffer *out, SpWriter sections[SP_SECTIONS],
				SpOptions options, uint32_t features, uint64_t digest)
{
	size_t start = out->length;
	SpBuffer fields = {0};
	uint64_t size = SP_AT_FIELDS + PADDING_BYTES;
	uint8_t *header;
	SpReader reader;

	if (options.keep_edges)
		features |= SP_FEATURE_EDGES;
	if (features != 0)
		sp_buffer_add_varint(&fields, features);
	for (int i = 0; i < section_count(features); i++)
	{
		sp_buffer_add_varint(&fields, sections[i].fields.length);
		sp_buffer_add_varint(&fields, sections[i].regions.length);
		size += sections[i].regions.length;
	}
	for (int i = 0; i < SP_SECTIONS; i++)
		sp_buffer_add(&fields, sections[i].fields.data,
					  sections[i].fields.length);
	size += fields.length;
	if (size > SP_MAX_VALUE_BYTES)
		sp_raise(
			SP_ERROR_LIMIT, "Its stored form would pass 1 GB.",
			options.index == SP_INDEX_REDUCTION
				? "Split the hierarchy into several values."
				: "Build with index=reduction, or split the hierarchy into several values.",
			"succposet value would be too large");

	sp_buffer_grow(out, size);
	header = sp_buffer_extend(out, SP_AT_FIELDS);
	header[SP_AT_SIGNATURE] = SIGNATURE[0];
	header[SP_AT_SIGNATURE + 1] = SIGNATURE[1];
	header[SP_AT_VERSION] = features != 0 ? 2 : 1;
	header[SP_AT_OPTIONS] = sp_options_pack(options);
	sp_store64(header + SP_AT_DIGEST, digest);
	header[SP_AT_FIELD_BYTES] = (uint8_t) fields.length;
	header[SP_AT_FIELD_BYTES + 1] = (uint8_t) (fields.length >> 8);
	sp_buffer_add(out, fields.data, fields.length);
	sp_buffer_free(&fields);
	for (int i = 0; i < SP_SECTIONS; i++)
	{
		sp_buffer_add_long(out, sections[i].regions.data,
						   sections[i].regions.length);
		sp_writer_free(&sections[i]);
	}
	sp_store64(sp_buffer_extend(out, PADDING_BYTES), 0);

	sp_reader_init(&reader, out->data + start, size, NULL);
	checksum(&reader, out->data + start + SP_AT_CHECKSUM);
}

bool
sp_poset_verify(SpReader *reader)
{
	uint8_t stored[CHECKSUM_BYTES];
	uint8_t actual[CHECKSUM_BYTES];

	if (reader->size < SP_AT_FIELDS)
		return false;
	sp_read_bytes(reader, SP_AT_CHECKSUM, sizeof(stored), stored);
	checksum(reader, actual);
	return memcmp(stored, actual, sizeof(stored)) == 0;
}

#define LATER_RELEASE_HINT                                                    \
	"Install the release of succposet that wrote it, or a later one."

/* Returns the number of bytes of fields. */
static size_t
open_header(SpPoset *poset, int *version)
{
	uint8_t header[SP_AT_FIELDS];
	size_t field_bytes;

	sp_read_bytes(&poset->reader, 0, sizeof(header), header);
	if (memcmp(header + SP_AT_SIGNATURE, SIGNATURE, 2) != 0)
		sp_raise_damaged("It does not start with the signature.");
	*version = header[SP_AT_VERSION];
	if (*version < 1 || *version > SP_FORMAT_VERSION)
		sp_raise(SP_ERROR_UNSUPPORTED, NULL, LATER_RELEASE_HINT,
				 "succposet value has unknown format version %d", *version);
	if (!sp_options_unpack(header[SP_AT_OPTIONS], &poset->options))
		sp_raise_damaged("Its options are unknown.");
	poset->digest = sp_load64(header + SP_AT_DIGEST);
	field_bytes = header[SP_AT_FIELD_BYTES] |
				  (size_t) header[SP_AT_FIELD_BYTES + 1] << 8;
	if (field_bytes > MAX_FIELD_BYTES)
		sp_raise_damaged("Its header is too long.");
	return field_bytes;
}

static void
open_features(SpPoset *poset, SpCursor *table, int version)
{
	uint32_t features =
		version == 1 ? 0 : (uint32_t) sp_open_field(table, UINT32_MAX);
	uint32_t unknown = features & ~(uint32_t) (SP_KNOWN_FEATURES);

	if (unknown != 0)
		sp_raise(SP_ERROR_UNSUPPORTED, NULL, LATER_RELEASE_HINT,
				 "succposet value has unknown format feature %u",
				 sp_lowest_bit(unknown));
	if (poset->options.keep_edges != ((features & SP_FEATURE_EDGES) != 0))
		sp_raise_damaged("Its options do not fit its format.");
	poset->features = features;
}

/* Splits what is behind "table" into a cursor for each section. */
static void
open_sections(SpPoset *poset, SpCursor *table, SpCursor sections[SP_SECTIONS])
{
	uint64_t field_bytes[SP_SECTIONS];
	int count = section_count(poset->features);

	poset->section_bytes[SP_SECTION_EDGES] = 0;
	for (int i = 0; i < count; i++)
	{
		uint64_t region_bytes;

		field_bytes[i] = sp_open_field(table, MAX_FIELD_BYTES);
		region_bytes = sp_open_field(table, SP_MAX_VALUE_BYTES);
		sections[i].region = sp_open_region(table, region_bytes);
		sections[i].regions_end = table->region;
		poset->section_bytes[i] = field_bytes[i] + region_bytes;
	}
	for (int i = 0; i < count; i++)
	{
		if (field_bytes[i] > (uint64_t) (table->fields_end - table->field))
			sp_raise_damaged("A section has more fields than the header.");
		sections[i].field = table->field;
		table->field += field_bytes[i];
		sections[i].fields_end = table->field;
	}
}

void
sp_poset_open(SpPoset *poset)
{
	uint8_t fields[MAX_FIELD_BYTES];
	int version;
	size_t field_bytes = open_header(poset, &version);
	SpCursor table = {fields, fields + field_bytes, SP_AT_FIELDS + field_bytes,
					  poset->reader.size};
	SpCursor sections[SP_SECTIONS];

	sp_read_bytes(&poset->reader, SP_AT_FIELDS, field_bytes, fields);
	open_features(poset, &table, version);
	open_sections(poset, &table, sections);

	sp_dictionary_open(&poset->keys, &sections[SP_SECTION_KEYS]);
	poset->elements = poset->keys.count;
	poset->serial = 0;
	poset->overlay = NULL;
	sp_edges_open(&poset->edges,
				  poset->options.keep_edges && poset->elements > 0
					  ? &sections[SP_SECTION_EDGES]
					  : NULL,
				  poset->elements);
	if (poset->elements == 0)
	{
		poset->nodes = poset->own_nodes = 0;
		poset->has_closure = false;
		poset->classes = (SpClasses){0};
		poset->covers = (SpCovers){.form = SP_COVERS_DERIVED};
		return;
	}
	sp_classes_open(&poset->classes, &sections[SP_SECTION_CLASSES],
					poset->elements);
	poset->nodes = poset->elements - poset->classes.extras;
	poset->own_nodes = poset->nodes;
	poset->has_closure = poset->options.index != SP_INDEX_REDUCTION;
	sp_covers_open(&poset->covers, &sections[SP_SECTION_COVERS], poset->nodes,
				   poset->has_closure);
	if (poset->has_closure)
		sp_relation_open(&poset->closure, &sections[SP_SECTION_ORDER],
						 SP_CLOSURE, poset->nodes);
	else
		sp_guides_open(&poset->guides, &sections[SP_SECTION_ORDER],
					   poset->nodes, &poset->covers,
					   (poset->features & SP_FEATURE_LANDMARKS) != 0);
}

void
sp_poset_open_flat(SpPoset *poset, const uint8_t *bytes, size_t size)
{
	sp_reader_init(&poset->reader, bytes, size, NULL);
	sp_poset_open(poset);
}
