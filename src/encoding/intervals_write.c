/*
 * Writing of the intervals encoding.
 */
#include "bits/packed.h"
#include "encoding/intervals.h"

#define MAX_FILTER_BITS 16

/* So that a record fits in a word. */
#define MAX_RUNS ((uint64_t) 1 << 32)

typedef struct Directories
{
	SpBuffer bytes;
	bool too_large;
} Directories;

/*
 * A wide filter lets most pairs end at the record.  It is worth its bits when
 * many nodes have a row; otherwise one bit says whether there is one.
 */
static uint32_t
choose_filter_bits(const SpRuns *runs, uint32_t nodes, uint32_t own_bits)
{
	uint32_t others =
		own_bits + SP_ROW_COUNT_BITS + sp_width(runs->bounds.count / 2) + 2;
	uint32_t with_row = 0;

	for (uint32_t node = 0; node < nodes; node++)
		with_row += runs->rows[node].count > 0;
	if (with_row <= nodes / 8 || others >= SP_READ_BITS)
		return 1;
	return sp_min(SP_READ_BITS - others,
				  sp_min(MAX_FILTER_BITS, nodes / 16 + 1));
}

/* The part of a record that describes a row.  Adds its directory, if any. */
static uint64_t
describe_row(const SpRuns *runs, SpRowPlace row, uint32_t filter_bits,
			 uint64_t scale, Directories *directories)
{
	const uint32_t *bounds = runs->bounds.items + 2 * (size_t) row.first;
	uint64_t filter = 0;
	uint64_t place =
		(uint64_t) row.first << SP_ROW_COUNT_BITS | (row.count - 1);

	for (size_t i = 0; i < row.count; i++)
		filter |= ((uint64_t) 2 << (bounds[2 * i + 1] * scale >> 32)) -
				  ((uint64_t) 1 << (bounds[2 * i] * scale >> 32));
	if (row.count > SP_ROW_SEARCH)
	{
		place = directories->bytes.length << SP_ROW_COUNT_BITS |
				SP_ROW_HAS_DIRECTORY;
		if (directories->too_large ||
			!sp_directory_add(&directories->bytes, runs, row) ||
			directories->bytes.length > SP_MAX_VALUE_BYTES)
			directories->too_large = true;
	}
	return place << filter_bits | filter;
}

/* The child whose row a node shares, or SP_NONE. */
static uint32_t
row_owner(const SpRuns *runs, const SpAdjacency *children, uint32_t node)
{
	for (uint32_t i = children->start[node]; i < children->start[node + 1];
		 i++)
	{
		SpRowPlace row = runs->rows[children->items[i]];

		if (row.count > 0 && row.first == runs->rows[node].first)
			return children->items[i];
	}
	return SP_NONE;
}

/*
 * Writes records[1] to records[nodes], leaving out those of leaves if that
 * saves a quarter of the space.  It overwrites them.
 */
static void
pack_records(SpWriter *writer, uint64_t *records, uint32_t nodes)
{
	uint64_t all_bits = 0;
	uint32_t count = 1;
	uint8_t *map;

	for (uint32_t i = 1; i <= nodes; i++)
	{
		all_bits |= records[i];
		count += records[i] != 0;
	}
	if (sp_map_bytes(nodes) * 8 + (uint64_t) count * sp_width(all_bits) >
		(uint64_t) nodes * sp_width(all_bits) / 4 * 3)
	{
		sp_write_field(writer, nodes);
		sp_packed_write64(writer, records + 1, nodes);
		return;
	}
	sp_write_field(writer, count);
	map = sp_buffer_extend(&writer->regions, sp_map_bytes(nodes));
	records[0] = 0;
	count = 0;
	for (uint32_t first = 0; first < nodes; first += SP_MAP_NODES, map += 8)
	{
		uint64_t word = (uint64_t) count << 32;

		sp_poll(first);
		for (uint32_t i = 0; i < SP_MAP_NODES && first + i < nodes; i++)
			if (records[1 + first + i] != 0)
			{
				word |= (uint64_t) 1 << i;
				records[++count] = records[1 + first + i];
			}
		sp_store64(map, word);
	}
	sp_packed_write64(writer, records, (size_t) count + 1);
}

