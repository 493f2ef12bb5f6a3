/*
 * The paper's encoding: all that one node is related to.
 *
 * The nodes are taken in runs of one layer and one side of a biclique, for the
 * same step parted all of a run from the node.  Half of the runs' bits lie
 * side by side, and the other half at a fixed stride.
 */
#include "encoding/biclique.h"

typedef struct Row
{
	const SpBicliqueLayout *layout;
	SpReader *reader;
	SpRelationKind kind;
	bool down;
	uint32_t number;
	SpBicliqueNode node;
	uint64_t flat_rank;
	SpRrrScan scan;
	uint64_t *set;
} Row;

/* Consecutive numbers of one layer, at most SP_BICLIQUE_MAX_SIDE of them. */
typedef struct Run
{
	uint32_t first;
	uint32_t count;
	SpBicliqueNode node; /* the first */
} Run;

static uint64_t
run_flattened(Row *row, Run run)
{
	uint64_t related = 0;

	for (uint32_t i = 0; i < run.count; i++)
	{
		uint64_t other = sp_packed_get(&row->layout->flat_ranks, row->reader,
									   run.first + i);
		uint64_t higher = row->down ? row->flat_rank : other;
		uint64_t lower = row->down ? other : row->flat_rank;
		uint64_t position;

		if (higher <= lower)
			continue;
		position = sp_biclique_flattened(row->layout, row->reader,
										 run.node.layer, higher, lower);
		if (row->down)
			related |= sp_rrr_scan(&row->scan, position, 1, 1) << i;
		else if (sp_rrr_access(&row->layout->bits, row->reader, position))
			related |= (uint64_t) 1 << i;
	}
	return related;
}

static uint64_t
run_merged(Row *row, Run run)
{
	uint64_t width;
	uint64_t position = sp_biclique_merged(
		row->layout, row->reader, row->down ? row->node : run.node,
		row->down ? run.node : row->node, &width);

	return sp_rrr_scan(&row->scan, position, row->down ? 1 : width, run.count);
}

/*
 * Reads the relations that "flags" leave open from a biclique's records.  They
 * start at the given pair and go on at "stride".
 */
static uint64_t
read_records(Row *row, SpBiclique biclique, uint32_t removed,
			 uint32_t survivor, uint64_t flags, uint32_t stride,
			 uint32_t count)
{
	uint32_t column = removed - biclique.start;
	bool second_side = column >= biclique.side;
	uint64_t settled = sp_biclique_settled(
		row->kind, second_side, row->down == (removed == row->number), flags);
	uint64_t related = row->kind == SP_CLOSURE ? flags & settled : 0;

	if ((~settled & sp_mask(count)) == 0)
		return related;
	if (second_side)
		column -= biclique.side;
	return related |
		   (~settled &
			sp_rrr_scan(&row->scan,
						sp_biclique_record(biclique, survivor) + column,
						stride, count));
}

/* The run was removed first, so the node's own record speaks of it. */
static uint64_t
run_removed(Row *row, Run run)
{
	SpBiclique biclique =
		sp_biclique_get(row->layout, row->reader, run.node.biclique);
	uint64_t flags;

	if (sp_biclique_holds(biclique, row->number))
		return UINT64_MAX;
	flags = sp_biclique_flags(row->layout, row->reader, run.node.biclique,
							  row->node);
	return read_records(row, biclique, run.first, row->number, -(flags & 1), 1,
						run.count);
}

/* The node was removed first, so it has one bit in each record of the run. */
static uint64_t
run_surviving(Row *row, Run run)
{
	SpBiclique biclique =
		sp_biclique_get(row->layout, row->reader, row->node.biclique);
	uint64_t flags = 0;

	if (sp_biclique_holds(biclique, run.first))
		return UINT64_MAX;
	for (uint32_t i = 0; i < run.count; i += 32, run.node.rank -= 32)
		flags |= (sp_biclique_flags(row->layout, row->reader,
									row->node.biclique, run.node) &
				  UINT32_MAX)
				 << i;
	return read_records(row, biclique, row->number, run.first, flags,
						biclique.side, run.count);
}

static void
add_run(Row *row, Run run)
{
	uint32_t higher = row->down ? row->node.layer : run.node.layer;
	uint32_t lower = row->down ? run.node.layer : row->node.layer;
	uint32_t shift = run.first % 64;
	uint64_t related;

	if (higher + (row->layout->flat_ranks.width == 0) > lower)
		return;
	if (higher == lower)
		related = run_flattened(row, run);
	else if (sp_min(row->number, run.first) >= row->layout->merged_at[lower])
		related = run_merged(row, run);
	else if (run.first < row->number)
		related = run_removed(row, run);
	else
		related = run_surviving(row, run);

	related &= sp_mask(run.count);
	row->set[run.first / 64] |= related << shift;
	if (shift + run.count > 64)
		row->set[run.first / 64 + 1] |= related >> (64 - shift);
}

SP_INLINE uint32_t
layer_of(Row *row, uint32_t number)
{
	return sp_biclique_node(row->layout, row->reader, number).layer;
}

/* Takes a side of a biclique, or the nodes never removed: layers ascend. */
static void
add_range(Row *row, uint32_t first, uint32_t end)
{
	while (first < end)
	{
		Run run = {first, sp_min(end - first, SP_BICLIQUE_MAX_SIDE),
				   sp_biclique_node(row->layout, row->reader, first)};

		if (layer_of(row, first + run.count - 1) != run.node.layer)
		{
			uint32_t limit = run.count;

			run.count = 1;
			while (run.count < limit &&
				   layer_of(row, first + run.count) == run.node.layer)
				run.count++;
		}
		add_run(row, run);
		first += run.count;
	}
}

void
sp_biclique_row(const SpRelation *relation, SpReader *reader,
				SpRelationKind kind, uint32_t node, SpDirection direction,
				uint64_t *set)
{
	const SpBicliqueLayout *layout = sp_biclique_layout(relation);
	uint32_t start = 0;
	Row row;

	row.layout = layout;
	row.reader = reader;
	row.kind = kind;
	row.down = direction == SP_DOWN;
	row.number = node;
	row.node = sp_biclique_node(layout, reader, node);
	row.flat_rank = sp_packed_get(&layout->flat_ranks, reader, node);
	row.set = set;
	sp_rrr_scan_start(&row.scan, &layout->bits, reader);

	sp_check_interrupts();
	for (uint32_t index = 0; index < layout->biclique_count; index++)
	{
		uint32_t side = sp_biclique_get(layout, reader, index).side;

		if (2 * side > relation->nodes - start)
			sp_raise_damaged("The bicliques hold more than all the elements.");
		add_range(&row, start, start + side);
		add_range(&row, start + side, start + 2 * side);
		start += 2 * side;
	}
	add_range(&row, start, relation->nodes);
}
