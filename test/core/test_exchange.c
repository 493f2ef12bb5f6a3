/*
 * The text and binary forms: round trips, sizes, and the exact bytes that
 * later releases must still read.  sql/literals.sql has the messages.
 */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#include <cmocka.h>

#include "host.h"
#include "oracle.h"
#include "round_trip.h"
#include "values.h"

/* A string literal that may hold zero bytes, as a pointer and a length. */
#define BYTES(literal) (const uint8_t *) (literal), sizeof(literal) - 1

typedef struct Input
{
	const uint8_t *bytes;
	size_t length;
	bool binary;
	SpOrder order;
	SpOptions options;
} Input;

static void
read_input(void *argument)
{
	Input *input = argument;
	SpRows rows;

	input->options =
		input->binary
			? sp_binary_read(&rows, input->bytes, input->length, NULL)
			: sp_text_parse(&rows, (const char *) input->bytes, input->length,
							sp_decode_utf8);
	sp_order_from_rows(&input->order, &rows, input->options);
	sp_rows_free(&rows);
}

static Input
text_input(const char *text)
{
	return (Input){.bytes = (const uint8_t *) text, .length = strlen(text)};
}

static const char *
printed(const SpOrder *order, SpOptions options)
{
	SpBuffer text = {0};

	sp_text_print(&text, order, options);
	return sp_buffer_string(&text);
}

static SpOrder
order_of(const TestGraph *graph, SpKeyType type, SpOptions options)
{
	SpRows rows;
	SpOrder order;

	test_rows(&rows, graph, type);
	sp_order_from_rows(&order, &rows, options);
	sp_rows_free(&rows);
	return order;
}

static void
assert_round_trip(const SpOrder *order, SpOptions options)
{
	const char *fault = test_round_trip(order, options);

	if (fault != NULL)
		fail_msg("%s: %.300s", fault, printed(order, options));
}

static int
free_all(void **state)
{
	(void) state;
	test_free_all();
	return 0;
}

static void
small_digraphs_round_trip(void **state)
{
	(void) state;
	for (uint64_t bits = 0; bits < 1 << 16; bits += bits < 512 ? 1 : 23)
	{
		TestGraph graph = test_graph_from_bits(bits < 512 ? 3 : 4, bits);
		SpOptions options = {.ignore_self_loops = bits % 5 == 0};
		SpOrder order = order_of(&graph, 1 + bits % 4, options);

		assert_round_trip(&order, options);
		sp_order_free(&order);
		test_graph_free(&graph);
		assert_int_equal(test_memory_used, 0);
	}
}

static void
families_round_trip(void **state)
{
	int turn = 0;

	(void) state;
	for (TestFamily family = 0; family < TEST_FAMILIES; family++)
		for (SpKeyType type = SP_KEY_INTEGER; type <= SP_KEY_BYTEA; type++)
		{
			TestGraph graph = test_family(family, 200 + 7 * turn, turn);
			SpOptions options = test_options(turn++ % TEST_OPTIONS);
			SpOrder order;

			if (family % 2 == 1)
				test_graph_scatter_keys(&graph, turn);
			order = order_of(&graph, type, options);
			assert_round_trip(&order, options);
			sp_order_free(&order);
			test_graph_free(&graph);
		}
}

/* A dense order with cycles, self-loops and lone elements, in bit rows. */
static void
numbered_form_keeps_every_path(void **state)
{
	TestGraph graph = test_kleitman_rothschild(200, 1);
	TestOracle oracle;
	SpBuffer stored = {0};
	const char *text;
	SpOrder order;
	SpPoset poset;
	SpRows rows;

	(void) state;
	for (uint32_t v = 0; v < 20; v++)
	{
		test_graph_add(&graph, v, 200 + v % 15);
		test_graph_add(&graph, 200 + v % 15, v);
		test_graph_add(&graph, 100 + v, 100 + v);
	}
	graph.vertices += 3;
	order = order_of(&graph, SP_KEY_INTEGER, (SpOptions){0});
	assert_round_trip(&order, (SpOptions){0});
	text = printed(&order, (SpOptions){0});
	assert_true(text[0] == '[' && strchr(text, '=') != NULL);

	sp_build(&stored, &rows,
			 sp_text_parse(&rows, text, strlen(text), sp_decode_utf8));
	sp_poset_open_flat(&poset, stored.data, stored.length);
	assert_int_equal(poset.elements, graph.vertices);
	test_oracle_init(&oracle, &graph);
	for (uint32_t a = 0; a < graph.vertices; a++)
		for (uint32_t b = 0; b < graph.vertices; b++)
			assert_int_equal(sp_poset_has_path(
								 &poset,
								 sp_poset_find(&poset, &(SpKey){.number = a}),
								 sp_poset_find(&poset, &(SpKey){.number = b})),
							 test_has_path(&oracle, a, b));
	test_oracle_free(&oracle);
	test_graph_free(&graph);
}

