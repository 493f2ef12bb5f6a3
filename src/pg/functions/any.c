/*
 * Tests of one key against an array of keys.
 *
 * A call remembers its array from row to row, and for each value the nodes
 * that the array names.  It tests those one by one until that has cost about
 * as much as marking all that they reach; from then on a row reads one bit.
 *
 * Space: the array, and up to work_mem for values besides the current one.
 * Time: constant per row, amortized.  An array that may change from row to row
 * is first compared with the last one, by memcmp().  If it keeps changing, as
 * a column does, it is not remembered, and a row costs a test for each item.
 */
#include "pg/functions/any.h"

#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/arrayaccess.h"
#include "utils/hsearch.h"
#include "utils/memutils.h"

#include "pg/runtime/value.h"
#include "query/reach.h"

/* So few nodes are always tested one by one. */
#define FEW_NODES 2

/* Marking is done after one test for this many elements of the value. */
#define ELEMENTS_PER_TEST 8

/* After this many new arrays in a row, so many are read in place. */
#define RESTLESS 4
#define READ_IN_PLACE 250

#define BATCH 256

PG_FUNCTION_INFO_V1(succposet_any_precedes);
PG_FUNCTION_INFO_V1(succposet_precedes_any);

/* The array in one value. */
typedef struct Resolved
{
	uint8_t identity[SP_IDENTITY_BYTES];
	SpVector nodes;
	uint64 tests;      /* made so far */
	uint64_t *reached; /* a bit per element, once marked */
} Resolved;

typedef struct AnyCall
{
	KeyType key_type;
	bool in_query; /* the call lasts no longer than one statement */
	bool fixed;    /* the array cannot change */

	/* The array.  All is in "context", and valid if "given" is set. */
	MemoryContext context;
	struct varlena *given; /* its bytes as they were passed, for comparison */
	KeyArray keys;
	bool has_nulls;
	int changes;  /* in a row */
	int in_place; /* arrays left to read so */
	ArrayMetaState layout;

	/* What it names.  All is in "values_context", and valid if "last" is. */
	MemoryContext values_context;
	Resolved *last;
	Resolved first;
	HTAB *others;
} AnyCall;

void
succposet_find_nodes(SpPoset *poset, const KeyArray *keys, SpVector *nodes)
{
	succposet_check_key_type(keys->type, poset->keys.type);
	for (int i = 0; i < keys->count; i++)
	{
		uint32 element =
			keys->nulls[i]
				? SP_NONE
				: succposet_find(poset, keys->datums[i], keys->type);

		sp_poll(i);
		if (element != SP_NONE)
			sp_vector_add(nodes, sp_poset_node(poset, element));
	}
}

void
succposet_find_starts(SpPoset *poset, Datum start, const KeyType *type,
					  SpVector *nodes)
{
	KeyArray keys = {.count = 1, .datums = &start, .nulls = &(bool){false}};

	if (type != NULL)
		keys.type = *type;
	else
		keys = succposet_key_array(start, InvalidOid);
	succposet_find_nodes(poset, &keys, nodes);
}

/* Has planner/simplify.c marked an argument as the same all through a query?
 */
static bool
is_marked_fixed(const Node *argument)
{
	const Node *marked;

	if (!IsA(argument, RelabelType))
		return false;
	marked = (const Node *) ((const RelabelType *) argument)->arg;
	return IsA(marked, Param) && exprType(marked) == exprType(argument) &&
		   exprTypmod(marked) == exprTypmod(argument) &&
		   exprCollation(marked) == exprCollation(argument);
}

/*
 * A parameter holds still during a query.  But PL/pgSQL evaluates a plain
 * expression again and again in one state, with its variables as parameters;
 * we know that case by its having no columns.
 */
static bool
is_fixed(const Node *array, bool in_query)
{
	if (IsA(array, Const))
		return true;
	if (IsA(array, Param))
		return in_query && ((const Param *) array)->paramkind == PARAM_EXTERN;
	return in_query && is_marked_fixed(array);
}

