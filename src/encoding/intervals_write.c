/*
 * Writing of the intervals encoding.
 */
#include "bits/packed.h"
#include "encoding/intervals.h"

#define MAX_FILTER_BITS 16

/* The runs of a row are counted from a 32-bit number. */
#define MAX_RUNS ((uint64_t) 1 << 32)

/* With 27 bits for the own run, and a filter of one. */
_Static_assert(SP_MAX_ELEMENTS <= 1 << 27 && SP_MAX_VALUE_BYTES <= MAX_RUNS &&
				   27 + 1 + SP_ROW_COUNT_BITS + 32 <= 64,
			   "a record must fit in a word");

/*
 * A wide filter lets most pairs end at the record.  It is worth its bits when
 * many nodes have a row; otherwise one bit says whether there is one.
 */
static uint32_t
choose_filter_bits(const SpRuns *runs, uint32_t nodes, uint32_t other_bits)
{
	uint32_t with_row = 0;

	for (uint32_t node = 0; node < nodes; node++)
		with_row += runs->rows[node].count > 0;
	if (with_row <= nodes / 8 || other_bits >= SP_READ_BITS)
		return 1;
	return sp_min(SP_READ_BITS - other_bits,
				  sp_min(MAX_FILTER_BITS, nodes / 16 + 1));
}

static uint64_t
filter_of(const SpRuns *runs, SpRowPlace row, uint64_t scale)
{
	const uint32_t *bounds = runs->bounds.items + 2 * (size_t) row.first;
	uint64_t filter = 0;

	for (size_t i = 0; i < row.count; i++)
	{
		sp_poll(row.first + i);
		filter |= ((uint64_t) 2 << (bounds[2 * i + 1] * scale >> 32)) -
				  ((uint64_t) 1 << (bounds[2 * i] * scale >> 32));
	}
	return filter;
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

/*
 * Makes the directories, and leaves the last two parts of its record with each
 * node that has a row of its own.  Returns false if they pass "budget".
 */
static bool
place_rows(uint64_t *records, const SpRuns *runs, const SpDag *dag,
		   SpDirection direction, SpBuffer *directories, uint64_t budget)
{
	for (uint32_t step = dag->nodes; step-- > 0;)
	{
		uint32_t node = sp_node_at_step(dag, direction, step);
		SpRowPlace row = runs->rows[node];
		uint64_t *record = &records[runs->forest.number[node]];

		sp_poll_stage(SP_STAGE_DIRECTORIES, dag->nodes - 1 - step, dag->nodes);
		if (row.count == 0 ||
			row_owner(runs, &dag->next[direction], node) != SP_NONE)
			continue;
		if (row.count <= SP_ROW_SEARCH)
		{
			*record =
				(uint64_t) row.first << SP_ROW_COUNT_BITS | (row.count - 1);
			continue;
		}
		*record = (uint64_t) directories->length << SP_ROW_COUNT_BITS |
				  SP_ROW_HAS_DIRECTORY;
		if (!sp_directory_add(directories, runs, row, budget))
			return false;
	}
	return true;
}

/* Completes what place_rows() left, and writes the widths of the parts. */
static void
finish_records(SpWriter *writer, uint64_t *records, const SpRuns *runs,
			   const SpDag *dag, SpDirection direction)
{
	const uint32_t *number = runs->forest.number;
	uint64_t places = 0;
	uint32_t own_bits = 0;
	uint32_t filter_bits;
	uint64_t scale;

	for (uint32_t i = 0; i < dag->nodes; i++)
	{
		own_bits |= runs->forest.below[i];
		places |= records[i];
	}
	own_bits = sp_width(own_bits);
	filter_bits =
		choose_filter_bits(runs, dag->nodes, own_bits + sp_width(places));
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
					  : records[number[node]] << filter_bits |
							filter_of(runs, runs->rows[node], scale);
		}
		records[number[node]] = row << own_bits | runs->forest.below[node];
	}
	sp_write_field(writer, direction);
	sp_write_field(writer, own_bits);
	sp_write_field(writer, filter_bits);
}

/* Long rows are worth up to a third more bits, to be searched by vector. */
static uint32_t
choose_run_bits(const SpRuns *runs, uint32_t nodes, bool has_long_rows)
{
	uint32_t bits = sp_width(nodes - 1) + sp_width(runs->longest);

	return has_long_rows && bits >= SP_VECTOR_RUN_BITS / 4 * 3
			   ? sp_max(bits, SP_VECTOR_RUN_BITS)
			   : bits;
}

