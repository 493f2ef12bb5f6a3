/*
 * Between SQL values and keys.
 */
#include "pg/runtime/key.h"

#include "access/nbtree.h"
#include "mb/pg_wchar.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/numeric.h"
#include "utils/typcache.h"
#include "utils/uuid.h"

/* How much of a key an error message quotes. */
#define QUOTED_BYTES 100

static SpKeyType
keys_of(Oid type)
{
	switch (type)
	{
		case INT2OID:
		case INT4OID:
		case INT8OID:
		case OIDOID:
		case NUMERICOID:
			return SP_KEY_INTEGER;
		case TEXTOID:
		case VARCHAROID:
		case BPCHAROID:
		case NAMEOID:
			return SP_KEY_TEXT;
		case UUIDOID:
			return SP_KEY_UUID;
		case BYTEAOID:
			return SP_KEY_BYTEA;
		default:
			return SP_KEY_NONE;
	}
}

bool
succposet_is_key_type(Oid type, KeyType *result)
{
	result->base = keys_of(type) == SP_KEY_NONE ? getBaseType(type) : type;
	result->keys = keys_of(result->base);

	/* The two are the same in memory, and text has the fast paths. */
	if (result->base == VARCHAROID)
		result->base = TEXTOID;
	return result->keys != SP_KEY_NONE;
}

bool
succposet_is_deterministic(Oid collation)
{
	return !OidIsValid(collation) || get_collation_isdeterministic(collation);
}

/*
 * A plain cast to text would turn equal keys that are spelled differently into
 * different elements, and answers would be false without an error.
 */
static int
hint_for_other_type(Oid type)
{
	Oid base = getBaseType(type);
	Oid family = lookup_type_cache(base, TYPECACHE_BTREE_OPFAMILY)->btree_opf;
	char category;
	bool is_preferred;

	get_type_category_preferred(base, &category, &is_preferred);
	if (category == TYPCATEGORY_STRING)
		return errhint(
			"Use lower(key::text), both to build and to ask, so that keys that differ only in case are one element.");
	if (OidIsValid(family) && category != TYPCATEGORY_ARRAY &&
		category != TYPCATEGORY_ENUM &&
		(category == TYPCATEGORY_DATETIME ||
		 !OidIsValid(
			 get_opfamily_proc(family, base, base, BTEQUALIMAGE_PROC))))
		errdetail(
			"Equal values of this type may print differently, and would then be different keys as text.");
	return errhint("Cast the key to an integer type, text, uuid or bytea.");
}

KeyType
succposet_key_type(Oid type, Oid collation)
{
	KeyType result;

	if (!succposet_is_key_type(type, &result))
		ereport(
			ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
			errmsg("type %s cannot be a succposet key", format_type_be(type)),
			hint_for_other_type(type));
	if (result.keys == SP_KEY_TEXT && !succposet_is_deterministic(collation))
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg(
				"nondeterministic collations are not supported for succposet keys"),
			errdetail("Text keys are compared byte by byte."),
			errhint(
				"Give equal keys one spelling, both to build and to ask: lower(key) COLLATE \"C\" does so where the collation ignores only case."));
	return result;
}

Oid
succposet_argument_collation(FunctionCallInfo fcinfo, int argument)
{
	Node *call = fcinfo->flinfo->fn_expr;
	Aggref *aggregate;
	List *arguments = NIL;

	if (OidIsValid(PG_GET_COLLATION()) || call == NULL)
		return PG_GET_COLLATION();

	/* Anyone may put any function into an aggregate, in any role. */
	aggregate = AggGetAggref(fcinfo);
	if (aggregate != NULL && argument <= list_length(aggregate->args))
		return exprCollation(
			(Node *) list_nth_node(TargetEntry, aggregate->args, argument - 1)
				->expr);
	if (IsA(call, FuncExpr))
		arguments = ((FuncExpr *) call)->args;
	else if (IsA(call, OpExpr))
		arguments = ((OpExpr *) call)->args;
	return argument < list_length(arguments)
			   ? exprCollation(list_nth(arguments, argument))
			   : InvalidOid;
}

KeyType
succposet_argument_type(FunctionCallInfo fcinfo, int argument)
{
	Oid type = get_fn_expr_argtype(fcinfo->flinfo, argument);

	if (!OidIsValid(type))
		ereport(ERROR, errcode(ERRCODE_INDETERMINATE_DATATYPE),
				errmsg("could not determine the type of a succposet key"));
	return succposet_key_type(type,
							  succposet_argument_collation(fcinfo, argument));
}

