/*
 * The choice among encodings.
 */
#include "encoding/encoding.h"

#include "encoding/biclique.h"
#include "encoding/chains.h"
#include "encoding/estimate.h"

/* No other encoding's fields are smaller than the matrix of so few nodes. */
#define MATRIX_NODES 12

/* A graph of many covers is dense if one pair of nodes in so many is one. */
#define DENSE_PAIRS_PER_EDGE 512

/* With fewer nodes, it costs less to try each encoding than to estimate. */
#define ESTIMATED_LEAST_NODES 512

/* Graphs that are nearly forests take well under this with intervals. */
#define USUAL_BYTES_PER_NODE 16

/* By SpRelationKind and SpEncodingId. */
static const SpEncoding *const encodings[][SP_ENCODING_MATRIX + 1] = {
	[SP_CLOSURE] = {[SP_ENCODING_INTERVALS] = &sp_intervals,
					[SP_ENCODING_BICLIQUE] = &sp_biclique,
					[SP_ENCODING_CHAINS] = &sp_chains,
					[SP_ENCODING_MATRIX] = &sp_matrix},
	[SP_EDGES] = {[SP_ENCODING_BICLIQUE] = &sp_biclique_covers,
				  [SP_ENCODING_MATRIX] = &sp_matrix_covers}};

static SpOutcome
write_one(SpWriter *writer, const SpDag *dag, SpRelationKind kind,
		  SpEncodingId id, uint64_t budget, uint32_t *number)
{
	SpWriter part = {0};
	SpOutcome outcome = SP_TOO_LARGE;

	if (encodings[kind][id] != NULL)
		outcome = encodings[kind][id]->write(&part, dag, budget, number);
	if (outcome == SP_WRITTEN)
	{
		sp_write_field(writer, id);
		sp_writer_append(writer, &part);
	}
	sp_writer_free(&part);
	return outcome;
}

/* What is known of an encoding that has not been written. */
typedef struct Entrant
{
	uint64_t least; /* bytes, by a bound or an estimate; OUT once it has run */
	bool may_be_estimated;
	uint64_t first_budget; /* for a trial that is cheap to lose; else OUT */
} Entrant;

#define OUT UINT64_MAX

typedef struct Contest
{
	const SpDag *dag;
	SpRelationKind kind;
	uint32_t *number;
	Entrant entrants[SP_ENCODING_MATRIX];

	/* The best so far. */
	SpOutcome outcome;
	SpEncodingId winner;
	SpWriter best;
} Contest;

/*
 * Intervals are the fastest to query and bicliques the slowest.  A slower
 * encoding must be a tenth smaller than a faster one to win.
 */
static uint64_t
size_to_beat(const Contest *contest, SpEncodingId id, uint64_t budget)
{
	uint64_t size = sp_writer_size(&contest->best);

	if (contest->outcome != SP_WRITTEN)
		return budget;
	if (id == SP_ENCODING_INTERVALS || contest->winner == SP_ENCODING_BICLIQUE)
		return sp_min(budget, size * 10 / 9);
	return sp_min(budget, size * 9 / 10);
}

static SpOutcome
enter(Contest *contest, SpEncodingId id, uint64_t budget)
{
	uint32_t *number = sp_new(uint32_t, contest->dag->nodes);
	SpWriter trial = {0};
	SpOutcome outcome = write_one(&trial, contest->dag, contest->kind, id,
								  size_to_beat(contest, id, budget), number);

	if (outcome == SP_WRITTEN)
	{
		sp_writer_free(&contest->best);
		contest->best = trial;
		contest->winner = id;
		memcpy(contest->number, number,
			   contest->dag->nodes * sizeof(uint32_t));
	}
	if (contest->outcome != SP_WRITTEN && outcome != SP_TOO_LARGE)
		contest->outcome = outcome;
	sp_free(number);
	return outcome;
}

/* The entrant with the fewest bytes, "but" aside; the faster of equals. */
static SpEncodingId
most_promising(const Contest *contest, SpEncodingId but)
{
	static const SpEncodingId by_speed[] = {
		SP_ENCODING_INTERVALS, SP_ENCODING_CHAINS, SP_ENCODING_BICLIQUE};
	SpEncodingId best = SP_ENCODING_AUTO;

	for (size_t i = 0; i < sp_lengthof(by_speed); i++)
		if (by_speed[i] != but && contest->entrants[by_speed[i]].least <
									  contest->entrants[best].least)
			best = by_speed[i];
	return best;
}

