/*
 * The text and binary forms of a patch.
 */
#include <stdlib.h>

#include "patch_checks.h"
#include "patch_forms.h"

typedef struct Input
{
	const void *bytes;
	size_t length;
	SpBuffer stored;
	SpPatch patch;
} Input;

static void
parse(void *argument)
{
	Input *input = argument;

	sp_patch_text_parse(&input->stored, input->bytes, input->length,
						sp_decode_utf8);
	sp_patch_open_flat(&input->patch, input->stored.data,
					   input->stored.length);
}

static void
receive(void *argument)
{
	Input *input = argument;

	sp_patch_binary_read(&input->stored, input->bytes, input->length, NULL);
	sp_patch_open_flat(&input->patch, input->stored.data,
					   input->stored.length);
}

static void
assert_prints(SpPatch *patch, const char *expected)
{
	SpBuffer text = {0};

	sp_patch_text_print(&text, patch);
	assert_string_equal(sp_buffer_string(&text), expected);
	assert_null(test_patch_round_trip(patch));
}

static void
text_is_read_and_put_in_order(void **state)
{
	static const char *const cases[][2] = {
		{"{}", "{}"},
		{" Integer { } ", "{}"},
		{"integer{3, 2->1 (-1), 1->2, 1 -> 2 ( +2 ),}",
		 "integer{1->2 (3), 2->1 (-1), 3}"},
		{"integer{1->2, 1->2 (-1), 5 (0)}", "{}"},
		{"integer{-1->-1(-4000000000)}", "integer{-1->-1 (-4000000000)}"},
		{"integer{9223372036854775807->-9223372036854775808, 0}",
		 "integer{9223372036854775807->-9223372036854775808, 0}"},
		{"text{b->\"a (2)\" (2), \"\", 007}",
		 "text{b->\"a (2)\" (2), \"\", \"007\"}"},
		{"text[x, y, unused]{1->0 (-1), 0}", "text{y->x (-1), x}"},
		{"bytea{\\x->\\x00FF}", "bytea{\\x->\\x00ff}"},
		{"uuid{A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11 (-1)}",
		 "uuid{a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11 (-1)}"}};

	(void) state;
	for (size_t i = 0; i < sp_lengthof(cases); i++)
	{
		Input input = {cases[i][0], strlen(cases[i][0])};

		parse(&input);
		assert_prints(&input.patch, cases[i][1]);
	}
	test_free_all();
}

static void
bad_text_says_what_is_wrong(void **state)
{
	static const char *const cases[][3] = {
		{"", "22P02", "the text ended"},
		{"{1->2}", "22P02", "must begin with the type"},
		{"int{1}", "22P02", "a key type"},
		{"integer{a}", "22P02", "not of type integer"},
		{"integer{1->2->3}", "22P02", "but found \"->\""},
		{"integer{1->2", "22P02", "the text ended"},
		{"integer{1 ()}", "22P02", "Expected a count"},
		{"integer{1 (1.5)}", "22P02", "Expected a count"},
		{"integer{1 (\"2\")}", "22P02", "Expected a count"},
		{"integer{1 (2}", "22P02", "Expected \")\""},
		{"integer{1}x", "22P02", "nothing after"},
		{"text{NULL->a}", "22P02", "NULL could be"},
		{"text[a]{0->1}", "22P02", "past the end"},
		{"integer{1 (4000000001)}", "22003", "out of range"},
		{"integer{1 (-99999999999999999999)}", "22003", "out of range"},
		{"integer{1 (4000000000), 1}", "54000", ""}};

	(void) state;
	for (size_t i = 0; i < sp_lengthof(cases); i++)
	{
		assert_false(
			test_try(parse, &(Input){cases[i][0], strlen(cases[i][0])}));
		assert_string_equal(test_error.sqlstate, cases[i][1]);
		if (strstr(test_error.detail, cases[i][2]) == NULL)
			fail_msg("%s: %s", cases[i][0], test_error.detail);
	}
}