const KeyType *
succposet_remember_types(FunctionCallInfo fcinfo)
{
	KeyType types[2];

	types[0] = succposet_argument_type(fcinfo, 1);
	types[1] = PG_NARGS() > 2 ? succposet_argument_type(fcinfo, 2) : types[0];
	fcinfo->flinfo->fn_extra =
		MemoryContextAlloc(fcinfo->flinfo->fn_mcxt, sizeof(types));
	return memcpy(fcinfo->flinfo->fn_extra, types, sizeof(types));
}

static const char *
cast_for(SpKeyType keys)
{
	return keys == SP_KEY_INTEGER ? "bigint" : sp_key_type_name(keys);
}

bool
succposet_stands_for(KeyType type, SpKeyType keys)
{
	return type.keys == keys || keys == SP_KEY_NONE ||
		   (type.keys == SP_KEY_TEXT && keys != SP_KEY_BYTEA);
}

void
succposet_check_key_type(KeyType type, SpKeyType keys)
{
	if (succposet_stands_for(type, keys))
		return;
	ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
			errmsg("key of type %s does not match a succposet with %s keys",
				   format_type_be(type.base), sp_key_type_name(keys)),
			errhint("Cast the key to %s.", cast_for(keys)));
}

static bool
is_beyond(Datum number, PGFunction comparison, int64 bound)
{
	return DatumGetBool(DirectFunctionCall2(
		comparison, number, NumericGetDatum(int64_to_numeric(bound))));
}

/* Returns false unless the number is whole and fits. */
static bool
numeric_key(Numeric numeric, int64_t *number)
{
	const char *text = numeric_normalize(numeric);

	return sp_key_parse_integer((const uint8 *) text, strlen(text), number);
}

static int64
whole_number(Datum datum)
{
	Numeric numeric = DatumGetNumeric(datum);
	int64_t number;

	if (numeric_key(numeric, &number))
		return number;
	datum = NumericGetDatum(numeric);
	if (!numeric_is_nan(numeric) && !numeric_is_inf(numeric) &&
		(is_beyond(datum, numeric_lt, PG_INT64_MIN) ||
		 is_beyond(datum, numeric_gt, PG_INT64_MAX)))
		ereport(
			ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
			errmsg("succposet key %.*s is out of range for type bigint",
				   QUOTED_BYTES,
				   DatumGetCString(DirectFunctionCall1(numeric_out, datum))),
			errhint("Use text keys."));
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("succposet key %.*s is not a whole number", QUOTED_BYTES,
				   DatumGetCString(DirectFunctionCall1(numeric_out, datum))),
			errhint("Round the key, or use text keys."));
}

static SpKey
key_of_own_type(Datum datum, Oid type)
{
	const struct varlena *value;
	SpKey key;

	switch (type)
	{
		case INT2OID:
			return (SpKey){.number = DatumGetInt16(datum)};
		case INT4OID:
			return (SpKey){.number = DatumGetInt32(datum)};
		case INT8OID:
			return (SpKey){.number = DatumGetInt64(datum)};
		case OIDOID:
			return (SpKey){.number = DatumGetObjectId(datum)};
		case NUMERICOID:
			return (SpKey){.number = whole_number(datum)};
		case UUIDOID:
			return (SpKey){.bytes = DatumGetUUIDP(datum)->data,
						   .length = UUID_LEN};
		case NAMEOID:
			return (SpKey){.bytes = (uint8 *) NameStr(*DatumGetName(datum)),
						   .length =
							   (uint32) strlen(NameStr(*DatumGetName(datum)))};
		default:
			break;
	}
	value = PG_DETOAST_DATUM_PACKED(datum);
	key = (SpKey){.bytes = (const uint8 *) VARDATA_ANY(value),
				  .length = (uint32) VARSIZE_ANY_EXHDR(value)};
	while (type == BPCHAROID && key.length > 0 &&
		   key.bytes[key.length - 1] == ' ')
		key.length--;
	return key;
}

