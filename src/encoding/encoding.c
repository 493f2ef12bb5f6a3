/*
 * The choice among encodings.
 */
#include "encoding/encoding.h"

/* No other encoding's fields are smaller than the matrix of so few nodes. */
#define MATRIX_NODES 12

/* A graph is dense if one pair of nodes in so many is an edge. */
#define DENSE_PAIRS_PER_EDGE 512
#define DENSE_LEAST_NODES (4 * DENSE_PAIRS_PER_EDGE)

/* Real hierarchies take well under this with intervals. */
#define USUAL_BYTES_PER_NODE 64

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

/* The best encoding so far. */
typedef struct Contest
{
	const SpDag *dag;
	SpRelationKind kind;
	uint32_t *number;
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

/*
 * Each encoding is given the size to beat as its budget, so those that cannot
 * win give up early, and it pays to try the likely winner first.  The size of
 * the matrix is known beforehand.  It is the first budget, and the last
 * resort.
 */
static SpOutcome
write_best(SpWriter *writer, const SpDag *dag, SpRelationKind kind,
		   uint64_t budget, uint32_t *number)
{
	uint64_t pairs = (uint64_t) dag->nodes * (dag->nodes - 1) / 2;
	uint64_t most = sp_min(budget, pairs / 8);
	uint64_t usual =
		sp_min(most, (uint64_t) dag->nodes * USUAL_BYTES_PER_NODE);
	bool is_dense = dag->nodes >= DENSE_LEAST_NODES &&
					dag->edges >= 2 * pairs / DENSE_PAIRS_PER_EDGE;
	Contest contest = {
		.dag = dag, .kind = kind, .number = number, .outcome = SP_TOO_LARGE};
	bool is_unusual;

	if (is_dense)
		enter(&contest, SP_ENCODING_BICLIQUE, most);
	is_unusual = enter(&contest, SP_ENCODING_INTERVALS,
					   is_dense ? most : usual) == SP_TOO_LARGE;
	enter(&contest, SP_ENCODING_CHAINS, most);
	if (!is_dense && is_unusual &&
		size_to_beat(&contest, SP_ENCODING_INTERVALS, most) > usual)
		enter(&contest, SP_ENCODING_INTERVALS, most);
	if (!is_dense)
		enter(&contest, SP_ENCODING_BICLIQUE, most);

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
