/*
 * The paper's encoding: the records and flags of the dense case.
 *
 * A whole triangle is probed for each survivor.  In a sparse graph the sides
 * of a few bicliques spread through the graph together, and the survivors that
 * they do not reach are passed over.
 */
#include "encoding/biclique_output.h"
#include "encoding/biclique_side.h"
#include "graph/spread.h"

/* Each side has one word of marks. */
#define SPREAD_BICLIQUES (SP_SPREAD_WORDS / 2)

typedef enum Flag
{
	FLAG_CLEAR,
	FLAG_SET,
	FLAG_EITHER, /* the other would do as well */
	FLAGS
} Flag;

/* A survivor's record, with the bits that go with a set FLAG_EITHER. */
typedef struct Record
{
	uint64_t bits;
	uint32_t number;
	uint8_t layer;
	uint8_t flag;
} Record;

typedef struct Recorder
{
	SpBicliqueOutput *out;
	uint32_t survivors[SP_BICLIQUE_MAX_LAYERS];
	Record *records; /* in stored order, but for those of nothing */
	uint64_t *flags; /* by place in out->by_layer */

	/* The biclique in hand. */
	uint32_t count;
	uint32_t antichain[2];
	SpSide sides[2];

	/* In place of "sides", where there are bands. */
	bool spreads;
	SpSpread spread[2];
	uint32_t lane;      /* the word of marks of its first side */
	uint32_t *number;   /* the stored number of each node */
	uint64_t *relevant; /* by that: all that either spread reached */
} Recorder;

/* Which nodes of a side are related to a node; none in the same antichain. */
SP_INLINE uint64_t
touched(const Recorder *recorder, bool second, uint32_t node,
		uint32_t antichain)
{
	bool is_higher = antichain < recorder->antichain[second];

	if (antichain == recorder->antichain[second])
		return 0;
	if (recorder->spreads)
		return sp_spread_marks(&recorder->spread[is_higher ? SP_UP : SP_DOWN],
							   node)[recorder->lane + second];
	if (is_higher)
		return sp_side_below(
			&recorder->sides[second],
			sp_closure_row(&recorder->out->related.whole, node));
	return sp_side_above(&recorder->sides[second], node);
}

/*
 * The Key Lemma; sp_biclique_settled() reads what these two make.  A survivor
 * that is related to all of the farther side and none of the nearer can have
 * either a set flag and zeros, or a clear flag and ones.
 */
SP_INLINE Record
closure_record(const Recorder *recorder, uint32_t node, uint32_t antichain)
{
	bool nearer = antichain >= recorder->antichain[1];
	uint64_t bits = touched(recorder, !nearer, node, antichain);

	if (antichain == recorder->antichain[nearer] ||
		bits != sp_mask(recorder->count))
		return (Record){.bits = bits, .flag = FLAG_CLEAR};
	bits = touched(recorder, nearer, node, antichain);
	return (Record){.bits = bits, .flag = bits != 0 ? FLAG_SET : FLAG_EITHER};
}

SP_INLINE Record
covers_record(const Recorder *recorder, uint32_t node, uint32_t antichain)
{
	uint64_t bits = touched(recorder, false, node, antichain);

	if (bits != 0)
		return (Record){.bits = bits, .flag = FLAG_CLEAR};
	bits = touched(recorder, true, node, antichain);
	return (Record){.bits = bits, .flag = bits != 0 ? FLAG_SET : FLAG_EITHER};
}

