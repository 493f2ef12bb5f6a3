/*
 * From a stored value back to rows, and to its canonical form.
 */
#include "build/unpack.h"

#include "base/sort.h"
#include "query/arrange.h"

/* The closure is unpacked into a matrix only while that is under this. */
#define MAX_MATRIX_BYTES ((uint64_t) 512 << 20)

uint32_t *
sp_unpack_elements(SpPoset *poset, const uint64_t *keep, SpRows *rows)
{
	uint32_t *first = sp_new(uint32_t, poset->nodes);
	SpBuffer scratch = {0};

	sp_rows_require_type(rows, poset->keys.type);
	memset(first, 0xff, poset->nodes * sizeof(uint32_t));
	for (uint32_t element = 0; element < poset->elements; element++)
	{
		SpKey key;
		uint32_t node;
		uint32_t number;

		sp_poll(element + 1);
		if (keep != NULL && !sp_bit_test(keep, element))
			continue;
		key = sp_poset_key(poset, element, &scratch);
		number = sp_rows_number(rows, &key);
		node = sp_poset_node(poset, element);
		if (first[node] != SP_NONE)
		{
			sp_rows_link(rows, first[node], number);
			sp_rows_link(rows, number, first[node]);
			continue;
		}
		first[node] = number;
		if (sp_node_looped(poset, node))
			sp_rows_link(rows, number, number);
	}
	sp_buffer_free(&scratch);
	return first;
}

/*
 * Where long covers must be derived for every node, it is quicker to unpack
 * the closure once and then work a word at a time.
 */
typedef struct Matrix
{
	size_t words;       /* per row */
	uint64_t *above;    /* a row per node, and one to work in */
	uint32_t *by_depth; /* deepest first */
} Matrix;

static bool
unpack_matrix(SpPoset *poset, Matrix *matrix)
{
	size_t words = sp_words_for(poset->nodes);
	uint64_t bytes = ((uint64_t) poset->nodes + 1) * words * sizeof(uint64_t);
	uint64_t *heights;

	if (poset->covers.form != SP_COVERS_DERIVED || poset->covers.longest < 2 ||
		bytes > sp_min(MAX_MATRIX_BYTES, sp_memory_left() / 2))
		return false;
	matrix->words = words;
	matrix->above = sp_alloc_zero(bytes);
	matrix->by_depth = sp_new(uint32_t, poset->nodes);
	heights = sp_new(uint64_t, poset->nodes);
	for (uint32_t node = 0; node < poset->nodes; node++)
	{
		sp_check_interrupts();
		poset->closure.encoding->row(&poset->closure, &poset->reader, node,
									 SP_UP, matrix->above + node * words);
		matrix->by_depth[node] = node;
		heights[node] = poset->covers.height - sp_node_depth(poset, node);
	}
	sp_sort(heights, matrix->by_depth, poset->nodes);
	sp_free(heights);
	return true;
}

static void
add_parents(const Matrix *matrix, uint32_t nodes, uint32_t node, SpVector *out)
{
	uint64_t *left = matrix->above + nodes * matrix->words;

	sp_check_interrupts();
	memcpy(left, matrix->above + node * matrix->words,
		   matrix->words * sizeof(uint64_t));
	for (uint32_t i = 0; i < nodes; i++)
	{
		uint32_t parent = matrix->by_depth[i];
		const uint64_t *implied = matrix->above + parent * matrix->words;

		if (!sp_bit_test(left, parent))
			continue;
		for (size_t word = 0; word < matrix->words; word++)
			left[word] &= ~implied[word];
	}
	sp_bits_to_nodes(left, nodes, out);
}

SpAdjacency
sp_unpack_parents(SpPoset *poset)
{
	uint32_t *start = sp_new(uint32_t, (size_t) poset->nodes + 1);
	SpVector items = {0};
	Matrix matrix = {0};
	bool has_matrix = unpack_matrix(poset, &matrix);

	start[0] = 0;
	for (uint32_t node = 0; node < poset->nodes; node++)
	{
		sp_poll(node + 1);
		if (has_matrix)
			add_parents(&matrix, poset->nodes, node, &items);
		else
			sp_node_neighbours(poset, node, SP_UP, &items);
		if (items.count > poset->covers.count)
			sp_raise_damaged("It has more covers than its header says.");
		start[node + 1] = (uint32_t) items.count;
	}
	sp_free(matrix.above);
	sp_free(matrix.by_depth);
	return (SpAdjacency){start, items.items};
}

