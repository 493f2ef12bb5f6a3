/*
 * Values that earlier releases stored are still read, and answer as the edges
 * that they were made from.  pg_upgrade and physical replicas rely on it.
 *
 * If this fails, the stored format has changed: leave the files alone, give
 * the change a feature bit and a specimen, and run test/fixtures/add.
 */
#include <glob.h>
#include <stdio.h>
#include <sys/stat.h>

#include "fixture.h"
#include "value/format.h"
#include "value_checks.h"

#define FOLDER "test/fixtures/v%d"

/* A bit for each that the fixtures of one version use. */
typedef struct Layouts
{
	uint32_t key_types;
	uint32_t integer_dictionaries; /* direct, or hashed */
	uint32_t closures;             /* by encoding */
	uint32_t cover_forms;
	uint32_t options;   /* as test_options() numbers them */
	uint32_t row_lists; /* differences, lists in full, and counts */
} Layouts;

static void
note_layouts(Layouts *seen, SpPoset *poset)
{
	for (uint32_t element = 0; element < poset->elements; element++)
	{
		bool in_full;
		SpSpan span = sp_sparse_span(&poset->edges.next[SP_DOWN],
									 &poset->reader, element, &in_full);

		seen->row_lists |= (uint32_t) (span.first < span.end) << in_full;
	}
	seen->row_lists |= (uint32_t) (poset->edges.counted.lists > 0) << 2;
	seen->key_types |= 1U << poset->keys.type;
	if (poset->keys.type == SP_KEY_INTEGER)
		seen->integer_dictionaries |= 1U << (poset->keys.direct_slots > 0);
	if (poset->has_closure)
		seen->closures |= 1U << poset->closure.id;
	seen->cover_forms |= 1U << poset->covers.form;
	seen->options |=
		1U << (5 * poset->options.index + poset->options.encoding);
}

static void
check_pairs(SpPoset *poset, const Fixture *fixture, const TestOracle *oracle)
{
	uint32_t count = fixture->keys.count;
	uint32_t *element = sp_new(uint32_t, count);
	SpBuffer scratch = {0};

	assert_int_equal(poset->elements, count);
	for (uint32_t v = 0; v < count; v++)
	{
		SpKey key = sp_key_list_get(&fixture->keys, v);
		SpKey stored;

		element[v] = sp_poset_find(poset, &key);
		assert_int_not_equal(element[v], SP_NONE);
		stored = sp_poset_key(poset, element[v], &scratch);
		assert_int_equal(sp_key_compare(fixture->keys.type, &key, &stored), 0);
		assert_int_equal(
			sp_node_depth(poset, sp_poset_node(poset, element[v])),
			oracle->depth[v]);
	}
	if (poset->options.keep_edges)
		check_rows(&(TestValue){.poset = *poset, .element = element},
				   &fixture->graph);
	for (uint32_t a = 0; a < count; a++)
		for (uint32_t b = 0; b < count; b++)
		{
			assert_int_equal(sp_poset_has_path(poset, element[a], element[b]),
							 test_has_path(oracle, a, b));
			assert_int_equal(sp_node_covers(poset,
											sp_poset_node(poset, element[a]),
											sp_poset_node(poset, element[b])),
							 test_covers(oracle, a, b));
		}
}

/* An old value must dump, and must equal and hash as one that is built now. */
static void
check_order(SpPoset *poset, const Fixture *fixture)
{
	bool *has_edge = sp_new_zero(bool, fixture->keys.count);
	SpOrder expected;
	SpOrder stored;
	SpRows rows;

	sp_rows_init(&rows, fixture->keys.type);
	for (size_t i = 0; i < fixture->graph.count; i++)
	{
		TestEdge edge = fixture->graph.edges[i];
		SpKey parent = sp_key_list_get(&fixture->keys, edge.parent);
		SpKey child = sp_key_list_get(&fixture->keys, edge.child);

		sp_rows_add(&rows, &parent, &child);
		has_edge[edge.parent] = has_edge[edge.child] = true;
	}
	for (uint32_t v = 0; v < fixture->keys.count; v++)
	{
		SpKey key = sp_key_list_get(&fixture->keys, v);

		for (uint32_t i = 0; i < fixture->graph.null_rows[v] + !has_edge[v];
			 i++)
			sp_rows_add(&rows, NULL, &key);
	}
	sp_order_from_rows(&expected, &rows, poset->options);
	sp_poset_order(poset, &stored);
	assert_true(sp_order_equal(&stored, &expected));
	assert_int_equal(poset->digest, sp_order_digest(&expected));
}