/* Spreads the sides of the biclique at "index" and of the next few. */
static void
spread_sides(Recorder *recorder, uint32_t index)
{
	const SpBicliquePlan *plan = &recorder->out->plan;
	uint32_t count = sp_min(SPREAD_BICLIQUES, plan->removal_count - index);
	size_t words = sp_words_for(recorder->out->nodes);

	memset(recorder->relevant, 0, words * sizeof(uint64_t));
	for (int direction = SP_DOWN; direction <= SP_UP; direction++)
	{
		SpSpread *spread = &recorder->spread[direction];

		sp_spread_clear(spread);
		for (uint32_t side = 0; side < 2 * count; side++)
		{
			SpRemoval removal = plan->removals[index + side / 2];
			uint32_t first = removal.start + side % 2 * removal.side;

			for (uint32_t i = 0; i < removal.side; i++)
				sp_spread_mark(spread, plan->node_at[first + i],
							   64 * side + i);
		}
		sp_spread(spread, direction);
		for (size_t word = 0; word < words; word++)
			for (uint64_t bits = spread->reached[word]; bits != 0;
				 bits &= bits - 1)
				sp_bit_set(recorder->relevant,
						   recorder->number[word * 64 + sp_lowest_bit(bits)]);
	}
}

static void
take_biclique(Recorder *recorder, uint32_t index)
{
	const SpBicliqueOutput *out = recorder->out;
	SpRemoval removal = out->plan.removals[index];
	const uint32_t *nodes = out->plan.node_at + removal.start;

	recorder->count = removal.side;
	recorder->antichain[0] = removal.first;
	recorder->antichain[1] = removal.second;
	recorder->lane = 2 * (index % SPREAD_BICLIQUES);
	for (uint32_t i = 0; i < 2 * removal.side; i++)
		recorder->survivors[out->layer_of[nodes[i]]]--;
	if (recorder->spreads && recorder->lane == 0)
		spread_sides(recorder, index);
	for (size_t second = 0; second < 2 && !recorder->spreads; second++)
	{
		sp_side_free(&recorder->sides[second]);
		sp_side_init(&recorder->sides[second], &out->related.whole,
					 nodes + second * removal.side, removal.side);
	}
}

/* Returns how many records it kept, and counts their flags by layer. */
static size_t
find_records(Recorder *recorder, SpRemoval removal, uint32_t flags[][FLAGS])
{
	const SpBicliqueOutput *out = recorder->out;
	uint32_t first = removal.start + 2 * removal.side;
	size_t count = 0;

	for (uint32_t word = first / 64; word < sp_words_for(out->nodes); word++)
	{
		uint64_t bits = recorder->relevant[word];

		if (word == first / 64)
			bits &= ~sp_mask(first % 64);
		for (; bits != 0; bits &= bits - 1)
		{
			uint32_t number = word * 64 + sp_lowest_bit(bits);
			uint32_t node = out->plan.node_at[number];
			uint32_t layer = out->layer_of[node];
			uint32_t antichain = sp_max(layer, removal.merged);
			Record record = out->kind == SP_CLOSURE
								? closure_record(recorder, node, antichain)
								: covers_record(recorder, node, antichain);

			sp_poll(number);
			record.number = number;
			record.layer = (uint8_t) layer;
			flags[layer][record.flag] += record.flag != FLAG_CLEAR;
			recorder->records[count] = record;
			count += (record.bits | record.flag) != 0;
		}
	}
	return count;
}

/* Moves the flags of a layer's survivors from the recorder to the output. */
static uint64_t
put_flags(Recorder *recorder, uint32_t layer)
{
	SpStream *stream = &recorder->out->flags;
	uint32_t end = recorder->out->layers.start[layer + 1];

	for (uint32_t at = end - recorder->survivors[layer]; at < end;)
	{
		uint32_t width = sp_min(end - at, 64 - at % 64);
		uint64_t *word = &recorder->flags[at / 64];

		sp_stream_put(stream, *word >> at % 64 & sp_mask(width), width);
		*word &= ~(sp_mask(width) << at % 64);
		at += width;
	}
	return sp_stream_bits(stream) + SP_BICLIQUE_FLAG_BIAS;
}

