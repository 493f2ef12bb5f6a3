/*
 * Where a join puts a row in its table, and which rows a probe matches.
 *
 * The upper 24 bits of a place are the row's group: a hash of its side of the
 * join's equalities.  The rest are its position, which is its key's node.  If
 * the rows bring several values, each has its own stretch of positions.
 *
 * A probe finds the nodes that it reaches in the cheapest way that the value
 * allows: by its own runs; by the runs of the table's nodes, which lie the
 * other way; by a walk; or by a test of each node in the group.  The second,
 * and a bit for each node that has any match, are prepared only once the
 * probes have spent about what that takes.
 *
 * If the probes bring several values, no one numbering serves them.  The table
 * is then "by key": a position is a hash of the key, a probe looks up each key
 * that it reaches, and the test itself confirms the pair.
 *
 * A key that the test would refuse raises no error here, since another
 * condition may rule its pairs out.  Those pairs too are left to the test.
 */
#ifndef SUCCPOSET_JOIN_MATCH_H
#define SUCCPOSET_JOIN_MATCH_H

#include "pg/planner/join_table.h"

#include "utils/hsearch.h"

#include "base/hash.h"
#include "pg/planner/join_spans.h"
#include "pg/runtime/key.h"

#define POSITION_BITS 40

/* The last position of a group is never used, so no place is NOWHERE. */
#define POSITIONS ((UINT64CONST(1) << POSITION_BITS) - 1)
#define REFUSED_KEY (POSITIONS - 1)

/* As "most": all ranges are wanted. */
#define ALL_RANGES PG_UINT32_MAX

typedef struct JoinValue
{
	uint8 identity[SP_IDENTITY_BYTES];
	Datum datum;
	uint64 first;  /* position */
	uint32 nodes;  /* the position after theirs is for refused keys */
	bool doubtful; /* it may refuse a key of either side */
} JoinValue;

typedef enum Lookup
{
	LOOKUP_BIT,
	LOOKUP_RUNS,
	LOOKUP_SPANS,
	LOOKUP_WALK,
	LOOKUP_TESTS,
	LOOKUP_KEYS
} Lookup;

#define LOOKUPS 6

/* The caller fills in the first part, and the rest with zeros. */
typedef struct Matcher
{
	JoinTable *table;
	Size budget;
	SpDirection direction; /* from a probe's key to the table's */
	KeyType probe_type;
	KeyType table_type;
	bool by_key;
	bool has_groups;
	bool any_row_serves; /* only whether there is a match is asked */
	uint64 *lookups;     /* counts, by Lookup */

	/* The answer: first and last rows.  The test must confirm "unsure". */
	SpVector sure;
	SpVector unsure;
	uint32 most; /* ranges wanted */

	JoinValue **values; /* in order of position */
	uint32 value_count;
	JoinValue *last_value;
	HTAB *identities;
	uint8 asked[SP_IDENTITY_BYTES]; /* by key: the last probe's value */

	SpVector nodes; /* of the probe */
	SpVector runs;
	uint64 probes;
	uint64 reaches;    /* lookups by runs or by a walk */
	uint64 reach_work; /* what those took, in tests */
	uint64 slow_work;  /* what walks and tests took */
	uint64 next_try;   /* at making "windows" */
	SpanWindows *windows;
	bool has_tried_cone;
	uint64_t *cone; /* a bit for each node that reaches any of the table */
} Matcher;

/*
 * What lasts is allocated in the table's context.  These functions leave
 * garbage in the current one, and may open other values.
 */
extern void succposet_match_begin(Matcher *matcher);

/* Enters a value unless it is known, and keeps it as long as the table. */
extern JoinValue *succposet_match_value(Matcher *matcher, Datum value);

/* Is this the value entered or, by key, the one asked about last time? */
extern bool succposet_match_has_value(Matcher *matcher, Datum value);

/* "group" has no bits of a position.  By key, "value" is NULL. */
extern uint64 succposet_match_place(Matcher *matcher, uint64 group,
									const JoinValue *value, Datum key);

/*
 * Finds the rows for a probe with some keys; "value" counts only by key.
 * Returns false if it has stopped early, with "most" ranges or more.
 */
extern bool succposet_match(Matcher *matcher, uint64 group, Datum value,
							const Datum *keys, int key_count, uint32 most);

/* Does an earlier row match all that this one does?  Spoils the answer. */
extern bool succposet_match_is_covered(Matcher *matcher, uint32 row);

/* How many keys match a row; it may stop counting at "cap".  Not by key. */
extern uint32 succposet_match_keys(Matcher *matcher, uint32 row, uint32 cap);

static inline bool
may_refuse(const SpPoset *poset, KeyType type)
{
	return type.keys != poset->keys.type || type.base == NUMERICOID;
}

static inline uint64
key_position(SpKey key, SpKeyType type)
{
	uint64 hash = type == SP_KEY_INTEGER
					  ? sp_hash_number((uint64) key.number, 0)
					  : sp_hash_key(key.bytes, key.length, 0);

	return Min(hash >> (64 - POSITION_BITS), REFUSED_KEY - 1);
}

#endif
