/*
 * Sampling a call's keys, and making and dropping its bits.
 */
#include "pg/functions/precedes_scan.h"

#include <sys/mman.h>
#include <unistd.h>

#include "nodes/primnodes.h"
#include "utils/memutils.h"

/* A prime, so that keys which come round in a cycle seldom look fixed. */
#define SAMPLE_ROWS 251

#define NO_SERIAL PG_UINT64_MAX

#define LEAST_GIVEN_BACK (64 * 1024)

/* Else malloc() would keep the bits' memory in each connection of a pool. */
static void
give_back(void *argument)
{
#ifdef MADV_DONTNEED
	const ScanCall *call = argument;
	char *start = (char *) call->bits.reached;
	Size page = (Size) sysconf(_SC_PAGESIZE);
	Size skipped = -(uintptr_t) start % page;
	Size length = call->bits.words * sizeof(uint64);

	if (length >= skipped + LEAST_GIVEN_BACK)
		(void) madvise(start + skipped, (length - skipped) / page * page,
					   MADV_DONTNEED);
#endif
}

ScanCall *
succposet_scan_begin(FunctionCallInfo fcinfo)
{
	KeyType first = succposet_argument_type(fcinfo, 1);
	KeyType second = succposet_argument_type(fcinfo, 2);
	ScanCall *call =
		MemoryContextAllocZero(fcinfo->flinfo->fn_mcxt, sizeof(ScanCall));

	call->types[0] = first;
	call->types[1] = second;
	call->serial = NO_SERIAL;
	call->countdown = SAMPLE_ROWS;
	fcinfo->flinfo->fn_extra = call;
	return call;
}

static void
drop_bits(ScanCall *call)
{
	call->serial = NO_SERIAL;
	if (call->context != NULL)
		MemoryContextReset(call->context);
	call->bits = (SpKeyBits){0};
}

static ScanWay
way_for(const ScanCall *call, SpKeyType keys)
{
	const KeyType *types = call->types;

	if (keys == SP_KEY_INTEGER && succposet_is_word(types[0]) &&
		succposet_is_word(types[1]))
		return call->bits.range == 0 ? SCAN_WORDS
			   : call->side == 0     ? SCAN_RANGE_DOWN
									 : SCAN_RANGE_UP;
	if (keys == SP_KEY_TEXT && types[0].base == TEXTOID &&
		types[1].base == TEXTOID)
		return SCAN_TEXTS;
	return SCAN_ANY;
}

static bool
is_constant(FunctionCallInfo fcinfo, int argument)
{
	const Node *call = fcinfo->flinfo->fn_expr;

	return call != NULL && IsA(call, FuncExpr) &&
		   list_length(((const FuncExpr *) call)->args) == PG_NARGS() &&
		   IsA(list_nth(((const FuncExpr *) call)->args, argument), Const);
}

static void
consider_bits(ScanCall *call, SpPoset *poset, FunctionCallInfo fcinfo,
			  int side)
{
	SpDirection direction = side == 0 ? SP_DOWN : SP_UP;
	uint32 element = sp_poset_find(poset, &call->starts[side]);
	uint32 node = element == SP_NONE ? SP_NONE : sp_poset_node(poset, element);
	MemoryContext outer;

	call->prices[side] =
		sp_key_bits_price(poset, node, direction, call->rows[side]);
	if (call->prices[side] > call->rows[side])
		return;

	if (call->context == NULL)
		call->context = AllocSetContextCreate(
			fcinfo->flinfo->fn_mcxt, "succposet scan", ALLOCSET_SMALL_SIZES);
	drop_bits(call);
	outer = MemoryContextSwitchTo(call->context);
	call->bits = sp_key_bits_make(poset, node, direction);
	MemoryContextSwitchTo(outer);
	call->at_end = (MemoryContextCallback){.func = give_back, .arg = call};
	MemoryContextRegisterResetCallback(call->context, &call->at_end);

	call->side = side;
	call->way = way_for(call, poset->keys.type);
	call->is_constant = is_constant(fcinfo, 1 + side);
	call->serial = poset->serial;
}

/* Counts the rows since the last sample for a key, or begins with another. */
static void
follow(ScanCall *call, const SpPoset *poset, FunctionCallInfo fcinfo, int side)
{
	SpKeyType type = poset->keys.type;
	SpKey key =
		succposet_key(PG_GETARG_DATUM(1 + side), call->types[side], type);
	SpBuffer *bytes = &call->start_bytes[side];
	MemoryContext outer;

	if (call->rows[side] > 0 &&
		succposet_same_key(type, &key, &call->starts[side]))
	{
		call->rows[side] += SAMPLE_ROWS;
		return;
	}
	if (side == call->side)
		drop_bits(call);
	call->rows[side] = 0;
	if (type != SP_KEY_INTEGER)
	{
		if (key.length > SP_MAX_KEY_BYTES)
			return;
		outer = MemoryContextSwitchTo(fcinfo->flinfo->fn_mcxt);
		bytes->length = 0;
		sp_buffer_add(bytes, key.bytes, key.length);
		MemoryContextSwitchTo(outer);
		key.bytes = bytes->data;
	}
	call->starts[side] = key;
	call->rows[side] = 1;
	call->prices[side] = SAMPLE_ROWS;
}

void
succposet_scan_sample(ScanCall *call, SpPoset *poset, FunctionCallInfo fcinfo)
{
	const SpPoset *base = sp_poset_base(poset);

	call->countdown = SAMPLE_ROWS;
	if (poset->serial != call->sampled_serial)
	{
		drop_bits(call);
		call->rows[0] = call->rows[1] = 0;
		call->sampled_serial = poset->serial;
	}
	if (poset->serial == 0 || base->elements == 0)
		return;
	follow(call, poset, fcinfo, 0);
	follow(call, poset, fcinfo, 1);

	/* In a value that is read in pieces, marking would fetch them all. */
	for (int side = 0; side < 2; side++)
	{
		if (call->serial == NO_SERIAL && base->reader.flat != NULL &&
			call->rows[side] > 1 && call->rows[side] >= call->prices[side])
			consider_bits(call, poset, fcinfo, side);
	}
}
