/*
 * Rough counts in a value, and the last few answers; see sample.h.
 */
#include "pg/planner/sample.h"

#include "common/hashfn.h"
#include "port/pg_bitutils.h"

#include "query/reach.h"

/* A count that must visit its keys stops past this many, and a share of all.
 */
#define COUNT_AT_LEAST 1000
#define COUNT_ONE_IN 32

#define SAMPLED_NODES 24
#define SAMPLE_CAP 200

/* An answer is known by a hash of its question.  A clash only misleads. */
#define ANSWERS 16

typedef struct Answer
{
	uint64 question;
	double keys;
} Answer;

static Answer answers[ANSWERS];

/* The place of an answer, whose "keys" is 0 if it is yet to be found. */
static Answer *
look_up(SpPoset *poset, uint64 detail)
{
	uint8 identity[SP_IDENTITY_BYTES];
	uint64 question;
	Answer *answer;

	sp_read_bytes(&poset->reader, 0, sizeof(identity), identity);
	question = hash_bytes_extended(identity, sizeof(identity), detail);
	answer = &answers[question % ANSWERS];
	if (answer->question != question)
		*answer = (Answer){question, 0};
	return answer;
}

/* If the count stops, this is within six times of anything it might be. */
static double
count_up_to(SpPoset *poset, const uint32 *nodes, size_t count,
			SpDirection direction, uint32 cap)
{
	uint32 keys =
		sp_reach_count(poset, nodes, count, direction, SP_NO_LIMIT, cap);

	return keys == cap ? Max(keys, poset->elements / 6.0) : keys;
}

double
succposet_rough_count(SpPoset *poset, const uint32 *nodes, size_t count,
					  SpDirection direction)
{
	Answer *answer = look_up(
		poset, hash_bytes_extended((const uint8 *) nodes,
								   (int) (count * sizeof(uint32)), direction));

	if (answer->keys == 0)
		answer->keys =
			count_up_to(poset, nodes, count, direction,
						COUNT_AT_LEAST + poset->elements / COUNT_ONE_IN);
	return answer->keys;
}

/*
 * Each pair has one end above and one below, so the average over all keys is
 * the same in both directions.  A sample misses the few keys that have most
 * under them, so whichever direction it finds the larger is the better guess.
 */
static double
sample_typical(SpPoset *poset, SpDirection direction)
{
	double others[2] = {0, 0};
	int sampled = 0;
	int reaching = 0;

	for (uint32 i = 0; i < SAMPLED_NODES && poset->nodes > 0; i++)
	{
		uint32 node = murmurhash32(i + 1) % poset->nodes;

		if (!sp_poset_has_node(poset, node))
			continue;
		sampled++;
		for (SpDirection way = 0; way < 2; way++)
		{
			double keys = count_up_to(poset, &node, 1, way, SAMPLE_CAP);

			others[way] += keys - 1;
			reaching += way == direction && keys > 1;
		}
	}
	return 1 +
		   (sampled > 0 ? Max(others[0], others[1]) / Max(reaching, 1) : 0);
}

/* Patches change the average little, until they have doubled the keys. */
double
succposet_typical_count(SpPoset *poset, SpDirection direction)
{
	Answer *answer =
		look_up(sp_poset_base(poset),
				2 * pg_leftmost_one_pos32(poset->elements | 1) + direction);

	if (answer->keys == 0)
		answer->keys = sample_typical(poset, direction);
	return answer->keys;
}
