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

bool
sp_exchange_fits(const SpOrder *order, uint64_t limit)
{
	uint64_t ample = SP_HEADER_BOUND +
					 (uint64_t) order->keys.count * BYTES_PER_KEY +
					 (uint64_t) order->keys.data.length * BYTES_PER_KEY_BYTE +
					 (uint64_t) order->covers.edges * BYTES_PER_COVER;

	return ample <= limit ||
		   (sp_text_bound(order) <= limit && sp_binary_bound(order) <= limit);
}

void
sp_exchange_check(const SpOrder *order)
{
	if (!sp_exchange_fits(order, SP_MAX_VALUE_BYTES))
		sp_raise(SP_ERROR_LIMIT,
				 "A value that cannot be printed could not be dumped.",
				 "Use shorter keys, or split the hierarchy among several "
				 "values.",
				 "text or binary form of succposet value could exceed the "
				 "maximum of %u bytes",
				 SP_MAX_VALUE_BYTES);
}
