/*
 * Making names, and finding the groups that they mean.
 */
#include "pg/runtime/live/name.h"

#include "catalog/pg_type.h"
#include "parser/parse_coerce.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

LiveName *
succposet_name(Oid table, LiveNameType type, Datum group)
{
	const void *bytes = &group;
	Size length = OidIsValid(type.type) ? sizeof(group) : 0;
	LiveName *name;

	if (OidIsValid(type.type) && !type.by_value)
	{
		bytes = type.length == -1 ? (Pointer) PG_DETOAST_DATUM(group)
								  : DatumGetPointer(group);
		length = datumGetSize(PointerGetDatum(bytes), false, type.length);
	}
	name = palloc(offsetof(LiveName, group) + length);
	SET_VARSIZE(name, offsetof(LiveName, group) + length);
	name->table = table;
	name->type = type.type;
	name->by_value = type.by_value;
	memcpy(name->group, bytes, length);
	return name;
}

static char *
print_group(Oid type, Datum group)
{
	Oid function;
	bool is_varlena;

	getTypeOutputInfo(type, &function, &is_varlena);
	return OidOutputFunctionCall(function, group);
}

char *
succposet_name_text(Oid table, Oid type, Datum group)
{
	char *text = DatumGetCString(
		DirectFunctionCall1(regclassout, ObjectIdGetDatum(table)));

	return OidIsValid(type)
			   ? psprintf("%s(%s)", text, print_group(type, group))
			   : text;
}

void
succposet_name_check(Relation table, bool names_group)
{
	if (names_group == succposet_live_has_groups(table))
		return;
	if (names_group)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("live hierarchy \"%s\" has no groups",
					   RelationGetRelationName(table)),
				errhint("Call succposet_of() with the name alone."));
	ereport(
		ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		errmsg("live hierarchy \"%s\" has groups, but none is given",
			   RelationGetRelationName(table)),
		errhint("Pass the group as the second argument of succposet_of()."));
}

static bool
is_integer(Oid type)
{
	return type == INT2OID || type == INT4OID || type == INT8OID;
}

static bool
convert_integer(Datum *key, Oid from, Oid to)
{
	int64 number = from == INT8OID   ? DatumGetInt64(*key)
				   : from == INT4OID ? DatumGetInt32(*key)
									 : DatumGetInt16(*key);

	*key = to == INT8OID   ? Int64GetDatum(number)
		   : to == INT4OID ? Int32GetDatum((int32) number)
						   : Int16GetDatum((int16) number);
	return to == INT8OID ||
		   number == (to == INT4OID ? (int32) number : (int16) number);
}

/* A literal or a parameter of no type arrives as text, and is parsed. */
static Datum
convert(Datum key, Oid from, Oid to, Relation table)
{
	Oid function;
	Oid parameter;
	CoercionPathType path;

	if (from == TEXTOID || from == VARCHAROID)
	{
		getTypeInputInfo(to, &function, &parameter);
		return OidInputFunctionCall(function, TextDatumGetCString(key),
									parameter, -1);
	}
	path = find_coercion_pathway(to, from, COERCION_IMPLICIT, &function);
	if (path == COERCION_PATH_RELABELTYPE)
		return key;
	if (path == COERCION_PATH_FUNC && get_func_nargs(function) == 1)
		return OidFunctionCall1(function, key);
	ereport(
		ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
		errmsg("the groups of live hierarchy \"%s\" are of type %s, not %s",
			   RelationGetRelationName(table), format_type_be(to),
			   format_type_be(from)),
		errhint("Cast the group to that type."));
}

bool
succposet_name_resolve(const LiveName *name, Relation table, LiveGroup *group)
{
	Oid to = TupleDescAttr(RelationGetDescr(table), 0)->atttypid;
	Datum key = succposet_name_group(name);

	succposet_name_check(table, OidIsValid(name->type));
	if (is_integer(name->type) && is_integer(to))
	{
		if (!convert_integer(&key, name->type, to))
			return false;
	}
	else if (OidIsValid(name->type) && name->type != to)
		key = convert(key, name->type, to, table);
	*group = succposet_live_group(name->table, key);
	return true;
}