static void
write_records(SpWriter *writer, const SpRuns *runs, const SpDag *dag,
			  SpDirection direction, Directories *directories)
{
	const uint32_t *number = runs->forest.number;
	uint64_t *space = sp_new(uint64_t, (size_t) dag->nodes + 1);
	uint64_t *records = space + 1;
	uint32_t own_bits = 0;
	uint32_t filter_bits;
	uint64_t scale;

	for (uint32_t node = 0; node < dag->nodes; node++)
		own_bits |= runs->forest.below[node];
	own_bits = sp_width(own_bits);
	filter_bits = choose_filter_bits(runs, dag->nodes, own_bits);
	scale = sp_filter_scale(filter_bits, dag->nodes);

	for (uint32_t step = dag->nodes; step-- > 0;)
	{
		uint32_t node = sp_node_at_step(dag, direction, step);
		uint64_t row = 0;

		sp_poll(step + 1);
		if (runs->rows[node].count > 0)
		{
			uint32_t owner = row_owner(runs, &dag->next[direction], node);

			row = owner != SP_NONE
					  ? records[number[owner]] >> own_bits
					  : describe_row(runs, runs->rows[node], filter_bits,
									 scale, directories);
		}
		records[number[node]] = row << own_bits | runs->forest.below[node];
	}
	sp_write_field(writer, direction);
	sp_write_field(writer, own_bits);
	sp_write_field(writer, filter_bits);
	pack_records(writer, space, dag->nodes);
	sp_free(space);
}

/* A run is its first number, then its length less one. */
static void
write_runs(SpWriter *writer, SpRuns *runs, uint32_t nodes)
{
	const uint32_t *bounds = runs->bounds.items;
	uint32_t number_bits = sp_width(nodes - 1);
	uint32_t run_bits = number_bits + sp_width(runs->longest);
	size_t count = runs->bounds.count / 2;
	SpStream stream = {0};

	sp_buffer_grow(&stream.words, count * run_bits / 8 + 8);
	for (size_t i = 0; i < count; i++)
	{
		sp_poll(i + 1);
		sp_stream_put(&stream,
					  (uint64_t) (bounds[2 * i + 1] - bounds[2 * i])
							  << number_bits |
						  bounds[2 * i],
					  run_bits);
	}
	sp_vector_free(&runs->bounds);
	sp_write_field(writer, count);
	sp_write_field(writer, run_bits);
	sp_write_stream_region(writer, &stream);
}

static SpOutcome
write_direction(SpWriter *writer, const SpDag *dag, SpDirection direction,
				uint64_t budget, uint32_t *number, uint64_t *run_count)
{
	SpRuns runs;
	Directories directories = {0};
	SpOutcome outcome = sp_runs_find(&runs, dag, direction, budget);

	*run_count = runs.bounds.count / 2;
	if (outcome == SP_WRITTEN && *run_count >= MAX_RUNS)
		outcome = SP_TOO_LARGE;
	if (outcome == SP_WRITTEN)
	{
		write_records(writer, &runs, dag, direction, &directories);
		if (directories.too_large)
			outcome = SP_TOO_LARGE;
	}
	if (outcome == SP_WRITTEN)
	{
		write_runs(writer, &runs, dag->nodes);
		sp_write_field(writer, directories.bytes.length);
		sp_write_region(writer, directories.bytes.data,
						directories.bytes.length);
		if (sp_writer_size(writer) > budget)
			outcome = SP_TOO_LARGE;
		else
			memcpy(number, runs.forest.number, dag->nodes * sizeof(uint32_t));
	}
	sp_buffer_free(&directories.bytes);
	sp_runs_free(&runs);
	return outcome;
}

/* The direction with fewer roots has fewer edges outside its forest. */
static SpDirection
likely_direction(const SpDag *dag)
{
	uint32_t leaves = 0;

	for (uint32_t node = 0; node < dag->nodes; node++)
		leaves += sp_degree(&dag->next[SP_DOWN], node) == 0;
	return leaves < dag->level_start[1] ? SP_UP : SP_DOWN;
}

SpOutcome
sp_intervals_write(SpWriter *writer, const SpDag *dag, uint64_t budget,
				   uint32_t *number)
{
	SpDirection direction = likely_direction(dag);
	SpWriter other = {0};
	uint64_t runs;
	SpOutcome outcome =
		write_direction(writer, dag, direction, budget, number, &runs);

	/* With few runs the records count most, and they would not shrink. */
	if (outcome == SP_WRITTEN && runs <= dag->nodes / 4)
		return outcome;
	if (outcome == SP_WRITTEN)
		budget = sp_writer_size(writer) - 1;
	else
		sp_writer_free(writer);
	if (write_direction(&other, dag, sp_opposite(direction), budget, number,
						&runs) == SP_WRITTEN)
	{
		sp_writer_free(writer);
		*writer = other;
		return SP_WRITTEN;
	}
	sp_writer_free(&other);
	return outcome;
}
