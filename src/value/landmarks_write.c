/*
 * Writing and opening of guides with landmarks; see landmarks.h.
 */
#include "value/landmarks.h"

#include "base/hash.h"
#include "base/progress.h"
#include "graph/extensions.h"
#include "graph/flow.h"

/* From so many covers for each node, the marks take two words. */
#define TANGLED_DEGREE 4

#define LANDMARKS 32

/* So many stretches of a forest's numbers share each of the other bits. */
#define STRETCHES_PER_BIT 4

/* The guides, a copy in the value, and the arrays that they are made from. */
#define BYTES_PER_NODE 160

#define SKETCH_HASHES 8

uint32_t sp_landmarks_least_nodes = 4096;

/* The least of each hash over a set of nodes; more nodes give less. */
typedef struct Sketch
{
	int32_t least[SKETCH_HASHES];
} Sketch;

/* The stored guides, while their words are filled in. */
typedef struct Table
{
	const SpDag *dag;
	const uint32_t *number;
	uint8_t *guides;
	uint32_t mark_words;
} Table;

static void
put_word(const Table *table, uint32_t node, uint32_t place, uint64_t word)
{
	sp_poll(node + 1);
	sp_store64(table->guides +
				   table->number[node] * sp_guide_bytes(table->mark_words) +
				   (size_t) 8 * place,
			   word);
}

bool
sp_landmarks_pay(const SpDag *dag)
{
	return dag->nodes >= sp_landmarks_least_nodes &&
		   dag->nodes <= SP_LANDMARKS_MAX_NODES &&
		   dag->edges > dag->nodes + dag->nodes / 8 &&
		   (uint64_t) dag->nodes * BYTES_PER_NODE <= sp_memory_left();
}

/* Multiplies each score by about how many nodes lead to its own (Cohen). */
static void
weigh_relatives(const SpDag *dag, SpDirection direction, uint64_t *scores)
{
	const SpAdjacency *before = &dag->next[sp_opposite(direction)];
	Sketch *sketches = sp_new(Sketch, dag->nodes);

	for (uint32_t step = 0; step < dag->nodes; step++)
	{
		uint32_t node = sp_node_at_step(dag, direction, step);
		uint64_t sum = 1;
		Sketch own;

		sp_poll(step + 1);
		for (uint32_t j = 0; j < SKETCH_HASHES; j++)
			own.least[j] =
				(int32_t) (sp_hash_number((uint64_t) node * SKETCH_HASHES + j,
										  UINT64_MAX) >>
						   33);
		for (uint32_t i = before->start[node]; i < before->start[node + 1];
			 i++)
			for (int j = 0; j < SKETCH_HASHES; j++)
				own.least[j] =
					sp_min(own.least[j], sketches[before->items[i]].least[j]);
		sketches[node] = own;
		for (int j = 0; j < SKETCH_HASHES; j++)
			sum += (uint64_t) own.least[j];
		scores[node] *=
			sp_min(((uint64_t) SKETCH_HASHES << 31) / sum, dag->nodes);
	}
	sp_free(sketches);
}

/*
 * A landmark proves the pairs of its ancestors and its descendants.  The nodes
 * with the most such pairs lie close together and prove the same ones, so each
 * landmark is the best of one stretch of the depth-first numbers.
 */
static void
choose_landmarks(const Table *table, uint32_t *landmarks)
{
	const SpDag *dag = table->dag;
	uint64_t *scores = sp_new(uint64_t, dag->nodes);

	for (uint32_t node = 0; node < dag->nodes; node++)
		scores[node] = 1;
	weigh_relatives(dag, SP_DOWN, scores);
	weigh_relatives(dag, SP_UP, scores);
	memset(landmarks, 0xff, LANDMARKS * sizeof(uint32_t));
	for (uint32_t node = 0; node < dag->nodes; node++)
	{
		uint32_t *best = &landmarks[(uint64_t) table->number[node] *
									LANDMARKS / dag->nodes];

		if (*best == SP_NONE || scores[node] > scores[*best])
			*best = node;
	}
	sp_free(scores);
}

/* Nodes share a bit if they are close in a forest, so few bits get set. */
static void
put_marks(const Table *table, SpDirection direction, const uint32_t *place,
		  const uint32_t *landmarks)
{
	const SpDag *dag = table->dag;
	uint32_t words = table->mark_words;
	uint32_t shared = 64 * words - LANDMARKS;
	uint64_t *marks = sp_new_zero(uint64_t, (size_t) dag->nodes * words);
	uint64_t stretches = (uint64_t) shared * STRETCHES_PER_BIT;

	for (uint32_t node = 0; node < dag->nodes; node++)
		sp_bit_set(marks + (size_t) node * words,
				   LANDMARKS + place[node] * stretches / dag->nodes % shared);
	for (uint32_t i = 0; i < LANDMARKS; i++)
		if (landmarks[i] != SP_NONE) /* there are fewer nodes */
			sp_bit_set(marks + (size_t) landmarks[i] * words, i);
	if (words == 1)
		sp_flow(dag, direction, marks, 1);
	else
		sp_flow(dag, direction, marks, SP_MAX_MARK_WORDS);
	for (uint32_t node = 0; node < dag->nodes; node++)
		for (uint32_t word = 0; word < words; word++)
			put_word(table, node, 2 + 2 * word + direction,
					 marks[(size_t) node * words + word]);
	sp_free(marks);
}

/*
 * Gives each node the last place on the spine that leads to it, counting from
 * 1 in that direction, or 0.  A long spine has only some of its nodes placed.
 */
