/*
 * A temporary file that is written once, and then read at random through a
 * cache.  A BufFile would read 8 kB for each row; small pages cost less to
 * copy, and let the cache hold many more of the rows that are asked for often.
 */
#ifndef SUCCPOSET_JOIN_FILE_H
#define SUCCPOSET_JOIN_FILE_H

#include "pg/runtime/compat.h"

#include "storage/fd.h"

#include "base/buffer.h"

#define FILE_PAGE_BYTES 256

/* Start one as {0}.  All its memory comes from the current context. */
typedef struct PagedFile
{
	File file; /* once anything is written */
	uint64 length;
	SpBuffer unwritten;

	/* A page has one place in the cache. */
	uint64 page_count;
	uint64 *numbers; /* of the pages held, from 1 */
	char *pages;
} PagedFile;

extern void succposet_file_append(PagedFile *file, const void *bytes,
								  Size length);

/* Ends the writing, and makes a cache of about so many bytes. */
extern void succposet_file_finish(PagedFile *file, Size budget);

/* The bytes from an offset to the end of its page, until the next call. */
extern const char *succposet_file_at(PagedFile *file, uint64 offset);
extern void succposet_file_close(PagedFile *file);

#endif