static void
binary_is_as_documented(void **state)
{
	static const uint8_t sample[] = {1, 2, 2, 1, 'a', 1, 'b',
									 2, 1, 1, 1, 0,   0, 4};

	/* The version, the type, no type, a parent, a child, and too few rows. */
	static const uint8_t faults[][2] = {{0, 2}, {1, 5}, {1, 0},
										{8, 3}, {9, 2}, {7, 1}};
	Input input = {sample, sizeof(sample)};
	SpBuffer sent = {0};

	(void) state;
	receive(&input);
	assert_prints(&input.patch, "text{a->b (-1), a (2)}");
	sp_patch_binary_write(&sent, &input.patch, NULL);
	assert_int_equal(sent.length, sizeof(sample));
	assert_memory_equal(sent.data, sample, sizeof(sample));
	for (size_t length = 0; length < sizeof(sample); length++)
	{
		assert_false(test_try(receive, &(Input){sample, length}));
		assert_string_equal(test_error.sqlstate, "22P03");
	}
	for (size_t i = 0; i < sp_lengthof(faults); i++)
	{
		memcpy(sent.data, sample, sizeof(sample));
		sent.data[faults[i][0]] = faults[i][1];
		assert_false(test_try(receive, &(Input){sent.data, sent.length}));
		assert_string_equal(test_error.sqlstate, "22P03");
	}
	test_free_all();
}

static void
a_long_key_is_spelled_once(void **state)
{
	SpKey parent = {.bytes = test_zeroed(100000, 1), .length = 100000};
	SpBuffer stored = {0};
	SpBuffer text = {0};
	SpChanges changes;
	SpPatch patch;

	(void) state;
	sp_changes_init(&changes, SP_KEY_BYTEA);
	for (uint8_t byte = 0; byte < 200; byte++)
		sp_changes_add(&changes, &parent, &(SpKey){0, &byte, 1}, 1);
	sp_patch_write_unbound(&stored, &changes);
	sp_patch_open_flat(&patch, stored.data, stored.length);
	sp_patch_text_print(&text, &patch);
	assert_in_range(text.length, 200000, 210000);
	assert_null(test_patch_round_trip(&patch));
	free((void *) parent.bytes);
	test_free_all();
}

/* Returns a patch that went out and came back in, in one form or the other. */
static Input
restored(SpPatch *patch, bool as_text)
{
	SpBuffer form = {0};
	Input input;

	assert_null(test_patch_round_trip(patch));
	if (as_text)
		sp_patch_text_print(&form, patch);
	else
		sp_patch_binary_write(&form, patch, NULL);
	input = (Input){form.data, form.length};
	(as_text ? parse : receive)(&input);
	return input;
}

/* The second twin's base has another encoding, and so other numbers. */
static void
a_dump_fits_a_base_that_is_numbered_anew(void **state)
{
	(void) state;
	for (uint64_t seed = 0; seed < 8; seed++)
	{
		SpKeyType type = (SpKeyType) (1 + seed % 4);
		SpBuffer merged = {0};
		Input inputs[2];
		Twin twins[2];
		SpPatch both;

		check_case("digraph", 30, seed);
		for (int i = 0; i < 2; i++)
		{
			TestGraph graph = test_digraph(30, 45, seed);
			TestRandom random = {seed};

			graph.vertices += 10;
			twin_start(&twins[i], graph, type, test_options(1 + 2 * i), seed);
			for (int step = 0; step < 20; step++)
			{
				TestEdge row = twins[i].rows.edges[test_below(&random, 40)];

				twin_remove(&twins[i], row.parent, row.child);
				twin_add(&twins[i], step % 5 == 0 ? SP_NONE : row.child,
						 test_below(&random, 40));
				if (i == 0 && step % 10 == 9)
					twin_write(&twins[0]);
			}
		}
		sp_changes_free(&twins[1].changes);
		for (int i = 0; i < 2; i++)
		{
			inputs[i] = restored(&twins[0].stack.patches[i], i == 0);
			assert_false(
				sp_patched_push(&twins[1].stack.patched, &inputs[i].patch));
		}
		sp_patch_merge(
			&merged, seed < 4 ? &inputs[0].patch : &twins[0].stack.patches[0],
			&inputs[1].patch);
		sp_patch_open_flat(&both, merged.data, merged.length);
		assert_false(both.frame.is_bound);
		sp_patch_changes(&both, &twins[1].changes);
		twin_write(&twins[1]);
		twin_check(&twins[1], UINT32_MAX, (TestEdge){SP_NONE, SP_NONE});
		twin_free(&twins[0]);
		twin_free(&twins[1]);
		test_free_all();
	}
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(text_is_read_and_put_in_order),
		cmocka_unit_test(bad_text_says_what_is_wrong),
		cmocka_unit_test(binary_is_as_documented),
		cmocka_unit_test(a_long_key_is_spelled_once),
		cmocka_unit_test(a_dump_fits_a_base_that_is_numbered_anew)};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
