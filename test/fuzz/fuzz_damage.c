/*
 * A query over damaged stored bytes gives an error or an answer, never a crash
 * or a hang; and the checksum shows the damage.
 *
 * The input is not the bytes themselves but a recipe: which specimen to take,
 * what to ask, and a list of blows.  So every layout is within reach from the
 * first run, and a corpus stays good when the stored format changes.
 */
#include "base/cpu.h"
#include "host.h"
#include "value/format.h"
#include "queries.h"
#include "reading.h"
#include "specimens.h"

#define MAX_BLOWS 32

/* No specimen has nearly so many elements. */
#define MANY_ELEMENTS 1000

typedef struct Blow
{
	uint8_t kind;
	uint8_t offset[2];
	uint8_t byte;
} Blow;

typedef struct Recipe
{
	uint8_t specimen;
	uint8_t options;
	uint8_t query;
	uint8_t a;
	uint8_t b;
	uint8_t max_depth;
	uint8_t flags; /* from the lowest bit: upward, no depth limit, fetched */
	uint8_t cpu_level;
	Blow blows[MAX_BLOWS];
} Recipe;

static SpBuffer damaged;

/* Each is built when it is first asked for. */
static TestValue *
intact_value(const Recipe *recipe)
{
	static TestValue values[TEST_SPECIMENS][TEST_OPTIONS];
	int which = recipe->specimen % TEST_SPECIMENS;
	int options = recipe->options % TEST_OPTIONS;
	TestValue *value = &values[which][options];

	if (value->bytes == NULL)
	{
		TestGraph graph = test_specimens[which].graph();

		/* Under index=reduction, chains would repeat the bytes of intervals.
		 */
		sp_landmarks_least_nodes =
			test_options(options).encoding == SP_ENCODING_CHAINS ? 0
																 : UINT32_MAX;
		test_value_build(
			value, &graph, test_specimens[which].type,
			test_specimen_options(&test_specimens[which], options));
		test_graph_free(&graph);
	}
	return value;
}

/* Half of all blows land on the header, where a byte counts the most. */
static void
strike(Blow blow, size_t header_bytes)
{
	size_t at = blow.offset[0] | (size_t) blow.offset[1] << 8;
	uint8_t *byte;
	size_t after;

	if (blow.kind & 1)
		at = SP_AT_FIELD_BYTES + at % (header_bytes - SP_AT_FIELD_BYTES);
	at %= damaged.length;
	byte = damaged.data + at;
	after = damaged.length - at - 1;
	switch (blow.kind >> 1 & 7)
	{
		case 0:
		case 1:
			*byte = blow.byte;
			break;
		case 2:
			*byte ^= (uint8_t) (1U << blow.byte % 8);
			break;
		case 3:
			*byte += (uint8_t) (blow.byte % 9 - 4);
			break;
		case 4:
			memset(byte, blow.byte,
				   1 + sp_min(after, (size_t) blow.kind >> 4));
			break;
		case 5: /* which lengthens a field at the cost of the next bytes */
			memmove(byte + 1, byte, sp_min(after, (size_t) blow.kind >> 4));
			*byte = blow.byte;
			break;
		case 6:
			memmove(byte, damaged.data, sp_min(after, blow.byte));
			break;
		default:
			if (blow.byte % 8 == 0)
				damaged.length = at + 1;
			else
				memset(byte, blow.byte % 2 ? 0xff : 0,
					   sp_min(after, blow.byte));
	}
}

static void
fetch(SpReader *reader, uint64_t offset, size_t length, uint8_t *out)
{
	(void) reader;
	memcpy(out, damaged.data + offset, length);
}

static void
open_and_ask(void *argument)
{
	const Recipe *recipe = argument;
	TestValue *intact = intact_value(recipe);
	SpPoset poset;

	sp_reader_init(&poset.reader, recipe->flags & 4 ? NULL : damaged.data,
				   damaged.length, fetch);
	fuzz_require(sp_poset_verify(&poset.reader) ==
					 (damaged.length == intact->size &&
					  memcmp(damaged.data, intact->bytes, intact->size) == 0),
				 "the checksum does not tell damaged from intact");
	sp_poset_open(&poset);

	/*
	 * A header that claims many elements makes honest work slow, which must
	 * then be open to cancellation.  Otherwise the query has to end by itself.
	 */
	if (poset.elements > MANY_ELEMENTS)
		test_checks_until_cancel = 200;
	fuzz_ask((FuzzQuestion){
		.poset = &poset,
		.intact = &intact->poset,
		.query = recipe->query,
		.a = recipe->a,
		.b = recipe->b,
		.direction = recipe->flags & 1 ? SP_UP : SP_DOWN,
		.max_depth = recipe->flags & 2 ? UINT32_MAX : recipe->max_depth});
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	Recipe recipe = {0};
	const TestValue *intact;
	size_t header_bytes;

	if (size < offsetof(Recipe, blows) || size > sizeof(recipe))
		return 0;
	memcpy(&recipe, data, size);
	test_memory_limit = 64 << 20;
	sp_cpu_limit((SpCpuLevel) (recipe.cpu_level % (SP_CPU_AVX512 + 1)));
	intact = intact_value(&recipe);
	header_bytes = SP_AT_FIELDS + intact->bytes[SP_AT_FIELD_BYTES] +
				   256 * (size_t) intact->bytes[SP_AT_FIELD_BYTES + 1];

	damaged = (SpBuffer){0};
	sp_buffer_add(&damaged, intact->bytes, intact->size);
	for (size_t i = 0; i < (size - offsetof(Recipe, blows)) / sizeof(Blow);
		 i++)
		strike(recipe.blows[i], header_bytes);

	/* A block of just that size, so that overruns are caught. */
	damaged.data = sp_realloc(damaged.data, damaged.length);
	if (!test_try(open_and_ask, &recipe))
	{
		/* Damage can set cycles=error, which a rebuild then obeys. */
		fuzz_require(strstr("XX001 0A000 23514 53200 54000 57014",
							test_error.sqlstate) != NULL,
					 "damage was reported with the wrong SQLSTATE");
		fuzz_require(damaged.length != intact->size ||
						 memcmp(damaged.data, intact->bytes, intact->size) !=
							 0,
					 "an intact value raised an error");
	}
	test_checks_until_cancel = 0;
	test_free_all();
	return 0;
}
