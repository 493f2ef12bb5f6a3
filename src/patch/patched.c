/*
 * A base and its patches as one value: opening, keys, nodes and tests.
 *
 *     precedes(a, b) = base(a, b) XOR (b in down[a]) XOR (a in up[b])
 *
 * with the flips of every patch.  That holds between elements, so a cycle
 * needs no care here.
 */
#include "patch/patched.h"

#include "value/by_key.h"

/* Does any filter say yes?  No branch depends on a single one. */
SP_INLINE bool
any_may(SpPatched *patched, uint64_t hash)
{
	bool may = false;

	for (uint32_t i = 0; i < patched->count; i++)
		may |= sp_layer_may(patched->patches[i], hash);
	return may;
}

SP_INLINE bool
is_flipped(SpPatched *patched, uint32_t element, SpDirection direction,
		   uint32_t other)
{
	uint64_t hash = sp_hash_number(
		element, sp_question_seed(SP_ASK_ELEMENT_FLIPS + direction));
	bool flipped = false;

	if (patched->owners[direction] == 0)
		return false;
	for (uint32_t i = 0; i < patched->count; i++)
		if (sp_unlikely(sp_layer_may(patched->patches[i], hash)))
			flipped ^=
				sp_layer_flips(patched->patches[i], element, direction, other);
	return flipped;
}

/* For two numbers that differ. */
SP_INLINE bool
precedes(SpPatched *patched, uint32_t a, uint32_t b)
{
	SpPoset *base = patched->base;
	bool in_base = a < base->elements && b < base->elements &&
				   sp_poset_precedes(base, a, b);

	return in_base ^ is_flipped(patched, a, SP_DOWN, b) ^
		   is_flipped(patched, b, SP_UP, a);
}

static bool
test(const SpRelation *closure, SpReader *reader, uint32_t a, uint32_t b)
{
	(void) reader;
	return precedes(sp_patched_of_closure(closure), a, b);
}

SP_INLINE uint32_t
number_of(SpPatched *patched, const SpKey *key)
{
	SpPoset *base = patched->base;
	uint32_t element = sp_dictionary_find(&base->keys, &base->reader, key);

	for (uint32_t i = 0; element == SP_NONE && i < patched->count; i++)
		element = sp_layer_find_new(patched->patches[i], key);
	return element;
}

uint32_t
sp_patched_number(SpPatched *patched, const SpKey *key)
{
	return number_of(patched, key);
}

static bool
has_element(SpPoset *poset, uint32_t element)
{
	SpPatched *patched = sp_patched_of(poset);
	uint64_t hash = sp_hash_number(element, sp_question_seed(SP_ASK_TOGGLES));
	bool has = true;
	SpEntry entry;

	for (uint32_t i = 0; i < patched->count; i++)
	{
		SpPatch *patch = patched->patches[i];

		if (patch->toggles > 0 && sp_layer_may(patch, hash) &&
			sp_layer_lookup(patch, element, &entry))
			has ^= entry.toggles;
	}
	return has;
}

static uint32_t
find(SpPoset *poset, const SpKey *key)
{
	uint32_t element = number_of(sp_patched_of(poset), key);

	return element != SP_NONE && has_element(poset, element) ? element
															 : SP_NONE;
}

static SpKey
key_of(SpPoset *poset, uint32_t element, SpBuffer *scratch)
{
	SpPatched *patched = sp_patched_of(poset);
	SpPatch **patch = patched->patches;
	SpEntry entry;

	if (element < patched->base->elements)
		return sp_poset_key(patched->base, element, scratch);
	while (element >= (*patch)->frame.elements)
		patch++;
	sp_layer_entry(*patch, sp_layer_seek(*patch, element), &entry);
	return sp_entry_key(*patch, &entry, scratch);
}

static uint32_t
node_of(SpPoset *poset, uint32_t element)
{
	SpPatched *patched = sp_patched_of(poset);
	uint64_t hash =
		sp_hash_number(element, sp_question_seed(SP_ASK_NODE_CHANGE));
	uint32_t node = element < patched->base->elements
						? sp_poset_node(patched->base, element)
						: element;
	SpEntry entry;

	for (uint32_t i = 0; i < patched->count; i++)
	{
		SpPatch *patch = patched->patches[i];

		if (patch->node_changes > 0 && sp_layer_may(patch, hash) &&
			sp_layer_lookup(patch, element, &entry))
			node ^= entry.node_change;
	}
	if (node >= poset->nodes)
		sp_raise_damaged("An element belongs to a node that does not exist.");
	return node;
}

static uint32_t
depth_of(SpPoset *poset, uint32_t element)
{
	SpPatched *patched = sp_patched_of(poset);
	SpPoset *base = patched->base;
	uint32_t depth = element < base->elements
						 ? sp_node_depth(base, sp_poset_node(base, element))
						 : 0;

	for (uint32_t i = 0; i < patched->count; i++)
		depth += sp_layer_depth_change(patched->patches[i], element);
	return depth;
}

/* A key that is gone has lost all its pairs but the one with itself. */
static SP_NOINLINE bool
touched_keys_precede(SpPatched *patched, const SpKey *a, const SpKey *b)
{
	uint32_t first = number_of(patched, a);
	uint32_t second = number_of(patched, b);

	if (first == SP_NONE || second == SP_NONE)
		return false;
	return first == second ? has_element(&patched->poset, first)
						   : precedes(patched, first, second);
}

