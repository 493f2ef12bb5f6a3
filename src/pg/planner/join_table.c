/*
 * The sorted rows of a join; see join_table.h.
 *
 * A row's record is its number of columns (two bytes), a byte of ColumnForm
 * for each, a Datum for each, and the data of those passed by reference.
 * Every part is aligned, and none depends on where the record lies.
 */
#include "pg/planner/join_table.h"

#include "catalog/pg_operator_d.h"
#include "catalog/pg_type_d.h"
#include "miscadmin.h"
#include "port/pg_bitutils.h"
#include "port/pg_bswap.h"
#include "utils/datum.h"
#include "utils/expandeddatum.h"
#include "utils/tuplesort.h"

#include "base/sort.h"
#include "pg/planner/copies.h"
#include "pg/planner/join_file.h"
#include "pg/runtime/value.h"

#define RECORD_ALIGN(length) TYPEALIGN(8, length)

/* As the start of a row that has no columns. */
#define NO_RECORD PG_UINT32_MAX

typedef enum ColumnForm
{
	COLUMN_NULL,
	COLUMN_DATUM,
	COLUMN_OFFSET
} ColumnForm;

/* One file has an entry for each row and one more; the other, the records. */
typedef struct Entry
{
	uint64 place;
	uint64 start;
} Entry;

typedef struct TableFiles
{
	PagedFile entries;
	PagedFile records;
} TableFiles;

JoinTable *
succposet_table_begin(Size budget, const int *columns, bool one_per_place)
{
	JoinTable *table = palloc(sizeof(JoinTable));

	*table = (JoinTable){.context = CurrentMemoryContext,
						 .budget = Min(budget, (uint64) NO_RECORD * 4),
						 .one_per_place = one_per_place,
						 .columns = columns,
						 .least = NOWHERE,
						 .capacity = 16};
	table->places = sp_new(uint64, table->capacity);
	table->starts = sp_new(uint32, table->capacity);
	sp_buffer_grow(&table->records, 1);
	return table;
}

static Size
head_bytes(int columns)
{
	return RECORD_ALIGN(sizeof(uint16) + columns);
}

static uint8 *
extend_record(SpBuffer *out, Size size)
{
	uint8 *room = sp_buffer_extend(out, RECORD_ALIGN(size));

	memset(room + RECORD_ALIGN(size) - 8, 0, 8);
	return room;
}

static ColumnForm
write_column(JoinTable *table, SpBuffer *out, Size record,
			 Form_pg_attribute column, Datum *datum)
{
	Size offset = out->length - record;
	Size size;

	if (column->attbyval)
		return COLUMN_DATUM;
	if (column->attlen != -1 ||
		!VARATT_IS_EXTERNAL_EXPANDED(DatumGetPointer(*datum)))
	{
		size = datumGetSize(*datum, false, column->attlen);
		memcpy(extend_record(out, size), DatumGetPointer(*datum), size);
	}
	else if (succposet_is_value_type(column->atttypid))
	{
		/* To flatten a live hierarchy would be to build it. */
		MemoryContext outer = MemoryContextSwitchTo(table->context);

		if (*datum != table->last_kept)
			*datum = table->last_kept = succposet_keep(*datum);
		MemoryContextSwitchTo(outer);
		return COLUMN_DATUM;
	}
	else
	{
		size = EOH_get_flat_size(DatumGetEOHP(*datum));
		EOH_flatten_into(DatumGetEOHP(*datum), extend_record(out, size), size);
	}
	*datum = (Datum) offset;
	return COLUMN_OFFSET;
}

static void
write_record(JoinTable *table, SpBuffer *out, const TupleTableSlot *slot,
			 int count)
{
	Size record = out->length;
	Size head = head_bytes(count);
	uint8 *fixed = extend_record(out, head + count * sizeof(Datum));

	memset(fixed + head - 8, 0, 8);
	*(uint16 *) fixed = (uint16) count;
	for (int i = 0; i < count; i++)
	{
		int column = table->columns[i];
		Datum datum = 0;
		ColumnForm form = COLUMN_NULL;

		if (!slot->tts_isnull[column])
		{
			datum = slot->tts_values[column];
			form = write_column(
				table, out, record,
				TupleDescAttr(slot->tts_tupleDescriptor, column), &datum);
		}
		out->data[record + sizeof(uint16) + i] = (uint8) form;
		((Datum *) (out->data + record + head))[i] = datum;
	}
}

