/*
 * The round trip of a patch through its text and binary forms.
 */
#include "patch_forms.h"

static bool
same_bytes(const SpBuffer *a, const SpBuffer *b)
{
	return a->length == b->length && memcmp(a->data, b->data, a->length) == 0;
}

static void
write_forms(SpPatch *patch, SpBuffer forms[2])
{
	forms[0].length = forms[1].length = 0;
	sp_patch_text_print(&forms[0], patch);
	sp_patch_binary_write(&forms[1], patch, NULL);
}

const char *
test_patch_round_trip(SpPatch *patch)
{
	const char *fault = NULL;
	SpBuffer forms[2] = {0};
	SpBuffer again[2] = {0};
	SpBuffer read[2] = {0};

	write_forms(patch, forms);
	sp_patch_text_parse(&read[0], (const char *) forms[0].data,
						forms[0].length, sp_decode_utf8);
	sp_patch_binary_read(&read[1], forms[1].data, forms[1].length, NULL);
	for (int i = 0; i < 2 && fault == NULL; i++)
	{
		SpPatch copy;

		sp_patch_open_flat(&copy, read[i].data, read[i].length);
		write_forms(&copy, again);
		if (copy.frame.is_bound || !sp_patch_verify(&copy.reader))
			fault = "a patch that was read is bound, or not sound";
		else if (copy.changes != patch->changes ||
				 !same_bytes(&forms[0], &again[0]) ||
				 !same_bytes(&forms[1], &again[1]))
			fault = i == 0 ? "the text form gives another patch"
						   : "the binary form gives another patch";
	}
	for (int i = 0; i < 2; i++)
	{
		sp_buffer_free(&forms[i]);
		sp_buffer_free(&again[i]);
		sp_buffer_free(&read[i]);
	}
	return fault;
}