/* If not, the base's answer for two keys that differ stands. */
SP_INLINE bool
may_be_flipped(SpPatched *patched, SpKeyType type, const SpKey *a,
			   const SpKey *b)
{
	bool may = false;

	if (patched->owners[SP_DOWN] > 0)
		may = any_may(
			patched,
			sp_layer_hash_key(type, a,
							  sp_question_seed(SP_ASK_KEY_FLIPS + SP_DOWN)));
	if (patched->owners[SP_UP] > 0)
		may |= any_may(
			patched, sp_layer_hash_key(
						 type, b, sp_question_seed(SP_ASK_KEY_FLIPS + SP_UP)));
	return may;
}

static bool
numbers_precede(SpPoset *poset, int64_t a, int64_t b)
{
	SpPatched *patched = sp_patched_of(poset);
	SpPoset *base = patched->base;

	if (sp_unlikely(a == b || base->elements == 0 ||
					may_be_flipped(patched, SP_KEY_INTEGER,
								   &(SpKey){.number = a},
								   &(SpKey){.number = b})))
		return touched_keys_precede(patched, &(SpKey){.number = a},
									&(SpKey){.number = b});
	return sp_numbers_precede(base, &base->reader, a, b);
}

static bool
bytes_precede(SpPoset *poset, const uint8_t *a, size_t a_length,
			  const uint8_t *b, size_t b_length)
{
	SpPatched *patched = sp_patched_of(poset);
	SpPoset *base = patched->base;
	SpKey first = {.bytes = a, .length = (uint32_t) a_length};
	SpKey second = {.bytes = b, .length = (uint32_t) b_length};

	if (sp_unlikely(base->elements == 0 ||
					may_be_flipped(patched, SP_KEY_TEXT, &first, &second) ||
					(a_length == b_length &&
					 (a_length == 0 || memcmp(a, b, a_length) == 0))))
		return touched_keys_precede(patched, &first, &second);
	return sp_bytes_precede(base, &base->reader, a, a_length, b, b_length);
}

static SpPoset *
base_of(SpPoset *poset)
{
	return sp_patched_of(poset)->base;
}

static const SpOverlay overlay = {.base = base_of,
								  .find = find,
								  .key = key_of,
								  .has_element = has_element,
								  .node = node_of,
								  .depth = depth_of,
								  .numbers_precede = numbers_precede,
								  .bytes_precede = bytes_precede,
								  .neighbours = sp_patched_neighbours,
								  .row_count = sp_patched_row_count,
								  .cycles = sp_patched_cycles};

/* Sets all that depends on the top patch. */
static void
set_top(SpPatched *patched, uint64_t state, uint32_t elements, uint32_t height)
{
	SpPoset *poset = &patched->poset;

	patched->state = state;
	sp_store64(patched->identity + SP_IDENTITY_BYTES - 8, state);
	poset->elements = poset->nodes = poset->closure.nodes = elements;
	poset->own_nodes = patched->has_cycles ? 0 : elements;
	poset->covers.height = sp_max(poset->covers.height,
								  sp_max(height, (uint32_t) (elements > 0)));
}

void
sp_patched_open(SpPatched *patched, SpPoset *base)
{
	SpPoset *poset = &patched->poset;
	uint8_t *identity = patched->identity;

	/* No depth tells a distance, as it might if the longest cover were 1. */
	*poset =
		(SpPoset){.overlay = &overlay,
				  .has_closure = true,
				  .keys.type = base->keys.type,
				  .closure = {.test = test, .encoding = &sp_patched_encoding},
				  .covers = {.form = SP_COVERS_DERIVED,
							 .count = base->covers.count,
							 .longest = UINT32_MAX},
				  .options = base->options};
	patched->base = base;
	patched->count = 0;
	patched->owners[SP_DOWN] = patched->owners[SP_UP] = 0;
	patched->has_cycles = sp_poset_may_have_cycles(base);

	memset(identity, 0, sizeof(patched->identity));
	sp_read_bytes(&base->reader, 0, SP_IDENTITY_BYTES, identity);
	sp_reader_init(&poset->reader, identity, sizeof(patched->identity), NULL);
	set_top(patched, sp_hash_bytes(identity, SP_IDENTITY_BYTES, 0),
			base->elements, base->covers.height);
}

bool
sp_patched_push(SpPatched *patched, SpPatch *patch)
{
	SpPoset *poset = &patched->poset;
	const SpFrame *frame = &patch->frame;

	if (!sp_frame_fits(frame, patched->state, poset->elements,
					   poset->keys.type))
		return false;
	if (patched->count == SP_PATCH_ROOM)
		sp_raise(SP_ERROR_LIMIT, NULL, NULL,
				 "succposet value cannot have more than %d patches",
				 SP_PATCH_ROOM);
	patched->patches[patched->count++] = patch;
	patched->owners[SP_DOWN] += patch->owners[SP_DOWN];
	patched->owners[SP_UP] += patch->owners[SP_UP];
	patched->has_cycles |= patch->node_changes > 0;
	poset->keys.type = frame->type;
	poset->covers.count += frame->elements - frame->first_new;
	set_top(patched, frame->after, frame->elements, frame->height);
	return true;
}