/* Every text key of up to three bytes that matter to the grammar. */
static void
awkward_keys_round_trip(void **state)
{
	static const char alphabet[] = "a07-+>,{}[]():=\"\\' \n\xc2\xa0";
	const uint32_t letters = sizeof(alphabet) - 1;

	(void) state;
	for (uint32_t code = 0; code < letters * letters * (letters + 2); code++)
	{
		uint8_t bytes[4];
		SpKey key = {.bytes = bytes};
		SpOrder order;
		SpRows rows;

		for (uint32_t rest = code; rest > 0; rest = (rest - 1) / letters)
			bytes[key.length++] = alphabet[(rest - 1) % letters];
		sp_rows_init(&rows, SP_KEY_TEXT);
		sp_rows_add(&rows, &key, &key);
		sp_order_from_rows(&order, &rows, (SpOptions){0});
		assert_round_trip(&order, (SpOptions){0});
		test_free_all();
	}
}

static void
dense_orders_travel_as_bits(void **state)
{
	(void) state;
	for (uint32_t n = 64; n <= 1024; n *= 2)
	{
		TestGraph graph = test_kleitman_rothschild(n, n);
		SpOrder order = order_of(&graph, SP_KEY_INTEGER, (SpOptions){0});
		SpBuffer binary = {0};
		TestValue value;

		test_value_build(&value, &graph, SP_KEY_INTEGER, (SpOptions){0});
		sp_binary_write(&binary, &order, (SpOptions){0}, NULL);
		assert_in_range(strlen(printed(&order, (SpOptions){0})), n * n / 32,
						3 * value.size);
		assert_in_range(binary.length, n * n / 32, 2 * value.size);
		test_value_free(&value);
		test_graph_free(&graph);
	}
}

/* A key of "length" times "byte", over a thousand short ones. */
static SpOrder
star_with_long_key(uint8_t byte, uint32_t length)
{
	SpKey hub = {.bytes = memset(sp_alloc(length), byte, length),
				 .length = length};
	SpOrder order;
	SpRows rows;

	sp_rows_init(&rows, SP_KEY_TEXT);
	for (int i = 0; i < 1000; i++)
	{
		char name[16];
		SpKey key = {.bytes = (const uint8_t *) name};

		key.length = snprintf(name, sizeof(name), "k%d", i);
		sp_rows_add(&rows, &hub, &key);
	}
	sp_order_from_rows(&order, &rows, (SpOptions){0});
	return order;
}

static void
long_key_is_printed_once(void **state)
{
	SpOrder order = star_with_long_key('x', 8192);

	(void) state;
	assert_in_range(strlen(printed(&order, (SpOptions){0})), 8192, 2 * 8192);
	assert_round_trip(&order, (SpOptions){0});
}

static void
limit_allows_for_escaping_and_conversion(void **state)
{
	static const struct
	{
		uint8_t byte;
		uint32_t growth;
	} cases[] = {{'x', 1},  {'\n', 2}, {'\'', 2},
				 {'\\', 4}, {'"', 4},  {0xe9, 4}};

	(void) state;
	for (size_t i = 0; i < sp_lengthof(cases); i++)
	{
		SpOrder order = star_with_long_key(cases[i].byte, 100000);

		assert_false(sp_exchange_fits(&order, cases[i].growth * 100000UL));
		assert_true(
			sp_exchange_fits(&order, cases[i].growth * 100000UL + 10000));
	}
}

static void
build_rows(void *rows)
{
	sp_build(&(SpBuffer){0}, rows, (SpOptions){0});
}