static uint32_t *
find_spine_places(const SpDag *dag, SpDirection direction,
				  const uint32_t *spine, uint32_t places)
{
	const SpAdjacency *before = &dag->next[sp_opposite(direction)];
	uint32_t *place = sp_new_zero(uint32_t, dag->nodes);

	for (uint32_t i = 0; i < places; i++)
		place[spine[(uint64_t) i * dag->height / places]] =
			direction == SP_DOWN ? i + 1 : places - i;
	for (uint32_t step = 0; step < dag->nodes; step++)
	{
		uint32_t node = sp_node_at_step(dag, direction, step);

		sp_poll(step + 1);
		for (uint32_t i = before->start[node]; i < before->start[node + 1];
			 i++)
			place[node] = sp_max(place[node], place[before->items[i]]);
	}
	return place;
}

/* A longest chain, by depth.  A node's last parent is one of its deepest. */
static uint32_t *
find_spine(const SpDag *dag)
{
	const SpAdjacency *parents = &dag->next[SP_UP];
	uint32_t *spine = sp_new(uint32_t, dag->height);

	spine[dag->height - 1] = dag->nodes - 1;
	for (uint32_t depth = dag->height - 1; depth > 0; depth--)
		spine[depth - 1] =
			parents->items[parents->start[spine[depth] + 1] - 1];
	return spine;
}

static void
put_coordinates(const Table *table, uint32_t spine_bits)
{
	const SpDag *dag = table->dag;
	const uint64_t range = 1 << (SP_WIDE_COORDINATE - 1);
	uint32_t places = sp_min(dag->height, (1U << (spine_bits - 1)) - 2);
	uint32_t *spine = find_spine(dag);
	uint32_t *above = find_spine_places(dag, SP_DOWN, spine, places);
	uint32_t *below = find_spine_places(dag, SP_UP, spine, places);
	uint32_t *rise = sp_find_levels(dag, SP_UP);
	uint32_t *extensions[2];

	sp_opposed_extensions(dag, extensions);
	for (uint32_t node = 0; node < dag->nodes; node++)
	{
		uint64_t word = above[node] |
						(uint64_t) (places + 1 - below[node]) << spine_bits |
						extensions[0][node] * range / dag->nodes << 32 |
						extensions[1][node] * range / dag->nodes << 48;

		if (spine_bits == SP_NARROW_COORDINATE)
			word |= dag->depth[node] << 16 | (dag->height - 1 - rise[node])
												 << 24;
		put_word(table, node, 0, word);
	}
	sp_free(spine);
	sp_free(above);
	sp_free(below);
	sp_free(rise);
	sp_free(extensions[0]);
	sp_free(extensions[1]);
}

static void
put_subtrees(const Table *table, const SpForest forests[2])
{
	const uint64_t most = sp_mask(SP_SUBTREE_BITS);

	for (uint32_t node = 0; node < table->dag->nodes; node++)
		put_word(
			table, node, 1,
			sp_min(forests[SP_DOWN].below[node], most) |
				sp_min(forests[SP_UP].below[node], most) << SP_SUBTREE_BITS |
				(uint64_t) forests[SP_UP].number[node] << 2 * SP_SUBTREE_BITS);
}

void
sp_landmarks_write(SpWriter *writer, const SpDag *dag)
{
	SpForest forests[2] = {sp_forest(dag, SP_DOWN), sp_forest(dag, SP_UP)};
	Table table = {dag, forests[SP_DOWN].number, NULL,
				   dag->edges / dag->nodes >= TANGLED_DEGREE ? 2 : 1};
	uint32_t spine_bits = dag->height < (1 << (SP_NARROW_COORDINATE - 1)) - 1
							  ? SP_NARROW_COORDINATE
							  : SP_WIDE_COORDINATE;
	uint32_t landmarks[LANDMARKS];

	choose_landmarks(&table, landmarks);
	sp_write_field(writer, table.mark_words);
	sp_write_field(writer, LANDMARKS);
	sp_write_field(writer, spine_bits);
	table.guides = sp_buffer_extend(
		&writer->regions, dag->nodes * sp_guide_bytes(table.mark_words));
	put_coordinates(&table, spine_bits);
	put_subtrees(&table, forests);
	for (int direction = SP_DOWN; direction <= SP_UP; direction++)
		put_marks(&table, direction, forests[sp_opposite(direction)].number,
				  landmarks);
	sp_forest_free(&forests[SP_DOWN]);
	sp_forest_free(&forests[SP_UP]);
}

void
sp_landmarks_open(SpLandmarks *landmarks, SpCursor *cursor, uint32_t nodes)
{
	bool is_narrow;

	landmarks->mark_words =
		(uint32_t) sp_open_field(cursor, SP_MAX_MARK_WORDS);
	landmarks->landmarks = sp_mask((uint32_t) sp_open_field(cursor, 64));
	landmarks->spine_bits =
		(uint32_t) sp_open_field(cursor, SP_WIDE_COORDINATE);
	is_narrow = landmarks->spine_bits == SP_NARROW_COORDINATE;
	if (landmarks->mark_words == 0 ||
		(!is_narrow && landmarks->spine_bits != SP_WIDE_COORDINATE))
		sp_raise_damaged("Its guides have an unknown form.");
	landmarks->spine_mask = sp_mask(landmarks->spine_bits);
	landmarks->top_bits =
		is_narrow ? 0x8000800080808080U : 0x8000800080008000U;
	landmarks->rising = is_narrow ? 0x01010000 : 0;
	landmarks->guides =
		sp_open_region(cursor, nodes * sp_guide_bytes(landmarks->mark_words));
}
