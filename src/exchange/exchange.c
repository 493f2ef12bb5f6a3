/*
 * The guarantee that whatever is built can be dumped.
 */
#include "exchange/exchange.h"

#include "exchange/roster.h"

/*
 * Generous costs in either form.  A key needs punctuation, a row's label and
 * an edge of its cycle; a cover needs a position of up to nine digits.  A byte
 * of a key is at worst converted, or escaped twice over.
 */
#define BYTES_PER_KEY 32
#define BYTES_PER_COVER 10
#define BYTES_PER_KEY_BYTE 4

/* Adds the same for the amendments.  Returns how many rows they name. */
static uint64_t
add_amendments(const SpOrder *order, uint64_t *ample)
{
	uint64_t rows = 0;

	for (size_t i = 0; i < order->bag.count; i++)
	{
		uint64_t row = order->bag.rows[i];
		uint64_t each = BYTES_PER_COVER;

		sp_poll(i + 1);
		if (sp_pair_first(row) == SP_NONE)
			each =
				BYTES_PER_KEY +
				(uint64_t) BYTES_PER_KEY_BYTE *
					sp_max(sp_key_list_get(&order->keys, sp_pair_second(row))
							   .length,
						   sizeof(int64_t));
		*ample += order->bag.times[i] * each;
		rows += order->bag.times[i];
	}
	return rows;
}

bool
sp_exchange_fits(const SpOrder *order, uint64_t limit)
{
	uint64_t ample = SP_HEADER_BOUND +
					 (uint64_t) order->keys.count * BYTES_PER_KEY +
					 (uint64_t) order->keys.data.length * BYTES_PER_KEY_BYTE +
					 (uint64_t) order->covers.edges * BYTES_PER_COVER;
	uint64_t amended = add_amendments(order, &ample);

	if (ample <= limit)
		return true;

	/* Only the first of equal rows can be a mere bit. */
	return amended <= limit + order->bag.count &&
		   sp_roster_count(order) <= SP_MAX_ELEMENTS &&
		   sp_text_bound(order) <= limit && sp_binary_bound(order) <= limit;
}

void
sp_exchange_check(const SpOrder *order)
{
	if (!sp_exchange_fits(order, SP_MAX_VALUE_BYTES))
		sp_raise(
			SP_ERROR_LIMIT,
			"A value that cannot be printed could not be dumped.",
			order->bag.count > 0
				? "Leave out repeated rows, use shorter keys, or split the "
				  "hierarchy among several values."
				: "Use shorter keys, or split the hierarchy among several "
				  "values.",
			"text or binary form of succposet value could exceed the "
			"maximum of %u bytes",
			SP_MAX_VALUE_BYTES);
}
