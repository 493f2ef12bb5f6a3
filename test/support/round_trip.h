/*
 * What the text and binary forms promise of every order, for tests and
 * fuzzers.
 */
#ifndef TEST_ROUND_TRIP_H
#define TEST_ROUND_TRIP_H

#include "exchange/exchange.h"

/*
 * Writes both forms and reads them back.  Returns NULL if each gives the same
 * order and options, and stays within the size that the builder allowed for;
 * otherwise, what went wrong.
 */
extern const char *test_round_trip(const SpOrder *order, SpOptions options);

#endif
