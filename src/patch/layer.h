/*
 * One stored patch, opened in place.  docs/formats.md has the bytes.
 *
 * It has an entry for each element that it touches, in the order of their
 * numbers.  New keys are numbered after all that lies under the patch, so
 * their entries are the last.  An entry's record holds the element's key, its
 * changed rows, and its flips: the elements for which a test gives the
 * opposite of what it gives under the patch.  A flipped pair stands either
 * with its ancestor or with its descendant.
 *
 * Everything in it is a difference, so two patches merge with no look at the
 * base: counts and depths add up, and the rest is an exclusive or.
 *
 * Time: one word of a Bloom filter tells that an element has no flips.  An
 * entry takes a directory and a short search, and a flip a binary search.
 */
#ifndef SP_LAYER_H
#define SP_LAYER_H

#include "base/hash.h"
#include "bits/packed.h"
#include "graph/graph.h"
#include "keys/key.h"

#define SP_PATCH_SIGNATURE "Sp"
#define SP_PATCH_VERSION 1
#define SP_PATCH_IDENTITY_BYTES 12

/* Byte offsets in the fixed part of the header. */
#define SP_PATCH_AT_VERSION 2
#define SP_PATCH_AT_FIELD_BYTES 3
#define SP_PATCH_AT_CHECKSUM 4
#define SP_PATCH_AT_BEFORE 12
#define SP_PATCH_AT_AFTER 20
#define SP_PATCH_AT_FIELDS 28

/* The parts of a record, in stored order.  Add a direction to the first two.
 */
typedef enum SpPart
{
	SP_PART_FLIPS = 0,
	SP_PART_ROWS = 2,
	SP_PART_KEY = 4,
	SP_PARTS = 5
} SpPart;

/* A record's head has a bit for each part, this one, and then "node_change".
 */
#define SP_HEAD_TOGGLES (1U << SP_PARTS)
#define SP_HEAD_BITS (SP_PARTS + 1)

/* What the filter is asked.  Add a direction to the first two. */
typedef enum SpQuestion
{
	SP_ASK_KEY_FLIPS = 0,
	SP_ASK_ELEMENT_FLIPS = 2,
	SP_ASK_TOGGLES = 4,
	SP_ASK_NODE_CHANGE = 5
} SpQuestion;

/* A slot of the table of new keys ends in so many bits of the key's hash. */
#define SP_SLOT_HASH_BITS 6

/* What a patch goes on, and what it makes of that. */
typedef struct SpFrame
{
	SpKeyType type;
	bool is_bound;
	uint64_t before; /* SpPatched.state under it */
	uint64_t after;
	uint32_t first_new; /* the elements under it */
	uint32_t elements;
	uint32_t height; /* over every depth that it changes */
} SpFrame;

typedef struct SpPatch
{
	SpReader reader;
	uint64_t filter; /* byte offset */
	uint32_t filter_words;
	SpFrame frame;

	uint32_t changes;      /* how many distinct rows it adds or removes */
	uint32_t owners[2];    /* entries with flips, by direction */
	uint32_t toggles;      /* entries whose element comes or goes */
	uint32_t node_changes; /* entries whose element changes its node */

	uint32_t entries;
	uint32_t old_entries; /* of elements under frame.first_new */
	uint32_t shift;
	SpPacked directory; /* the first entry of each 2^shift old elements */
	SpPacked numbers;   /* the element of each old entry */
	SpPacked starts;    /* of each record, within "records" */
	uint64_t records;   /* byte offset */

	uint32_t slot_count;
	SpPacked slots;

	/* From each place on, depths change by that amount. */
	uint32_t step_count;
	SpPacked step_places;
	SpPacked step_amounts;
} SpPatch;

/* Bytes of a patch, from "at" up to "end". */
typedef struct SpStretch
{
	uint64_t at;
	uint64_t end;
} SpStretch;

typedef struct SpEntry
{
	uint32_t element;
	uint32_t node_change; /* exclusive-or its node's number */
	bool toggles;
	SpStretch record;
	SpStretch parts[SP_PARTS];
} SpEntry;

/* A changed row, as one of its ends lists it. */
typedef struct SpLink
{
	uint32_t other; /* SP_NONE for NULL */
	int64_t count;
} SpLink;

/* Of all bytes but its own. */
extern uint64_t sp_layer_checksum(SpReader *reader);

/* Raises an error unless the checksum matches. */
extern void sp_layer_require_sound(SpPatch *patch);