static void
check_file(const char *path, int version, Layouts *seen)
{
	Fixture fixture;
	TestOracle oracle;

	print_message("%s\n", path);
	assert_true(fixture_read(path, &fixture));
	test_oracle_init(&oracle, &fixture.graph);
	for (int i = 0; i < fixture.count; i++)
	{
		const FixtureValue *value = &fixture.values[i];
		SpPoset poset;

		assert_int_equal(value->bytes[SP_AT_VERSION], version);
		sp_poset_open_flat(&poset, value->bytes, value->size);
		assert_true(sp_poset_verify(&poset.reader));
		assert_int_equal(sp_options_pack(poset.options),
						 sp_options_pack(value->options));
		check_pairs(&poset, &fixture, &oracle);
		check_order(&poset, &fixture);
		note_layouts(seen, &poset);
	}
	test_oracle_free(&oracle);
	test_graph_free(&fixture.graph);
	test_free_all();
}

static Layouts
check_version(int version)
{
	Layouts seen = {0};
	char pattern[64];
	glob_t files;

	(void) snprintf(pattern, sizeof(pattern), FOLDER "/*.hex", version);
	assert_int_equal(glob(pattern, 0, NULL, &files), 0);
	for (size_t i = 0; i < files.gl_pathc; i++)
		check_file(files.gl_pathv[i], version, &seen);
	globfree(&files);
	assert_int_equal(seen.key_types, sp_mask(SP_KEY_BYTEA + 1));
	assert_int_equal(seen.closures, sp_mask(SP_ENCODING_MATRIX) << 1);
	assert_int_equal(seen.options, sp_mask(TEST_OPTIONS));
	return seen;
}

/* Between them, the fixtures leave no layout out. */
static void
every_version_is_read(void **state)
{
	Layouts seen = check_version(1);

	(void) state;
	assert_int_equal(seen.integer_dictionaries, sp_mask(2));
	assert_int_equal(seen.cover_forms, sp_mask(SP_COVERS_LONG_RELATION + 1));
	assert_int_equal(check_version(2).row_lists, sp_mask(3));
}

/* The fixtures vary only the options that change the layout. */
static void
other_options_keep_their_bits(void **state)
{
	SpOptions options;

	(void) state;
	assert_true(sp_options_unpack(0x20, &options));
	assert_true(options.refuse_cycles && !options.ignore_self_loops);
	assert_true(sp_options_unpack(0x40, &options));
	assert_true(!options.refuse_cycles && options.ignore_self_loops);
}

/* Writes those that are missing, and never replaces one. */
static bool
add_fixtures(void)
{
	char path[128];
	struct stat status;

	for (int i = 0; i < TEST_SPECIMENS; i++)
	{
		int version = test_specimens[i].keep_edges ? 2 : 1;

		(void) snprintf(path, sizeof(path), FOLDER, version);
		(void) mkdir(path, 0777);
		(void) snprintf(path, sizeof(path), FOLDER "/%s.hex", version,
						test_specimens[i].name);
		if (stat(path, &status) != 0 &&
			!fixture_write(path, &test_specimens[i]))
		{
			perror(path);
			return false;
		}
	}
	return true;
}

int
main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_version_is_read),
		cmocka_unit_test(other_options_keep_their_bits)};

	if (argc > 1 && strcmp(argv[1], "--add") == 0 && !add_fixtures())
		return 1;
	return cmocka_run_group_tests(tests, NULL, NULL);
}
