/*
 * The matrix encoding: the upper triangle of the relation, with the nodes in
 * the order of their depths.  It is the simplest, and the smallest for tiny
 * orders.
 *
 * Space: n(n - 1)/2 bits and no field.  Time: one read.
 *
 * Stored as one region.  Row a has a bit for each node after a, and the rows
 * follow each other without padding.
 */
#include "encoding/encoding.h"
#include "graph/closure.h"

typedef struct Matrix
{
	uint64_t bit;
} Matrix;

SP_LAYOUT_FITS(Matrix);

/* The bits in the rows before row a. */
SP_INLINE uint64_t
row_start(uint64_t nodes, uint64_t a)
{
	return a * (2 * nodes - a - 1) / 2;
}

static uint64_t
matrix_bytes(uint32_t nodes)
{
	return (row_start(nodes, nodes) + 7) / 8;
}

/* The position of the pair's bit in the value, for a < b. */
SP_INLINE uint64_t
pair_position(const SpRelation *relation, uint32_t a, uint32_t b)
{
	const Matrix *matrix = (const Matrix *) relation->layout;

	return matrix->bit + row_start(relation->nodes, a) + (b - a - 1);
}

/* Appends the bits of "set" from "first" up to "end". */
static void
put_bits(SpStream *stream, const uint64_t *set, uint32_t first, uint32_t end)
{
	while (first < end)
	{
		uint32_t width = sp_min(64 - first % 64, end - first);

		sp_stream_put(stream, (set[first / 64] >> first % 64) & sp_mask(width),
					  width);
		first += width;
	}
}

/* Makes room for the triangle, unless it or "scratch" bytes more won't fit. */
static SpOutcome
begin_matrix(SpStream *stream, const SpDag *dag, uint64_t budget,
			 uint64_t scratch, uint32_t *number)
{
	uint64_t bytes = matrix_bytes(dag->nodes);

	if (bytes > budget)
		return SP_TOO_LARGE;
	if (bytes + scratch > sp_memory_left())
		return SP_NO_MEMORY;
	sp_buffer_grow(&stream->words, bytes);
	for (uint32_t node = 0; node < dag->nodes; node++)
		number[node] = node;
	return SP_WRITTEN;
}

static SpOutcome
write_closure(SpWriter *writer, const SpDag *dag, uint64_t budget,
			  uint32_t *number)
{
	SpStream stream = {0};
	SpClosure closure;
	SpOutcome outcome = begin_matrix(&stream, dag, budget,
									 sp_closure_bytes(dag->nodes), number);

	if (outcome != SP_WRITTEN)
		return outcome;
	sp_closure_build(&closure, dag);
	for (uint32_t node = 0; node < dag->nodes; node++)
	{
		sp_check_interrupts();
		sp_progress(SP_STAGE_MATRICES, node, dag->nodes);
		put_bits(&stream, sp_closure_row(&closure, node), node + 1,
				 dag->nodes);
	}
	sp_closure_free(&closure);
	sp_write_stream_region(writer, &stream);
	return SP_WRITTEN;
}

static SpOutcome
write_edges(SpWriter *writer, const SpDag *dag, uint64_t budget,
			uint32_t *number)
{
	const SpAdjacency *children = &dag->next[SP_DOWN];
	size_t row_bytes = sp_words_for(dag->nodes) * sizeof(uint64_t);
	SpStream stream = {0};
	SpOutcome outcome = begin_matrix(&stream, dag, budget, row_bytes, number);
	uint64_t *row;

	if (outcome != SP_WRITTEN)
		return outcome;
	row = sp_alloc(row_bytes);
	for (uint32_t node = 0; node < dag->nodes; node++)
	{
		sp_check_interrupts();
		memset(row, 0, row_bytes);
		for (uint32_t i = children->start[node]; i < children->start[node + 1];
			 i++)
			sp_bit_set(row, children->items[i]);
		put_bits(&stream, row, node + 1, dag->nodes);
	}
	sp_free(row);
	sp_write_stream_region(writer, &stream);
	return SP_WRITTEN;
}

static bool
matrix_test(const SpRelation *relation, SpReader *reader, uint32_t a,
			uint32_t b)
{
	/*
	 * A pair in the wrong order reads the first bit, which is in the cache:
	 * that is cheaper than a branch that cannot be predicted.
	 */
	const Matrix *matrix = (const Matrix *) relation->layout;
	uint64_t ordered = a < b;
	uint64_t offset = (pair_position(relation, a, b) - matrix->bit) & -ordered;

	return sp_read_at(reader, matrix->bit + offset) & ordered;
}

static void
matrix_open(SpRelation *relation, SpCursor *cursor)
{
	Matrix *matrix = (Matrix *) relation->layout;

	matrix->bit = sp_open_region(cursor, matrix_bytes(relation->nodes)) * 8;
	relation->test = matrix_test;
}

static void
matrix_row(const SpRelation *relation, SpReader *reader, uint32_t node,
		   SpDirection direction, uint64_t *set)
{
	sp_check_interrupts();
	if (direction == SP_UP)
	{
		for (uint32_t a = 0; a < node; a++)
			set[a / 64] |=
				sp_read_bits(reader, pair_position(relation, a, node), 1)
				<< a % 64;
		return;
	}
	for (uint32_t b = node + 1; b < relation->nodes;)
	{
		uint32_t width = sp_min(32 - b % 32, relation->nodes - b);

		set[b / 64] |=
			sp_read_bits(reader, pair_position(relation, node, b), width)
			<< b % 64;
		b += width;
	}
}

const SpEncoding sp_matrix = {
	.write = write_closure, .open = matrix_open, .row = matrix_row};

const SpEncoding sp_matrix_covers = {
	.write = write_edges, .open = matrix_open, .row = matrix_row};
