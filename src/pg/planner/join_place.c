/*
 * The values in a join's table, and the places of its rows; see join_match.h.
 */
#include "pg/planner/join_match.h"

#include "pg/runtime/value.h"

typedef struct Identity
{
	uint8 identity[SP_IDENTITY_BYTES];
	JoinValue *value;
} Identity;

static JoinValue *
add_value(Matcher *matcher, Datum datum, const uint8 *identity)
{
	SpPoset *poset = succposet_open(datum);
	uint32 count = matcher->value_count;
	const JoinValue *before = count > 0 ? matcher->values[count - 1] : NULL;
	JoinValue *value = palloc(sizeof(JoinValue));

	memcpy(value->identity, identity, SP_IDENTITY_BYTES);
	value->first = count > 0 ? before->first + before->nodes + 1 : 0;
	value->nodes = poset->nodes;
	value->doubtful = may_refuse(poset, matcher->probe_type) ||
					  may_refuse(poset, matcher->table_type);
	value->datum = succposet_keep(datum);
	if (value->first + value->nodes >= POSITIONS)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("too many elements for a join on precedence"),
				errhint("Set succposet.enable_join to off."));

	if ((count & (count - 1)) == 0)
		matcher->values = sp_realloc(matcher->values,
									 Max(2 * count, 1) * sizeof(JoinValue *));
	return matcher->values[matcher->value_count++] = value;
}

static bool
is_last_value(Matcher *matcher, Datum datum, uint8 *identity)
{
	sp_read_bytes(&succposet_open(datum)->reader, 0, SP_IDENTITY_BYTES,
				  identity);
	return matcher->last_value != NULL &&
		   memcmp(identity, matcher->last_value->identity,
				  SP_IDENTITY_BYTES) == 0;
}

bool
succposet_match_has_value(Matcher *matcher, Datum value)
{
	uint8 identity[SP_IDENTITY_BYTES];
	bool is_same = is_last_value(matcher, value, identity);

	if (matcher->by_key)
	{
		is_same = memcmp(identity, matcher->asked, sizeof(identity)) == 0;
		memcpy(matcher->asked, identity, sizeof(identity));
	}
	return is_same;
}

/* The first value is not in "identities", which most joins never need. */
static JoinValue *
other_value(Matcher *matcher, Datum datum, const uint8 *identity)
{
	Identity *entry;
	bool found;

	if (matcher->value_count == 0)
		return add_value(matcher, datum, identity);
	if (memcmp(identity, matcher->values[0]->identity, SP_IDENTITY_BYTES) == 0)
		return matcher->values[0];
	if (matcher->identities == NULL)
	{
		HASHCTL table = {.keysize = SP_IDENTITY_BYTES,
						 .entrysize = sizeof(Identity),
						 .hcxt = CurrentMemoryContext};

		matcher->identities =
			hash_create("succposet join values", 16, &table,
						HASH_ELEM | HASH_BLOBS | HASH_CONTEXT);
	}
	entry = hash_search(matcher->identities, identity, HASH_ENTER, &found);
	if (!found)
		entry->value = add_value(matcher, datum, identity);
	return entry->value;
}

JoinValue *
succposet_match_value(Matcher *matcher, Datum value)
{
	uint8 identity[SP_IDENTITY_BYTES];

	if (!is_last_value(matcher, value, identity))
	{
		MemoryContext outer = MemoryContextSwitchTo(matcher->table->context);

		matcher->last_value = other_value(matcher, value, identity);
		MemoryContextSwitchTo(outer);
	}
	return matcher->last_value;
}

uint64
succposet_match_place(Matcher *matcher, uint64 group, const JoinValue *value,
					  Datum key)
{
	KeyType type = matcher->table_type;
	SpPoset *poset;
	uint32 element;

	if (matcher->by_key)
		return group + (succposet_is_valid_key(key, type, type.keys)
							? key_position(succposet_key(key, type, type.keys),
										   type.keys)
							: REFUSED_KEY);
	poset = succposet_open(value->datum);
	if (value->doubtful &&
		!succposet_is_valid_key(key, type, poset->keys.type))
		return group + value->first + value->nodes;
	element = succposet_find(poset, key, type);
	if (element == SP_NONE)
		return NOWHERE;
	return group + value->first + sp_poset_node(poset, element);
}