/* The first entry from an element on, or patch->entries. */
extern uint32_t sp_layer_seek(SpPatch *patch, uint32_t element);
extern void sp_layer_entry(SpPatch *patch, uint32_t index, SpEntry *entry);

/* Returns false if the element has no entry. */
extern bool sp_layer_lookup(SpPatch *patch, uint32_t element, SpEntry *entry);

/* Is "other" among an element's flips in a direction? */
extern bool sp_layer_flips(SpPatch *patch, uint32_t element,
						   SpDirection direction, uint32_t other);

/* The element of a key that is new in this patch, or SP_NONE. */
extern uint32_t sp_layer_find_new(SpPatch *patch, const SpKey *key);

/* The key's bytes replace the contents of "scratch". */
extern SpKey sp_entry_key(SpPatch *patch, const SpEntry *entry,
						  SpBuffer *scratch);

/* These take a part of flips.  The second appends bounds (see bounds.h). */
extern bool sp_flips_have(SpPatch *patch, SpStretch flips, uint32_t element);
extern void sp_flips_read(SpPatch *patch, SpStretch flips, SpVector *bounds);

/*
 * Takes the next row off a part of rows, or returns false.  They ascend by
 * "other" + 1, so NULL is first.  Start "link" as SP_FIRST_LINK.
 */
#define SP_FIRST_LINK ((SpLink){.other = SP_NONE})
extern bool sp_links_next(SpPatch *patch, SpStretch *rows, SpLink *link);

/* By how much an element's depth changes, modulo 2^32. */
extern uint32_t sp_layer_depth_change(SpPatch *patch, uint32_t element);

SP_INLINE uint64_t
sp_zigzag(int64_t number)
{
	return (uint64_t) number << 1 ^ (number < 0 ? UINT64_MAX : 0);
}

SP_INLINE int64_t
sp_unzigzag(uint64_t number)
{
	return (int64_t) (number >> 1 ^ -(number & 1));
}

/* May a patch add or remove a row so often? */
SP_INLINE bool
sp_count_fits(int64_t count)
{
	return count <= (int64_t) SP_MAX_ROWS && count >= -(int64_t) SP_MAX_ROWS;
}

/* Does a patch go on top of what has this state, elements and type? */
SP_INLINE bool
sp_frame_fits(const SpFrame *frame, uint64_t state, uint32_t elements,
			  SpKeyType type)
{
	return frame->is_bound && frame->before == state &&
		   frame->first_new == elements &&
		   (frame->type == type || type == SP_KEY_NONE);
}

SP_INLINE bool
sp_entry_has(const SpEntry *entry, int part)
{
	return entry->parts[part].at < entry->parts[part].end;
}

SP_INLINE uint32_t
sp_layer_element(SpPatch *patch, uint32_t index)
{
	uint64_t element;

	if (index >= patch->old_entries)
		return patch->frame.first_new + (index - patch->old_entries);
	element = sp_packed_get(&patch->numbers, &patch->reader, index);
	if (sp_unlikely(element >= patch->frame.first_new))
		sp_raise_damaged("A patch names an element that does not exist.");
	return (uint32_t) element;
}

/* These hashes are stored, so they may never change. */
SP_INLINE uint64_t
sp_question_seed(int question)
{
	return (uint64_t) (question + 1) * 0xc2b2ae3d27d4eb4fU;
}

SP_INLINE uint64_t
sp_layer_hash_key(SpKeyType type, const SpKey *key, uint64_t seed)
{
	return type == SP_KEY_INTEGER
			   ? sp_hash_number((uint64_t) key->number, seed)
			   : sp_hash_key(key->bytes, key->length, seed);
}

/* The upper half of a hash picks a word of the filter, and these its bits. */
SP_INLINE uint64_t
sp_filter_bits(uint64_t hash)
{
	return (uint64_t) 1 << (hash >> 14) % 64 |
		   (uint64_t) 1 << (hash >> 20) % 64 |
		   (uint64_t) 1 << (hash >> 26) % 64;
}

/* False only if the answer to the question behind "hash" is no. */
SP_INLINE bool
sp_layer_may(SpPatch *patch, uint64_t hash)
{
	uint64_t word = sp_hash_reduce(hash, patch->filter_words);

	return (~sp_read64(&patch->reader, patch->filter + 8 * word) &
			sp_filter_bits(hash)) == 0;
}

#endif