static AnyCall *
start_call(FunctionCallInfo fcinfo, int array_argument)
{
	FmgrInfo *function = fcinfo->flinfo;
	KeyType key_type = succposet_argument_type(fcinfo, 3 - array_argument);
	AnyCall *call = MemoryContextAllocZero(function->fn_mcxt, sizeof(AnyCall));

	call->key_type = key_type;
	if (IsA(function->fn_expr, FuncExpr))
	{
		List *args = ((FuncExpr *) function->fn_expr)->args;

		call->in_query = contain_var_clause((Node *) args);
		call->fixed = is_fixed(list_nth(args, array_argument), call->in_query);
	}
	call->context = AllocSetContextCreate(function->fn_mcxt, "succposet array",
										  ALLOCSET_SMALL_SIZES);
	call->values_context = AllocSetContextCreate(
		function->fn_mcxt, "succposet array nodes", ALLOCSET_DEFAULT_SIZES);
	function->fn_extra = call;
	return call;
}

/* Takes in the array passed, and forgets what another one named. */
static void
take_array(AnyCall *call, Datum datum, Oid collation)
{
	struct varlena *given = (struct varlena *) DatumGetPointer(datum);
	MemoryContext outer;
	Size size;

	/* A pointer to disk stands for its array, but only within a statement. */
	if (VARATT_IS_EXTERNAL(given) &&
		!(call->in_query && VARATT_IS_EXTERNAL_ONDISK(given)))
		given = PG_DETOAST_DATUM(datum);
	size = VARSIZE_ANY(given);
	if (call->given != NULL && size == VARSIZE_ANY(call->given) &&
		memcmp(given, call->given, size) == 0)
	{
		call->changes = 0;
		return;
	}

	call->given = NULL;
	call->last = NULL;
	MemoryContextReset(call->context);
	outer = MemoryContextSwitchTo(call->context);
	given = memcpy(palloc(size), given, size);
	call->keys = succposet_key_array(PointerGetDatum(given), collation);
	call->has_nulls = memchr(call->keys.nulls, true, call->keys.count) != NULL;
	call->given = given;
	MemoryContextSwitchTo(outer);

	if (++call->changes == RESTLESS)
	{
		call->changes = 0;
		call->in_place = READ_IN_PLACE;
		get_typlenbyvalalign(call->keys.type.base, &call->layout.typlen,
							 &call->layout.typbyval, &call->layout.typalign);
	}
}

/* The entry for a value that is not the last one.  It may be unfilled. */
static Resolved *
find_entry(AnyCall *call, const uint8_t *identity, bool *found)
{
	if (memcmp(call->first.identity, identity, SP_IDENTITY_BYTES) == 0)
	{
		*found = true;
		return &call->first;
	}
	if (call->others == NULL)
	{
		HASHCTL table = {.keysize = SP_IDENTITY_BYTES,
						 .entrysize = sizeof(Resolved),
						 .hcxt = call->values_context};

		call->others = hash_create("succposet array values", 16, &table,
								   HASH_ELEM | HASH_BLOBS | HASH_CONTEXT);
	}
	return hash_search(call->others, identity, HASH_ENTER, found);
}

static Resolved *
resolve(AnyCall *call, SpPoset *poset)
{
	uint8_t identity[SP_IDENTITY_BYTES];
	Resolved *entry = call->last;
	SpVector nodes = {0};
	bool found = false;

	sp_read_bytes(&poset->reader, 0, sizeof(identity), identity);
	if (entry != NULL &&
		memcmp(entry->identity, identity, sizeof(identity)) == 0)
		return entry;

	/* Should an error strike below, the next call starts afresh. */
	call->last = NULL;
	if (entry != NULL)
		entry = find_entry(call, identity, &found);
	if (!found)
	{
		if (entry == NULL ||
			MemoryContextMemAllocated(call->values_context, true) >
				(Size) work_mem * 1024)
		{
			MemoryContextReset(call->values_context);
			call->others = NULL;
			entry = &call->first;
		}
		succposet_find_nodes(poset, &call->keys, &nodes);
		*entry = (Resolved){0};
		memcpy(entry->identity, identity, sizeof(identity));
		if (nodes.count > 0)
		{
			Size size = nodes.count * sizeof(uint32);

			entry->nodes.items =
				memcpy(MemoryContextAlloc(call->values_context, size),
					   nodes.items, size);
			entry->nodes.count = nodes.count;
		}
		sp_vector_free(&nodes);
	}
	call->last = entry;
	return entry;
}

