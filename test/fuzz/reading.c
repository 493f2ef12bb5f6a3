/*
 * Reads input, builds it, and checks that it comes back the same.
 */
#include "reading.h"

#include <stdio.h>
#include <stdlib.h>

#include "host.h"
#include "build/build.h"
#include "round_trip.h"

typedef struct Reading
{
	FuzzReader reader;
	const uint8_t *data;
	size_t size;
	SpRows rows;
	SpOptions options;
	SpOrder order;
} Reading;

void
fuzz_require(bool condition, const char *fault)
{
	if (condition)
		return;
	(void) fprintf(stderr, "%s (last error %s: %s. %s)\n", fault,
				   test_error.sqlstate, test_error.message, test_error.detail);
	abort();
}

static void
read_order(void *argument)
{
	Reading *reading = argument;

	reading->options =
		reading->reader(&reading->rows, reading->data, reading->size);
	sp_order_from_rows(&reading->order, &reading->rows, reading->options);
}

/* Output starts from the stored bytes, so they must give the order back. */
static void
check_stored(const Reading *reading)
{
	SpBuffer stored = {0};
	SpPoset poset;
	SpOrder order;

	sp_build(&stored, &reading->rows, reading->options);
	sp_poset_open_flat(&poset, stored.data, stored.length);
	sp_poset_order(&poset, &order);
	fuzz_require(sp_order_equal(&order, &reading->order) &&
					 sp_options_pack(poset.options) ==
						 sp_options_pack(reading->options),
				 "the stored value is another one");
}

void
fuzz_reading(FuzzReader reader, const uint8_t *data, size_t size,
			 const char *refusals)
{
	Reading reading = {.reader = reader, .data = data, .size = size};

	if (test_try(read_order, &reading))
	{
		const char *fault = test_round_trip(&reading.order, reading.options);

		fuzz_require(fault == NULL, fault);
		check_stored(&reading);
	}
	else
		fuzz_require(strstr(refusals, test_error.sqlstate) != NULL,
					 "the input was refused with the wrong SQLSTATE");
	test_free_all();
}
