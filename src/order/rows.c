/*
 * Collecting edge rows.
 */
#include "order/rows.h"

#include "base/progress.h"

/* Chunks double in size, so that a small group takes little memory. */
#define FIRST_CHUNK_ROWS 6
#define MAX_CHUNK_ROWS ((uint64_t) 1 << 18)

/* The serialized form: this, the rows, the keys' ends, the keys. */
typedef struct Summary
{
	uint64_t rows;
	uint64_t key_bytes;
	uint32_t keys;
	uint16_t type;
	uint16_t numbered;
} Summary;

void
sp_rows_init(SpRows *rows, SpKeyType type)
{
	*rows = (SpRows){.table.keys.type = type};
}

void
sp_rows_free(SpRows *rows)
{
	while (rows->newest != NULL)
	{
		SpRowChunk *chunk = rows->newest;

		rows->newest = chunk->older;
		sp_free(chunk);
	}
	sp_key_table_free(&rows->table);
	sp_rows_init(rows, sp_rows_type(rows));
}

void
sp_rows_require_type(SpRows *rows, SpKeyType type)
{
	if (sp_rows_type(rows) == SP_KEY_NONE)
		rows->table.keys.type = type;
	else if (type != SP_KEY_NONE && type != sp_rows_type(rows))
		sp_raise(SP_ERROR_KEY_TYPE, NULL,
				 "Build both values from keys of one type.",
				 "cannot combine %s keys with %s keys",
				 sp_key_type_name(sp_rows_type(rows)), sp_key_type_name(type));
}

uint64_t
sp_rows_memory(const SpRows *rows)
{
	const SpKeyTable *table = &rows->table;

	return rows->capacity * sizeof(SpRow) + table->keys.data.capacity +
		   table->keys.ends.capacity * sizeof(uint32_t) +
		   table->capacity * sizeof(uint64_t);
}

/*
 * An aggregate keeps its rows where the host cannot tell them from those of
 * other groups, so rows watch their own size.
 */
static void
check_memory(const SpRows *rows, uint64_t more)
{
	if (sp_rows_memory(rows) + more > sp_memory_limit())
		sp_raise_memory(NULL);
}

static void
add_chunk(SpRows *rows, uint64_t capacity)
{
	SpRowChunk *chunk;

	if (rows->capacity + capacity > SP_MAX_ROWS)
		sp_raise(SP_ERROR_LIMIT, NULL, "Leave out repeated and implied rows.",
				 "succposet cannot be built from more than %u rows",
				 SP_MAX_ROWS);
	check_memory(rows, capacity * sizeof(SpRow));
	chunk = sp_alloc(sizeof(SpRowChunk) + capacity * sizeof(SpRow));
	chunk->older = rows->newest;
	chunk->count = 0;
	chunk->capacity = (uint32_t) capacity;
	rows->newest = chunk;
	rows->capacity += capacity;
}

void
sp_rows_add_chunk(SpRows *rows)
{
	/* With its header, a chunk then fills a power of two. */
	uint64_t capacity = rows->newest == NULL
							? FIRST_CHUNK_ROWS
							: (uint64_t) rows->newest->capacity * 2 + 2;

	sp_check_interrupts();
	sp_progress(SP_STAGE_COLLECTING, rows->capacity, 0);
	add_chunk(rows, sp_min(capacity, MAX_CHUNK_ROWS));
}

static uint32_t
number_integer(SpRows *rows, uint32_t key)
{
	return key == SP_NONE
			   ? SP_NONE
			   : sp_key_table_number(&rows->table, &(SpKey){.number = key});
}

uint32_t
sp_rows_number(SpRows *rows, const SpKey *key)
{
	if (sp_unlikely(!rows->numbered))
	{
		for (SpRowChunk *chunk = rows->newest; chunk; chunk = chunk->older)
		{
			sp_check_interrupts();
			for (SpRow *row = chunk->rows; row < chunk->rows + chunk->count;
				 row++)
				*row = (SpRow){number_integer(rows, row->parent),
							   number_integer(rows, row->child)};
		}
		rows->numbered = true;
	}
	check_memory(rows, 0);
	return sp_key_table_number(&rows->table, key);
}

static bool
fits_in_row(const SpRows *rows, const SpKey *key)
{
	return !rows->numbered && sp_rows_type(rows) == SP_KEY_INTEGER &&
		   (uint64_t) key->number < SP_NONE;
}