SpAdjacency
sp_unpack_rows(SpPoset *poset)
{
	SpAdjacency covers = sp_unpack_parents(poset);
	uint64_t *has_child = sp_new_zero(uint64_t, sp_words_for(poset->nodes));
	uint32_t *start = sp_new(uint32_t, (size_t) poset->elements + 1);
	SpVector items = {0};

	for (uint32_t i = 0; i < covers.start[poset->nodes]; i++)
	{
		sp_poll(i + 1);
		sp_bit_set(has_child, covers.items[i]);
	}
	sp_vector_grow(&items, covers.start[poset->nodes]);
	start[0] = 0;
	for (uint32_t child = 0; child < poset->elements; child++)
	{
		bool is_node = child < poset->nodes;
		size_t count = is_node ? sp_degree(&covers, child) : 0;

		sp_poll(child + 1);
		sp_edges_rows(poset, child,
					  count > 0 ? covers.items + covers.start[child] : NULL,
					  count, is_node && !sp_bit_test(has_child, child),
					  &items);
		start[child + 1] = (uint32_t) items.count;
	}
	sp_adjacency_free(&covers);
	sp_free(has_child);
	return (SpAdjacency){start, items.items};
}

/* What stands for an element in "rows", which gets its key if need be. */
static uint32_t
row_number(SpPoset *poset, uint32_t element, uint32_t *numbers, SpRows *rows,
		   SpBuffer *scratch)
{
	if (element == SP_NONE)
		return SP_NONE;
	if (numbers[element] == SP_NONE)
	{
		SpKey key = sp_poset_key(poset, element, scratch);

		numbers[element] = sp_rows_number(rows, &key);
	}
	return numbers[element];
}

/* Integers that fit in a row stand for themselves, and need no hash table. */
static bool
number_directly(SpPoset *poset, uint32_t *numbers, const SpRows *rows)
{
	if (poset->keys.type != SP_KEY_INTEGER || rows->numbered)
		return false;
	for (uint32_t element = 0; element < poset->elements; element++)
	{
		SpKey key = sp_poset_key(poset, element, NULL);

		sp_poll(element + 1);
		if ((uint64_t) key.number >= SP_NONE)
			return false;
		numbers[element] = (uint32_t) key.number;
	}
	return true;
}

void
sp_add_unpacked_rows(SpPoset *poset, const SpAdjacency *parents, SpRows *rows)
{
	uint32_t *numbers = sp_new(uint32_t, poset->elements);
	SpBuffer scratch = {0};

	sp_rows_require_type(rows, poset->keys.type);
	if (!number_directly(poset, numbers, rows))
		memset(numbers, 0xff, poset->elements * sizeof(uint32_t));
	for (uint32_t child = 0; child < poset->elements; child++)
		for (uint32_t i = parents->start[child]; i < parents->start[child + 1];
			 i++)
		{
			uint32_t parent =
				row_number(poset, parents->items[i], numbers, rows, &scratch);

			sp_poll(i + 1);
			sp_rows_link(rows, parent,
						 row_number(poset, child, numbers, rows, &scratch));
		}
	sp_buffer_free(&scratch);
	sp_free(numbers);
}

void
sp_poset_rows(SpPoset *poset, SpRows *rows)
{
	SpAdjacency parents = sp_unpack_rows(poset);

	sp_add_unpacked_rows(poset, &parents, rows);
	sp_adjacency_free(&parents);
}

void
sp_poset_rows_without(SpPoset *poset, SpRow row, SpRows *rows)
{
	SpAdjacency parents = sp_unpack_rows(poset);
	uint32_t place = parents.start[row.child];
	uint32_t end = parents.start[row.child + 1];

	while (place < end && parents.items[place] != row.parent)
		place++;
	if (place == end)
		sp_raise_damaged("Its lists of rows disagree.");
	memmove(parents.items + place, parents.items + place + 1,
			(size_t) (parents.start[poset->elements] - place - 1) *
				sizeof(uint32_t));
	for (uint32_t child = row.child; child < poset->elements; child++)
		parents.start[child + 1]--;
	sp_add_unpacked_rows(poset, &parents, rows);
	sp_adjacency_free(&parents);
}

void
sp_poset_order(SpPoset *poset, SpOrder *order)
{
	SpRows rows;

	sp_rows_init(&rows, SP_KEY_NONE);
	sp_poset_rows(poset, &rows);
	rows.is_reduced = !poset->options.keep_edges;
	sp_order_from_rows(order, &rows,
					   (SpOptions){.keep_edges = poset->options.keep_edges});
	sp_rows_free(&rows);
}

bool
sp_poset_equal(SpPoset *a, SpPoset *b)
{
	SpOrder a_order;
	SpOrder b_order;
	bool equal;

	if (a->digest != b->digest)
		return false;
	sp_poset_order(a, &a_order);
	sp_poset_order(b, &b_order);
	equal = sp_order_equal(&a_order, &b_order);
	sp_order_free(&a_order);
	sp_order_free(&b_order);
	return equal;
}