/* Gives each entrant the bound that the graph's shape sets. */
static void
line_up(Contest *contest)
{
	const SpDag *dag = contest->dag;
	uint64_t nodes = dag->nodes;
	Entrant *intervals = &contest->entrants[SP_ENCODING_INTERVALS];
	Entrant *biclique = &contest->entrants[SP_ENCODING_BICLIQUE];

	for (int id = SP_ENCODING_AUTO; id < SP_ENCODING_MATRIX; id++)
		contest->entrants[id] = (Entrant){
			encodings[contest->kind][id] != NULL ? 0 : OUT, false, OUT};
	if (contest->kind != SP_CLOSURE || nodes < ESTIMATED_LEAST_NODES)
		return;

	contest->entrants[SP_ENCODING_CHAINS].least = sp_chains_least_bytes(dag);
	intervals->least = 1;
	intervals->may_be_estimated = true;
	if (dag->edges <= nodes + nodes / 8)
		intervals->first_budget = nodes * USUAL_BYTES_PER_NODE;

	/* A dense graph has a closure that is quick to form and hard to guess. */
	if (sp_has_few_covers(dag) ||
		dag->edges < nodes * (nodes - 1) / DENSE_PAIRS_PER_EDGE)
		*biclique = (Entrant){sp_biclique_least_bytes(dag), true, OUT};
}

/* An entrant with fewer bytes than "rival" will be written next. */
static void
estimate(Contest *contest, SpEncodingId id, uint64_t rival)
{
	Entrant *entrant = &contest->entrants[id];
	uint64_t bytes;

	entrant->may_be_estimated = false;
	if (sp_estimate_memory(contest->dag) > sp_memory_left())
		return;
	if (id == SP_ENCODING_BICLIQUE)
		bytes = sp_biclique_estimate(contest->dag);
	else
		bytes = sp_intervals_estimate(contest->dag,
									  sp_min(rival, sp_memory_left() / 2));
	entrant->least = sp_max(entrant->least, bytes);

	/* Either is written in memory and then copied. */
	if (2 * bytes > sp_memory_left())
		entrant->least = OUT;
}

/* Learns more of the most promising entrant; false if none need run. */
static bool
play_round(Contest *contest, uint64_t budget)
{
	SpEncodingId id = most_promising(contest, SP_ENCODING_AUTO);
	Entrant *entrant = &contest->entrants[id];
	uint64_t rival = contest->entrants[most_promising(contest, id)].least;
	uint64_t first_budget = entrant->first_budget;

	if (entrant->least > budget)
		return false;
	if (contest->outcome == SP_WRITTEN)
	{
		/* The promise is to come within a quarter of the smallest. */
		uint64_t close = sp_writer_size(&contest->best) * 4 / 5;

		if (entrant->least > close)
			return false;
		rival = close;
	}
	else if (id == SP_ENCODING_CHAINS && entrant->least > 0 &&
			 rival < budget / 2)
		first_budget = 2 * rival; /* the true width may be far greater */

	if (first_budget < size_to_beat(contest, id, budget))
	{
		entrant->first_budget = OUT;
		entrant->least = enter(contest, id, first_budget) == SP_TOO_LARGE
							 ? first_budget + 1
							 : OUT;
	}
	else if (entrant->may_be_estimated)
		estimate(contest, id, sp_min(rival, budget));
	else
	{
		entrant->least = OUT;
		enter(contest, id, budget);
	}
	return true;
}

/*
 * The encoding that promises the fewest bytes is written first, and another
 * only if it may be a fifth smaller than that turned out.  It then has the
 * size to beat as its budget.  The size of the matrix is known beforehand.  It
 * is the first budget, and the last resort.
 */
static SpOutcome
write_best(SpWriter *writer, const SpDag *dag, SpRelationKind kind,
		   uint64_t budget, uint32_t *number)
{
	uint64_t pairs = (uint64_t) dag->nodes * (dag->nodes - 1) / 2;
	Contest contest = {
		.dag = dag, .kind = kind, .number = number, .outcome = SP_TOO_LARGE};

	line_up(&contest);
	while (play_round(&contest, sp_min(budget, pairs / 8)))
		;
	if (contest.outcome == SP_WRITTEN)
		sp_writer_append(writer, &contest.best);
	else if (pairs / 8 <= budget)
		return write_one(writer, dag, kind, SP_ENCODING_MATRIX, budget,
						 number);
	return contest.outcome;
}

SpOutcome
sp_relation_write(SpWriter *writer, const SpDag *dag, SpRelationKind kind,
				  SpEncodingId id, uint64_t budget, uint32_t *number)
{
	if (id == SP_ENCODING_AUTO && dag->nodes <= MATRIX_NODES)
		id = SP_ENCODING_MATRIX;
	if (id == SP_ENCODING_AUTO)
		return write_best(writer, dag, kind, budget, number);
	return write_one(writer, dag, kind, id, budget, number);
}

void
sp_relation_open(SpRelation *relation, SpCursor *cursor, SpRelationKind kind,
				 uint32_t nodes)
{
	relation->nodes = nodes;
	relation->id = (SpEncodingId) sp_open_field(cursor, SP_ENCODING_MATRIX);
	relation->encoding = encodings[kind][relation->id];
	if (relation->encoding == NULL)
		sp_raise_damaged("Its encoding is unknown.");
	relation->encoding->open(relation, cursor);
}