static void
read_record(const JoinTable *table, const uint8 *record, TupleTableSlot *slot)
{
	int count = *(const uint16 *) record;
	const uint8 *forms = record + sizeof(uint16);
	const Datum *datums = (const Datum *) (record + head_bytes(count));

	for (int i = 0; i < count; i++)
	{
		slot->tts_isnull[table->columns[i]] = forms[i] == COLUMN_NULL;
		slot->tts_values[table->columns[i]] =
			forms[i] == COLUMN_OFFSET ? PointerGetDatum(record + datums[i])
									  : datums[i];
	}
}

/* The sort takes a bytea: the place, greatest byte first, then the record. */
static void
add_to_sort(JoinTable *table, uint64 place, const uint8 *record, Size length)
{
	Size size = VARHDRSZ + sizeof(place) + length;
	bytea *item = palloc(size);

	place = pg_hton64(place);
	SET_VARSIZE(item, size);
	memcpy(VARDATA(item), &place, sizeof(place));
	memcpy(VARDATA(item) + sizeof(place), record, length);
	tuplesort_putdatum(table->sort, PointerGetDatum(item), false);
	pfree(item);
}

static bytea *
take_from_sort(JoinTable *table)
{
	Datum item;
	bool is_null;

#if PG_VERSION_NUM >= 160000
	if (!tuplesort_getdatum(table->sort, true, true, &item, &is_null, NULL))
#else
	if (!tuplesort_getdatum(table->sort, true, &item, &is_null, NULL))
#endif
		return NULL;
	return (bytea *) DatumGetPointer(item);
}

/* The rows must still be in the order of their records. */
static void
start_spilling(JoinTable *table)
{
	MemoryContext outer = MemoryContextSwitchTo(table->context);
	Size end = table->records.length;

	table->sort = tuplesort_begin_datum(
		BYTEAOID, ByteaLessOperator, InvalidOid, false,
		(int) (table->budget / 3 / 1024), NULL, TUPLESORT_NONE);
	for (uint32 row = table->count; row-- > 0;)
	{
		Size start = table->starts[row] == NO_RECORD
						 ? end
						 : (Size) table->starts[row] * 8;

		CHECK_FOR_INTERRUPTS();
		add_to_sort(table, table->places[row], table->records.data + start,
					end - start);
		end = start;
	}
	sp_free(table->places);
	sp_free(table->starts);
	sp_buffer_free(&table->records);
	sp_buffer_grow(&table->records, 1);
	MemoryContextSwitchTo(outer);
}

static void
sort_in_memory(JoinTable *table)
{
	uint32 kept = 0;

	sp_sort(table->places, table->starts, table->count);
	if (!table->one_per_place)
		return;
	for (uint32 row = 0; row < table->count; row++)
	{
		if (kept > 0 && table->places[row] == table->places[kept - 1])
			continue;
		table->places[kept] = table->places[row];
		table->starts[kept++] = table->starts[row];
	}
	table->count = kept;
}

/* The arrays grow by half, so they may be that much longer than needed. */
static uint64
most_bytes(const JoinTable *table)
{
	return (uint64) table->count * TABLE_ROW_BYTES +
		   table->records.length * 3 / 2;
}

static void
make_room(JoinTable *table)
{
	if (table->one_per_place && table->records.length == 0)
	{
		sort_in_memory(table);
		if (most_bytes(table) <= table->budget / 4 * 3)
			return;
	}
	start_spilling(table);
}

void
succposet_table_add(JoinTable *table, uint64 place, const TupleTableSlot *slot,
					int count)
{
	Size start;

	if (table->count == PG_INT32_MAX)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("too many rows for a join on precedence"),
				errhint("Set succposet.enable_join to off."));
	if (table->sort == NULL && most_bytes(table) > table->budget)
		make_room(table);
	if (place != NOWHERE)
	{
		table->least = Min(table->least, place);
		table->greatest = Max(table->greatest, place);
	}

	start = table->records.length;
	if (count > 0)
		write_record(table, &table->records, slot, count);
	if (table->sort != NULL)
	{
		add_to_sort(table, place, table->records.data, table->records.length);
		table->records.length = 0;
		table->count++;
		return;
	}

	if (table->count == table->capacity)
	{
		table->capacity += table->capacity / 2;
		table->places =
			sp_realloc(table->places, table->capacity * sizeof(uint64));
		table->starts =
			sp_realloc(table->starts, table->capacity * sizeof(uint32));
	}
	table->places[table->count] = place;
	table->starts[table->count++] =
		count > 0 ? (uint32) (start / 8) : NO_RECORD;
}

/* Filling the directory, as the places come in order. */
typedef struct Directory
{
	uint64 filled;
	uint64 last_place;
} Directory;

