/*
 * Round trips through the text and binary forms.
 */
#include "round_trip.h"

/* Frees the rows. */
static bool
same_again(const SpOrder *order, SpOptions options, SpRows *rows,
		   SpOptions options_read)
{
	SpOrder again;
	bool same;

	sp_order_from_rows(&again, rows, options_read);
	same = sp_order_equal(order, &again) &&
		   sp_options_pack(options) == sp_options_pack(options_read);
	sp_order_free(&again);
	sp_rows_free(rows);
	return same;
}

const char *
test_round_trip(const SpOrder *order, SpOptions options)
{
	uint64_t text_bound = sp_text_bound(order);
	uint64_t binary_bound = sp_binary_bound(order);
	uint64_t bound = sp_max(text_bound, binary_bound);
	SpBuffer text = {0};
	SpBuffer binary = {0};
	const char *fault = NULL;
	SpRows rows;

	sp_text_print(&text, order, options);
	sp_binary_write(&binary, order, options, NULL);

	if (memchr(text.data, 0, text.length) != NULL)
		fault = "the text holds a zero byte";
	else if (!same_again(order, options, &rows,
						 sp_text_parse(&rows, (const char *) text.data,
									   text.length, sp_decode_utf8)))
		fault = "the text reads back as another value";
	else if (!same_again(
				 order, options, &rows,
				 sp_binary_read(&rows, binary.data, binary.length, NULL)))
		fault = "the binary form reads back as another value";
	else if (binary.length > binary_bound)
		fault = "the binary form is over its bound";
	else if (text.length > 1200 && text.length > 3 * text_bound)
		fault = "the text is over three times the numbered form";
	else if (!sp_exchange_fits(order, bound) ||
			 sp_exchange_fits(order, bound - 1))
		fault = "the quick estimate is under the measured bound";

	sp_buffer_free(&text);
	sp_buffer_free(&binary);
	return fault;
}