/* Stored, these keys take 251 MB; converted, they could take four times it. */
static void
order_that_could_not_be_dumped_is_refused(void **state)
{
	uint8_t *bytes = memset(sp_alloc(1000000), 0xe9, 1000000);
	SpRows rows;

	(void) state;
	sp_rows_init(&rows, SP_KEY_TEXT);
	for (int i = 0; i < 251; i++)
	{
		bytes[0] = (uint8_t) (i + 1);
		sp_rows_add(&rows, NULL, &(SpKey){.bytes = bytes, .length = 1000000});
	}
	assert_false(test_try(build_rows, &rows));
	assert_string_equal(test_error.sqlstate, "54000");
	assert_non_null(strstr(test_error.hint, "shorter keys"));
}

static void
ordinary_check_takes_no_pass(void **state)
{
	TestGraph graph = test_tree(10000, 0.1, 1);
	SpOrder order = order_of(&graph, SP_KEY_TEXT, (SpOptions){0});

	(void) state;
	test_memory_peak = test_memory_used;
	sp_exchange_check(&order);
	assert_int_equal(test_memory_peak, test_memory_used);
	test_graph_free(&graph);
}

static void
assert_binary_is(const uint8_t *bytes, size_t length, const char *text)
{
	Input input = {.bytes = bytes, .length = length, .binary = true};
	SpBuffer again = {0};

	read_input(&input);
	assert_string_equal(printed(&input.order, input.options), text);
	sp_binary_write(&again, &input.order, input.options, NULL);
	assert_int_equal(again.length, length);
	assert_memory_equal(again.data, bytes, length);

	/* No part of a value is a value. */
	for (input.length = 0; input.length < length; input.length++)
	{
		assert_false(test_try(read_input, &input));
		assert_string_equal(test_error.sqlstate, "22P03");
	}
}

/* These bytes follow docs/formats.md. */
static void
binary_form_is_fixed(void **state)
{
	(void) state;
	assert_binary_is(BYTES("\1\0\0\0"), "{}");
	assert_binary_is(BYTES("\1\1\0\4"
						   "\2\16\4\6"
						   "\5\0\0\7\0\0"),
					 "{1->2, 2->3, 7}");
	assert_binary_is(BYTES("\1\1\0\2"
						   "\377\377\377\377\377\377\377\377\377\1\330\4"
						   "\3\0\3\0"),
					 "{-9223372036854775808->300, 300->300}");
	assert_binary_is(BYTES("\1\2\14cycles=error\6"
						   "\1a\1b\1c\1d\1e\1f"
						   "\4\1\370\0\0\0\0\0\0"),
					 "(cycles=error){a->b, a->c, a->d, a->e, a->f}");
	assert_binary_is(BYTES("\1\3\0\1"
						   "0123456789abcdef\0"),
					 "uuid{30313233-3435-3637-3839-616263646566}");
	assert_binary_is(BYTES("\1\4\0\2"
						   "\0\2\0\377"
						   "\3\0\1\0"),
					 "bytea{\\x->\\x00ff, \\x00ff->\\x}");
}

static void
huge_count_takes_no_memory(void **state)
{
	static const struct
	{
		const char *count;
		const char *sqlstate;
	} cases[] = {{"\200\302\327\57", "22P03"}, /* 100 million */
				 {"\201\302\327\57", "54000"},
				 {"\377\377\377\377\377\377\377\377\377\1", "54000"},
				 {"\377\377\377\377\377\377\377\377\377\2", "22P03"}};

	(void) state;
	for (size_t i = 0; i < sp_lengthof(cases); i++)
	{
		uint8_t bytes[32] = {1, SP_KEY_INTEGER, 0};
		Input input = {.bytes = bytes, .length = 32, .binary = true};

		memcpy(bytes + 3, cases[i].count, strlen(cases[i].count));
		test_memory_peak = 0;
		assert_false(test_try(read_input, &input));
		assert_string_equal(test_error.sqlstate, cases[i].sqlstate);
		assert_int_equal(test_memory_peak, 0);
	}
}

static void
truncated_text_is_refused(void **state)
{
	static const char *const texts[] = {
		"(cycles=error){a->\"b \\\" c\"->d, \"\"\"\", caf\xc3\xa9}",
		"bytea[\\x, \\x01, \\x02, \\x03]{0: 1=4, 1: 2 3}", "{10->-20, 30}"};

	(void) state;
	for (size_t i = 0; i < sp_lengthof(texts); i++)
	{
		Input whole = text_input(texts[i]);

		read_input(&whole);
		for (size_t length = 1; length < whole.length; length++)
		{
			/* A block of just that size, so that overruns are caught. */
			Input part = {.bytes = memcpy(sp_alloc(length), texts[i], length),
						  .length = length};

			assert_false(test_try(read_input, &part));
			assert_string_equal(test_error.sqlstate, "22P02");
		}
	}
}

