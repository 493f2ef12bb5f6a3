/*
 * One structure, stored alone and ready to open; and counting of reads.
 */
#ifndef TEST_STORED_H
#define TEST_STORED_H

#include "bits/reader.h"
#include "bits/writer.h"

typedef struct TestStored
{
	uint8_t *bytes; /* the fields, the regions and a word of padding */
	uint64_t size;  /* without the padding */
	SpReader reader;
	SpCursor cursor; /* at the start */
} TestStored;

/* Copies what was written to a block of just that size; frees the writer. */
extern void test_store(TestStored *stored, SpWriter *writer);
extern void test_stored_free(TestStored *stored);

/*
 * Makes a flat reader fetch every read and add one to test_reads, or makes it
 * flat again.  One reader at a time can count.
 */
extern void test_count_reads(SpReader *reader);
extern void test_stop_counting(SpReader *reader);
extern uint64_t test_reads;

#endif