static void
write_runs(SpWriter *writer, SpRuns *runs, uint32_t nodes, bool has_long_rows)
{
	const uint32_t *bounds = runs->bounds.items;
	uint32_t number_bits = sp_width(nodes - 1);
	uint32_t run_bits = choose_run_bits(runs, nodes, has_long_rows);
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

/* The most that writing takes beside the directories, as buffers grow. */
static uint64_t
memory_to_write(const SpRuns *runs, uint32_t nodes)
{
	uint64_t run_bits = choose_run_bits(runs, nodes, true);
	uint64_t run_bytes = runs->bounds.count / 2 * run_bits / 8;

	return (uint64_t) nodes * 8 * (run_bytes > 0 ? 3 : 2) + run_bytes;
}

/* "row_bytes" is set to what the runs and directories take. */
static SpOutcome
write_runs_found(SpWriter *writer, SpRuns *runs, const SpDag *dag,
				 SpDirection direction, uint64_t budget, uint64_t *row_bytes)
{
	uint64_t needed = memory_to_write(runs, dag->nodes);
	uint64_t room;
	uint64_t *records;
	SpBuffer directories = {0};
	SpOutcome outcome = SP_WRITTEN;

	if (runs->bounds.count / 2 >= MAX_RUNS)
		return SP_TOO_LARGE;
	if (needed > sp_memory_left())
		return SP_NO_MEMORY;

	/* The directories grow by halves, and are then copied. */
	room = (sp_memory_left() - needed) / 3;
	budget = sp_min(budget, SP_MAX_VALUE_BYTES);
	records = sp_new_zero(uint64_t, (size_t) dag->nodes + 1);
	if (place_rows(records + 1, runs, dag, direction, &directories,
				   sp_min(budget, room)))
	{
		finish_records(writer, records + 1, runs, dag, direction);
		pack_records(writer, records, dag->nodes);
	}
	else
		outcome = room < budget ? SP_NO_MEMORY : SP_TOO_LARGE;
	sp_free(records);
	if (outcome == SP_WRITTEN)
	{
		uint64_t before = writer->regions.length;

		write_runs(writer, runs, dag->nodes, directories.length > 0);
		sp_write_field(writer, directories.length);
		sp_write_region(writer, directories.data, directories.length);
		*row_bytes = writer->regions.length - before;
		if (sp_writer_size(writer) > budget)
			outcome = SP_TOO_LARGE;
	}
	sp_buffer_free(&directories);
	return outcome;
}

static SpOutcome
write_direction(SpWriter *writer, const SpDag *dag, SpDirection direction,
				uint64_t budget, uint32_t *number, uint64_t *row_bytes)
{
	SpRuns runs;
	SpOutcome outcome = sp_runs_find(&runs, dag, direction, budget);

	if (outcome == SP_WRITTEN)
		outcome =
			write_runs_found(writer, &runs, dag, direction, budget, row_bytes);
	if (outcome == SP_WRITTEN)
		memcpy(number, runs.forest.number, dag->nodes * sizeof(uint32_t));
	sp_runs_free(&runs);
	return outcome;
}

/* The direction with fewer roots has fewer edges outside its forest. */
SpDirection
sp_intervals_direction(const SpDag *dag)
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
	SpDirection direction = sp_intervals_direction(dag);
	SpWriter other = {0};
	uint64_t row_bytes = 0;
	SpOutcome second;
	SpOutcome outcome =
		write_direction(writer, dag, direction, budget, number, &row_bytes);

	/* With few runs the records count most, and they would not shrink. */
	if (outcome == SP_WRITTEN && row_bytes <= (uint64_t) dag->nodes * 2)
		return outcome;
	if (outcome == SP_WRITTEN)
		budget = sp_writer_size(writer) - 1;
	else
		sp_writer_free(writer);
	second = write_direction(&other, dag, sp_opposite(direction), budget,
							 number, &row_bytes);
	if (second == SP_WRITTEN)
	{
		sp_writer_free(writer);
		*writer = other;
		return SP_WRITTEN;
	}
	sp_writer_free(&other);
	return outcome == SP_TOO_LARGE ? second : outcome;
}