static void
mark_reached(const AnyCall *call, Resolved *entry, SpPoset *poset,
			 SpDirection direction)
{
	uint64_t *reached = MemoryContextAllocZero(call->values_context,
											   sp_words_for(poset->elements) *
												   sizeof(uint64_t));
	uint32 batch[BATCH];
	SpReach reach;
	size_t count;

	sp_reach_start(&reach, poset, entry->nodes.items, entry->nodes.count,
				   direction, SP_NO_LIMIT);
	while ((count = sp_reach_next(&reach, poset, batch, BATCH)) > 0)
	{
		CHECK_FOR_INTERRUPTS();
		for (size_t i = 0; i < count; i++)
			sp_bit_set(reached, batch[i]);
	}
	sp_reach_free(&reach);
	entry->reached = reached;
}

static bool
is_reached(const AnyCall *call, Resolved *entry, SpPoset *poset,
		   uint32 element, SpDirection direction)
{
	uint32 node;

	if (entry->reached == NULL && entry->nodes.count > FEW_NODES &&
		entry->tests > poset->elements / ELEMENTS_PER_TEST)
		mark_reached(call, entry, poset, direction);
	if (entry->reached != NULL)
		return sp_bit_test(entry->reached, element);

	node = sp_poset_node(poset, element);
	for (size_t i = 0; i < entry->nodes.count; i++)
	{
		sp_poll(++entry->tests);
		if (sp_node_reaches(poset, entry->nodes.items[i], node, direction))
			return true;
	}
	return false;
}

/* The same as test_array(), with nothing remembered. */
static Datum
test_in_place(FunctionCallInfo fcinfo, int array_argument,
			  SpDirection direction)
{
	const AnyCall *call = fcinfo->flinfo->fn_extra;
	AnyArrayType *array = PG_GETARG_ANY_ARRAY_P(array_argument);
	int count = ArrayGetNItems(AARR_NDIM(array), AARR_DIMS(array));
	SpPoset *poset = succposet_open(PG_GETARG_DATUM(0));
	KeyType type = call->keys.type;
	bool may_be_refused =
		type.keys != poset->keys.type || type.base == NUMERICOID;
	bool is_found = false;
	bool has_nulls = false;
	array_iter items;
	uint32 other;

	succposet_check_key_type(type, poset->keys.type);
	other = succposet_find(poset, PG_GETARG_DATUM(3 - array_argument),
						   call->key_type);
	array_iter_setup(&items, array);
	for (int i = 0; i < count && (!is_found || may_be_refused); i++)
	{
		bool is_null;
		Datum key =
			array_iter_next(&items, &is_null, i, call->layout.typlen,
							call->layout.typbyval, call->layout.typalign);
		uint32 element = is_null ? SP_NONE : succposet_find(poset, key, type);

		sp_poll(i + 1);
		has_nulls |= is_null;
		is_found =
			is_found ||
			(direction == SP_DOWN ? sp_poset_precedes(poset, element, other)
								  : sp_poset_precedes(poset, other, element));
	}
	fcinfo->isnull = !is_found && has_nulls;
	PG_RETURN_BOOL(is_found);
}

/* Does any key of the array reach the other argument, in a direction? */
static Datum
test_array(FunctionCallInfo fcinfo, int array_argument, SpDirection direction)
{
	AnyCall *call = fcinfo->flinfo->fn_extra;
	SpPoset *poset;
	Resolved *entry;
	uint32 element;

	if (call == NULL)
		call = start_call(fcinfo, array_argument);
	if (call->in_place > 0)
	{
		call->in_place--;
		return test_in_place(fcinfo, array_argument, direction);
	}
	if (call->given == NULL || !call->fixed)
		take_array(call, PG_GETARG_DATUM(array_argument),
				   succposet_argument_collation(fcinfo, array_argument));

	poset = succposet_open(PG_GETARG_DATUM(0));
	entry = resolve(call, poset);
	element = succposet_find(poset, PG_GETARG_DATUM(3 - array_argument),
							 call->key_type);
	if (element != SP_NONE &&
		is_reached(call, entry, poset, element, direction))
		PG_RETURN_BOOL(true);
	if (call->has_nulls)
		PG_RETURN_NULL();
	PG_RETURN_BOOL(false);
}

Datum
succposet_any_precedes(PG_FUNCTION_ARGS)
{
	return test_array(fcinfo, 1, SP_DOWN);
}

Datum
succposet_precedes_any(PG_FUNCTION_ARGS)
{
	return test_array(fcinfo, 2, SP_UP);
}
