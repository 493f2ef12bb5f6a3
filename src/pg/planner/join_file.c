/*
 * The temporary files of a join's table; see join_file.h.
 */
#include "pg/planner/join_file.h"

#include "commands/tablespace.h"
#include "executor/instrument.h"
#include "utils/wait_event.h"

static void
flush(PagedFile *file)
{
	SpBuffer *bytes = &file->unwritten;

	if (file->file == 0)
	{
		PrepareTempTablespaces();
		file->file = OpenTemporaryFile(false);
	}
	for (Size done = 0; done < bytes->length;)
	{
		int64 written =
			FileWrite(file->file, (char *) bytes->data + done,
					  (int) Min(bytes->length - done, BLCKSZ),
					  (off_t) (file->length - bytes->length + done),
					  WAIT_EVENT_BUFFILE_WRITE);

		if (written <= 0)
			ereport(ERROR, errcode_for_file_access(),
					errmsg("could not write to file \"%s\": %m",
						   FilePathName(file->file)));
		done += written;
		pgBufferUsage.temp_blks_written += written == BLCKSZ;
	}
	bytes->length = 0;
}

void
succposet_file_append(PagedFile *file, const void *bytes, Size length)
{
	sp_buffer_add(&file->unwritten, bytes, length);
	file->length += length;
	if (file->unwritten.length >= BLCKSZ)
		flush(file);
}

void
succposet_file_finish(PagedFile *file, Size budget)
{
	if (file->unwritten.length > 0)
		flush(file);
	sp_buffer_free(&file->unwritten);
	file->page_count = Min(file->length / FILE_PAGE_BYTES,
						   budget / (FILE_PAGE_BYTES + sizeof(uint64))) +
					   1;
	file->numbers = sp_new_zero(uint64, file->page_count);
	file->pages = sp_alloc(file->page_count * FILE_PAGE_BYTES);
}

const char *
succposet_file_at(PagedFile *file, uint64 offset)
{
	uint64 number = offset / FILE_PAGE_BYTES;
	uint64 held = number % file->page_count;
	char *page = file->pages + held * FILE_PAGE_BYTES;

	if (file->numbers[held] != number + 1)
	{
		uint64 start = number * FILE_PAGE_BYTES;
		int length = (int) Min(FILE_PAGE_BYTES, file->length - start);
		int64 got;

		file->numbers[held] = 0;
		got = FileRead(file->file, page, length, (off_t) start,
					   WAIT_EVENT_BUFFILE_READ);
		if (got < 0)
			ereport(ERROR, errcode_for_file_access(),
					errmsg("could not read file \"%s\": %m",
						   FilePathName(file->file)));
		if (got != length)
			ereport(ERROR, errcode(ERRCODE_DATA_CORRUPTED),
					errmsg("temporary file \"%s\" ends too soon",
						   FilePathName(file->file)));
		file->numbers[held] = number + 1;
	}
	return page + offset % FILE_PAGE_BYTES;
}

void
succposet_file_close(PagedFile *file)
{
	if (file->file != 0)
		FileClose(file->file);
}