/* Else a value built just under the memory limit would not restore. */
static void
reading_takes_no_more_rows_than_building(void **state)
{
	(void) state;
	for (TestFamily family = 0; family < TEST_FAMILIES; family++)
		for (SpKeyType type = SP_KEY_INTEGER; type <= SP_KEY_TEXT; type++)
		{
			TestGraph graph = test_family(family, 500, 1);
			SpOrder order = order_of(&graph, type, (SpOptions){0});
			const char *text = printed(&order, (SpOptions){0});
			SpBuffer binary = {0};
			uint64_t marks[4];
			SpRows rows;

			sp_binary_write(&binary, &order, (SpOptions){0}, NULL);
			marks[0] = test_memory_used;
			test_rows(&rows, &graph, type);
			marks[1] = test_memory_used;
			(void) sp_text_parse(&rows, text, strlen(text), sp_decode_utf8);
			marks[2] = test_memory_used;
			(void) sp_binary_read(&rows, binary.data, binary.length, NULL);
			marks[3] = test_memory_used;

			/* Buffers grow in steps that depend on the order of the keys. */
			assert_true(marks[2] - marks[1] <= (marks[1] - marks[0]) * 9 / 8);
			assert_true(marks[3] - marks[2] <= (marks[1] - marks[0]) * 9 / 8);
			test_graph_free(&graph);
		}
}

static void
long_input_can_be_canceled(void **state)
{
	static const char *const shapes[][2] = {
		{"{", " "},        {"{", "a"},  {"{\"", "a"},       {"{\"", "\\\\"},
		{"{", "\xc3\xa9"}, {"{", "1,"}, {"[a]{0: 0=", "A"}, {"[a]{0:", " 0"}};

	(void) state;
	for (size_t i = 0; i < sp_lengthof(shapes); i++)
	{
		SpBuffer text = {0};
		Input input;

		sp_buffer_add_string(&text, shapes[i][0]);
		while (text.length < 100000)
			sp_buffer_add_string(&text, shapes[i][1]);
		input = text_input(sp_buffer_string(&text));
		test_checks_until_cancel = 10;
		assert_false(test_try(read_input, &input));
		assert_string_equal(test_error.sqlstate, "57014");
	}
}

static void
every_options_byte_is_checked(void **state)
{
	int valid = 0;

	(void) state;
	for (int byte = 0; byte < 256; byte++)
	{
		SpBuffer text = {0};
		SpOptions options;

		if (!sp_options_unpack((uint8_t) byte, &options))
			continue;
		valid++;
		sp_options_print(&text, options, byte % 2);
		assert_int_equal(sp_options_pack(sp_options_parse(
							 sp_buffer_string(&text), text.length)),
						 byte);
	}
	assert_int_equal(valid, 5 * 3 * 2 * 2 * 2);
}

static void
real_hierarchies_round_trip(void **state)
{
	static const char *const names[] = {"go_bp", "debian"};

	(void) state;
	for (size_t i = 0; i < sp_lengthof(names); i++)
	{
		TestGraph graph;
		SpOrder order;

		if (!test_graph_load(&graph, NULL, names[i]))
			skip();
		order = order_of(&graph, test_key_type(&graph), (SpOptions){0});
		assert_round_trip(&order, (SpOptions){0});
		test_graph_free(&graph);
	}
}

#define TEST(function) cmocka_unit_test_teardown(function, free_all)

int
main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(small_digraphs_round_trip),
		TEST(families_round_trip),
		TEST(numbered_form_keeps_every_path),
		TEST(awkward_keys_round_trip),
		TEST(dense_orders_travel_as_bits),
		TEST(long_key_is_printed_once),
		TEST(limit_allows_for_escaping_and_conversion),
		TEST(order_that_could_not_be_dumped_is_refused),
		TEST(ordinary_check_takes_no_pass),
		TEST(binary_form_is_fixed),
		TEST(huge_count_takes_no_memory),
		TEST(truncated_text_is_refused),
		TEST(reading_takes_no_more_rows_than_building),
		TEST(long_input_can_be_canceled),
		TEST(every_options_byte_is_checked),
		TEST(real_hierarchies_round_trip)};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