/* The integer or uuid key that prints as "text". */
static SpKey
key_spelled(SpKey text, SpKeyType keys)
{
	SpKey key = {0};

	if (keys == SP_KEY_INTEGER)
	{
		if (sp_key_parse_integer(text.bytes, text.length, &key.number))
			return key;
	}
	else
	{
		uint8 *uuid = palloc(UUID_LEN);

		if (sp_key_parse_uuid(text.bytes, text.length, uuid))
			return (SpKey){.bytes = uuid, .length = UUID_LEN};
	}
	ereport(
		ERROR, errcode(ERRCODE_INVALID_TEXT_REPRESENTATION),
		errmsg(
			"text \"%.*s\" does not spell a key of a succposet with %s keys",
			pg_mbcliplen((const char *) text.bytes, (int) text.length,
						 QUOTED_BYTES),
			(const char *) text.bytes, sp_key_type_name(keys)),
		errdetail(
			"Text stands only for the key that prints exactly that way."),
		errhint("Cast the key to %s.", cast_for(keys)));
}

SpKey
succposet_key(Datum datum, KeyType type, SpKeyType keys)
{
	if (type.keys == keys || keys == SP_KEY_NONE)
		return key_of_own_type(datum, type.base);
	succposet_check_key_type(type, keys);
	return key_spelled(key_of_own_type(datum, type.base), keys);
}

bool
succposet_is_valid_key(Datum datum, KeyType type, SpKeyType keys)
{
	uint8 uuid[UUID_LEN];
	SpKey key;

	if (!succposet_stands_for(type, keys))
		return false;
	if (type.base == NUMERICOID)
		return numeric_key(DatumGetNumeric(datum), &key.number);
	if (type.keys == keys || keys == SP_KEY_NONE)
		return true;
	key = key_of_own_type(datum, type.base);
	return keys == SP_KEY_INTEGER
			   ? sp_key_parse_integer(key.bytes, key.length, &key.number)
			   : sp_key_parse_uuid(key.bytes, key.length, uuid);
}

EdgeArguments
succposet_edge(FunctionCallInfo fcinfo, KeyType type, SpKeyType keys)
{
	EdgeArguments edge;

	for (int i = 0; i < 2; i++)
	{
		edge.present[i] = !PG_ARGISNULL(i + 1);
		if (edge.present[i])
			edge.keys[i] = succposet_key(PG_GETARG_DATUM(i + 1), type, keys);
	}
	return edge;
}

void
succposet_add_edge(SpRows *rows, const EdgeArguments *edge)
{
	sp_rows_add(rows, edge->present[0] ? &edge->keys[0] : NULL,
				edge->present[1] ? &edge->keys[1] : NULL);
}

uint32
succposet_find_any(SpPoset *poset, Datum datum, KeyType type)
{
	SpKey key = succposet_key(datum, type, poset->keys.type);

	return sp_poset_find(poset, &key);
}

static bool
integer_datum(int64 number, Oid type, Datum *result)
{
	switch (type)
	{
		case INT2OID:
			*result = Int16GetDatum((int16) number);
			return number == (int16) number;
		case INT4OID:
			*result = Int32GetDatum((int32) number);
			return number == (int32) number;
		case OIDOID:
			*result = ObjectIdGetDatum((Oid) number);
			return number == (Oid) number;
		case NUMERICOID:
			*result = NumericGetDatum(int64_to_numeric(number));
			return true;
		default:
			*result = Int64GetDatum(number);
			return true;
	}
}

static bool
bytes_datum(const SpBuffer *bytes, Oid type, Datum *result)
{
	Size length = bytes->length;

	if ((type == NAMEOID && length >= NAMEDATALEN) ||
		(type == BPCHAROID && length > 0 && bytes->data[length - 1] == ' '))
		return false;
	if (type == NAMEOID || type == UUIDOID)
		*result = PointerGetDatum(
			memcpy(palloc0(type == NAMEOID ? NAMEDATALEN : UUID_LEN),
				   bytes->data, length));
	else
		*result = PointerGetDatum(cstring_to_text_with_len(
			(const char *) bytes->data, (int) length));
	return true;
}

bool
succposet_key_datum(SpPoset *poset, uint32 element, KeyType type,
					Datum *result)
{
	SpBuffer stored = {0};
	SpBuffer printed = {0};
	SpKey key = sp_poset_key(poset, element, &stored);
	bool fits;

	if (type.keys != SP_KEY_TEXT && type.keys != poset->keys.type)
		succposet_check_key_type(type, poset->keys.type);
	if (type.keys == SP_KEY_INTEGER)
		return integer_datum(key.number, type.base, result);
	if (type.keys == poset->keys.type)
		fits = bytes_datum(&stored, type.base, result);
	else
	{
		sp_key_print(&printed, poset->keys.type, &key);
		fits = bytes_datum(&printed, type.base, result);
		sp_buffer_free(&printed);
	}
	sp_buffer_free(&stored);
	return fits;
}
