/*
 * From a stored value back to rows, and to its canonical form.
 */
#include "build/unpack.h"

#include "base/sort.h"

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
		sp_vector_add(out, parent);
		for (size_t word = 0; word < matrix->words; word++)
			left[word] &= ~implied[word];
	}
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

void
sp_poset_rows(SpPoset *poset, SpRows *rows)
{
	uint32_t *number = sp_unpack_elements(poset, NULL, rows);
	SpAdjacency parents = sp_unpack_parents(poset);

	for (uint32_t node = 0; node < poset->nodes; node++)
		for (uint32_t i = parents.start[node]; i < parents.start[node + 1];
			 i++)
			sp_rows_link(rows, number[parents.items[i]], number[node]);
	sp_adjacency_free(&parents);
	sp_free(number);
}

void
sp_poset_order(SpPoset *poset, SpOrder *order)
{
	SpRows rows;

	sp_rows_init(&rows, SP_KEY_NONE);
	sp_poset_rows(poset, &rows);
	rows.is_reduced = true;
	sp_order_from_rows(order, &rows, (SpOptions){0});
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