static Directory
begin_directory(JoinTable *table, uint64 most_buckets)
{
	uint64 range =
		table->least == NOWHERE ? 0 : table->greatest - table->least;

	while (range >> table->shift >= Max(most_buckets, 2))
		table->shift++;
	table->directory = sp_new(uint32, (range >> table->shift) + 2);
	return (Directory){.last_place = NOWHERE};
}

static inline void
enter_place(JoinTable *table, Directory *directory, uint64 place)
{
	uint64 bucket;

	if (place == NOWHERE)
		return;
	bucket = (place - table->least) >> table->shift;
	while (directory->filled <= bucket)
		table->directory[directory->filled++] = table->placed;
	table->distinct += place != directory->last_place;
	directory->last_place = place;
	table->directory[directory->filled] = ++table->placed;
}

static void
finish_on_disk(JoinTable *table)
{
	TableFiles *files = palloc0(sizeof(TableFiles));
	Directory directory = begin_directory(
		table, Min(table->count, table->budget / 8 / sizeof(uint32)));
	Entry entry;
	bytea *item;

	table->filter_mask =
		pg_prevpower2_64(Min(table->budget, (uint64) table->count * 16 + 64)) -
		1;
	table->filter =
		sp_new_zero(uint64_t, sp_words_for(table->filter_mask + 1));
	tuplesort_performsort(table->sort);
	for (table->count = 0; (item = take_from_sort(table)) != NULL; pfree(item))
	{
		Size length = VARSIZE(item) - VARHDRSZ - sizeof(entry.place);

		CHECK_FOR_INTERRUPTS();
		memcpy(&entry.place, VARDATA(item), sizeof(entry.place));
		entry = (Entry){pg_ntoh64(entry.place), files->records.length};
		if (table->one_per_place && entry.place == directory.last_place)
			continue;
		enter_place(table, &directory, entry.place);
		sp_bit_set(table->filter,
				   succposet_table_filter_bit(table, entry.place));
		succposet_file_append(&files->entries, &entry, sizeof(entry));
		if (length > 0)
			succposet_file_append(&files->records,
								  VARDATA(item) + sizeof(entry.place), length);
		table->count++;
	}
	entry = (Entry){NOWHERE, files->records.length};
	succposet_file_append(&files->entries, &entry, sizeof(entry));
	tuplesort_end(table->sort);
	table->sort = NULL;

	succposet_file_finish(&files->entries, table->budget / 3);
	succposet_file_finish(&files->records, table->budget / 3);
	table->disk_bytes = files->entries.length + files->records.length;
	table->files = files;
}

void
succposet_table_finish(JoinTable *table)
{
	MemoryContext outer = MemoryContextSwitchTo(table->context);

	if (table->sort != NULL)
		finish_on_disk(table);
	else
	{
		Directory directory;

		sort_in_memory(table);
		directory = begin_directory(table, (uint64) table->count * 4);
		for (uint32 row = 0; row < table->count; row++)
			enter_place(table, &directory, table->places[row]);
	}
	MemoryContextSwitchTo(outer);
}

void
succposet_table_end(JoinTable *table)
{
	if (table->sort != NULL)
		tuplesort_end(table->sort);
	if (table->files == NULL)
		return;
	succposet_file_close(&table->files->entries);
	succposet_file_close(&table->files->records);
}

static Entry
entry_of(JoinTable *table, uint64 row)
{
	return *(const Entry *) succposet_file_at(&table->files->entries,
											  row * sizeof(Entry));
}

uint64
succposet_table_place_on_disk(JoinTable *table, uint32 row)
{
	return entry_of(table, row).place;
}

void
succposet_table_read(JoinTable *table, uint32 row, TupleTableSlot *slot,
					 SpBuffer *buffer)
{
	uint64 start;
	uint64 end;

	if (likely(table->files == NULL))
	{
		if (table->starts[row] != NO_RECORD)
			read_record(table,
						table->records.data + (Size) table->starts[row] * 8,
						slot);
		return;
	}

	if (table->files->records.length == 0)
		return;
	start = entry_of(table, row).start;
	end = entry_of(table, (uint64) row + 1).start;
	for (buffer->length = 0; start < end;)
	{
		Size length =
			Min(end - start, FILE_PAGE_BYTES - start % FILE_PAGE_BYTES);

		sp_buffer_add(buffer, succposet_file_at(&table->files->records, start),
					  length);
		start += length;
	}
	if (buffer->length > 0)
		read_record(table, buffer->data, slot);
}
