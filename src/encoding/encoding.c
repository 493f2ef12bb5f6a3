/*
 * The choice among encodings.
 */
#include "encoding/encoding.h"

/* No other encoding's fields are smaller than the matrix of so few nodes. */
#define MATRIX_NODES 12

/* A graph is dense if one pair of nodes in so many is an edge. */
#define DENSE_PAIRS_PER_EDGE 512
#define DENSE_LEAST_NODES (4 * DENSE_PAIRS_PER_EDGE)

#define CANDIDATES 3

/* From the fastest to query. */
static const SpEncodingId candidates[CANDIDATES] = {
	SP_ENCODING_INTERVALS, SP_ENCODING_CHAINS, SP_ENCODING_BICLIQUE};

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

/*
 * A slower encoding must be a tenth smaller than a faster one to win.  Each is
 * given the size to beat as its budget, so those that cannot win give up
 * early; it pays to try the likely winner first.  The size of the matrix is
 * known beforehand.  It is the first budget, and the last resort.
 */
static SpOutcome
write_best(SpWriter *writer, const SpDag *dag, SpRelationKind kind,
		   uint64_t budget, uint32_t *number)
{
	uint64_t matrix_bytes = (uint64_t) dag->nodes * (dag->nodes - 1) / 16;
	bool is_dense = dag->nodes >= DENSE_LEAST_NODES &&
					dag->edges >= matrix_bytes * 16 / DENSE_PAIRS_PER_EDGE;
	uint32_t *trial_number = sp_new(uint32_t, dag->nodes);
	SpWriter best = {0};
	size_t best_place = 0;
	SpOutcome outcome = SP_TOO_LARGE;

	for (size_t i = 0; i < CANDIDATES; i++)
	{
		size_t place = is_dense ? (i + CANDIDATES - 1) % CANDIDATES : i;
		uint64_t to_beat = sp_min(budget, matrix_bytes);
		SpWriter trial = {0};
		SpOutcome tried;

		if (outcome == SP_WRITTEN)
			to_beat = sp_min(to_beat, place < best_place
										  ? sp_writer_size(&best) * 10 / 9
										  : sp_writer_size(&best) * 9 / 10);
		tried = write_one(&trial, dag, kind, candidates[place], to_beat,
						  trial_number);
		if (tried == SP_WRITTEN)
		{
			sp_writer_free(&best);
			best = trial;
			best_place = place;
			memcpy(number, trial_number, dag->nodes * sizeof(uint32_t));
		}
		if (outcome != SP_WRITTEN && tried != SP_TOO_LARGE)
			outcome = tried;
	}
	sp_free(trial_number);

	if (outcome == SP_WRITTEN)
		sp_writer_append(writer, &best);
	else if (matrix_bytes <= budget)
		outcome =
			write_one(writer, dag, kind, SP_ENCODING_MATRIX, budget, number);
	return outcome;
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