void
sp_rows_add(SpRows *rows, const SpKey *parent, const SpKey *child)
{
	if (parent == NULL || child == NULL)
	{
		const SpKey *key = parent ? parent : child;

		if (key != NULL && fits_in_row(rows, key))
			sp_rows_link(rows, SP_NONE, (uint32_t) key->number);
		else if (key != NULL)
			sp_rows_link(rows, SP_NONE, sp_rows_number(rows, key));
	}
	else if (fits_in_row(rows, parent) && fits_in_row(rows, child))
		sp_rows_link(rows, (uint32_t) parent->number,
					 (uint32_t) child->number);
	else
	{
		uint32_t number = sp_rows_number(rows, parent);

		sp_rows_link(rows, number, sp_rows_number(rows, child));
	}
}

void
sp_rows_merge(SpRows *rows, const SpRows *other)
{
	const SpKeyList *keys = &other->table.keys;
	uint32_t *numbers = sp_new(uint32_t, keys->count);

	sp_rows_require_type(rows, keys->type);
	for (uint32_t i = 0; i < keys->count; i++)
	{
		SpKey key = sp_key_list_get(keys, i);

		sp_poll(i + 1);
		numbers[i] = sp_rows_number(rows, &key);
	}
	for (SpRowChunk *chunk = other->newest; chunk; chunk = chunk->older)
		for (uint32_t i = 0; i < chunk->count; i++)
		{
			SpRow row = chunk->rows[i];

			sp_poll(i + 1);
			if (other->numbered)
				sp_rows_link(rows,
							 row.parent == SP_NONE ? SP_NONE
												   : numbers[row.parent],
							 numbers[row.child]);
			else if (row.parent == SP_NONE)
				sp_rows_add(rows, NULL, &(SpKey){.number = row.child});
			else
				sp_rows_add_integers(rows, row.parent, row.child);
		}
	sp_free(numbers);
}

uint64_t
sp_rows_count(const SpRows *rows)
{
	uint64_t count = 0;

	for (SpRowChunk *chunk = rows->newest; chunk; chunk = chunk->older)
		count += chunk->count;
	return count;
}

uint64_t
sp_rows_serialized_size(const SpRows *rows)
{
	return sizeof(Summary) + sp_rows_count(rows) * sizeof(SpRow) +
		   rows->table.keys.ends.count * sizeof(uint32_t) +
		   rows->table.keys.data.length;
}

static uint8_t *
put(uint8_t *out, const void *bytes, size_t length)
{
	if (length > 0)
		memcpy(out, bytes, length);
	return out + length;
}

void
sp_rows_serialize(const SpRows *rows, uint8_t *out)
{
	const SpKeyList *keys = &rows->table.keys;
	Summary summary = {sp_rows_count(rows), keys->data.length, keys->count,
					   (uint16_t) keys->type, rows->numbered};

	out = put(out, &summary, sizeof(summary));
	for (SpRowChunk *chunk = rows->newest; chunk; chunk = chunk->older)
	{
		sp_check_interrupts();
		out = put(out, chunk->rows, chunk->count * sizeof(SpRow));
	}
	out = put(out, keys->ends.items, keys->ends.count * sizeof(uint32_t));
	(void) put(out, keys->data.data, keys->data.length);
}

void
sp_rows_deserialize(SpRows *rows, const uint8_t *bytes)
{
	SpKeyList *keys = &rows->table.keys;
	Summary summary;

	memcpy(&summary, bytes, sizeof(summary));
	bytes += sizeof(summary);
	sp_rows_init(rows, (SpKeyType) summary.type);
	rows->numbered = summary.numbered;

	add_chunk(rows, summary.rows);
	rows->newest->count = (uint32_t) summary.rows;
	memcpy(rows->newest->rows, bytes, summary.rows * sizeof(SpRow));
	bytes += summary.rows * sizeof(SpRow);

	keys->count = summary.keys;
	if (keys->type != SP_KEY_INTEGER)
	{
		sp_vector_grow(&keys->ends, keys->count);
		keys->ends.count = keys->count;
		memcpy(keys->ends.items, bytes, keys->count * sizeof(uint32_t));
		bytes += keys->count * sizeof(uint32_t);
	}
	sp_buffer_add(&keys->data, bytes, summary.key_bytes);
}