static void
put_dense_case(Recorder *recorder, uint32_t index)
{
	SpBicliqueOutput *out = recorder->out;
	SpRemoval removal = out->plan.removals[index];
	uint32_t flags[SP_BICLIQUE_MAX_LAYERS][FLAGS] = {{0}};
	bool is_mixed[SP_BICLIQUE_MAX_LAYERS] = {false};
	bool is_set[SP_BICLIQUE_MAX_LAYERS] = {false}; /* FLAG_EITHER, that is */
	uint64_t cleared = out->kind == SP_CLOSURE ? sp_mask(removal.side) : 0;
	size_t count = find_records(recorder, removal, flags);
	uint32_t next = removal.start + 2 * removal.side;

	/* A layer whose flags agree stores one. */
	for (uint32_t layer = 0; layer < out->layers.count; layer++)
	{
		bool has_clear = flags[layer][FLAG_SET] + flags[layer][FLAG_EITHER] <
						 recorder->survivors[layer];

		is_mixed[layer] = has_clear && flags[layer][FLAG_SET] > 0;
		is_set[layer] = flags[layer][FLAG_SET] > 0 || !has_clear;
	}

	/* A record that is one block costs least when it is all of one bit. */
	if (removal.side == 64)
		sp_rrr_put(&out->bits, 0, (uint32_t) (-out->bits.length % 64));
	out->bicliques[index] =
		(out->bits.length << sp_biclique_index_bits(out->nodes) |
		 removal.start)
			<< SP_BICLIQUE_SIDE_BITS |
		(removal.side - 1);

	for (size_t i = 0; i < count; i++)
	{
		Record record = recorder->records[i];

		if (record.flag == FLAG_EITHER && !is_set[record.layer])
			record.bits = cleared;
		if (is_mixed[record.layer] && record.flag != FLAG_CLEAR)
			sp_bit_set(recorder->flags,
					   out->layers.start[record.layer + 1] - 1 -
						   out->rank[out->plan.node_at[record.number]]);
		sp_rrr_put_zeros(&out->bits,
						 (uint64_t) (record.number - next) * removal.side);
		sp_rrr_put(&out->bits, record.bits, removal.side);
		next = record.number + 1;
	}
	sp_rrr_put_zeros(&out->bits,
					 (uint64_t) (out->nodes - next) * removal.side);

	for (uint32_t layer = 0; layer < out->layers.count; layer++)
		out->flag_ends[(size_t) index * out->layers.count + layer] =
			is_mixed[layer] ? put_flags(recorder, layer) : is_set[layer];
}

SpOutcome
sp_biclique_put_records(SpBicliqueOutput *out)
{
	size_t words = sp_words_for(out->nodes);
	Recorder recorder = {.out = out,
						 .records = sp_new(Record, out->nodes),
						 .flags = sp_new_zero(uint64_t, words),
						 .spreads = out->related.places != NULL,
						 .relevant = sp_new_zero(uint64_t, words)};
	SpOutcome outcome = SP_WRITTEN;

	for (uint32_t layer = 0; layer < out->layers.count; layer++)
		recorder.survivors[layer] = sp_layer_size(&out->layers, layer);
	sp_bit_set_range(recorder.relevant, 0, out->nodes - 1);
	if (recorder.spreads)
	{
		recorder.number = sp_invert(out->plan.node_at, out->nodes);
		sp_spread_init(&recorder.spread[SP_DOWN], out->dag);
		sp_spread_init(&recorder.spread[SP_UP], out->dag);
	}
	for (uint32_t i = 0; i < out->plan.removal_count && outcome == SP_WRITTEN;
		 i++)
	{
		sp_check_interrupts();
		sp_progress(SP_STAGE_RECORDS, out->plan.removals[i].start, out->nodes);
		take_biclique(&recorder, i);
		put_dense_case(&recorder, i);
		outcome = sp_biclique_check_room(out);
	}
	for (int i = 0; i < 2; i++)
	{
		sp_side_free(&recorder.sides[i]);
		sp_spread_free(&recorder.spread[i]);
	}
	sp_free(recorder.records);
	sp_free(recorder.flags);
	sp_free(recorder.number);
	sp_free(recorder.relevant);
	return outcome;
}
