/*
 * Telling the planner how many rows a set will have.
 */
#include "pg/functions/set_call.h"

#include "nodes/supportnodes.h"
#include "optimizer/optimizer.h"
#include "utils/memutils.h"

#include "pg/planner/planner.h"

/*
 * Asks the function itself; see succposet_return_set().  The arguments after
 * the first, which is "value", are constants.
 */
static double
rows_for_constants(SupportRequestRows *request, Datum value, List *constants)
{
	FuncExpr *call = (FuncExpr *) request->node;
	MemoryContext context = AllocSetContextCreate(
		CurrentMemoryContext, "succposet estimate", ALLOCSET_DEFAULT_SIZES);
	MemoryContext outer = MemoryContextSwitchTo(context);
	FunctionCallInfo fcinfo =
		palloc0(SizeForFunctionCallInfo(list_length(constants)));
	FmgrInfo flinfo;
	double rows;

	fmgr_info(call->funcid, &flinfo);
	fmgr_info_set_expr((Node *) call, &flinfo);
	InitFunctionCallInfoData(*fcinfo, &flinfo, list_length(constants),
							 call->inputcollid, (Node *) request, NULL);
	fcinfo->args[0] = (NullableDatum){value, false};
	for (int i = 1; i < list_length(constants); i++)
	{
		const Const *constant = list_nth_node(Const, constants, i);

		fcinfo->args[i] =
			(NullableDatum){constant->constvalue, constant->constisnull};
	}
	rows = DatumGetFloat8(FunctionCallInvoke(fcinfo));

	MemoryContextSwitchTo(outer);
	MemoryContextDelete(context);
	return rows;
}

/* For all descendants or ancestors, statistics may know.  Else returns -1. */
static double
rows_by_statistics(SupportRequestRows *request, List *arguments)
{
	FmgrInfo flinfo;
	const Node *max_depth;
	ReachEstimate reach;

	fmgr_info(request->funcid, &flinfo);
	if (flinfo.fn_addr != succposet_descendants &&
		flinfo.fn_addr != succposet_ancestors)
		return -1;
	max_depth = list_nth(arguments, MAX_DEPTH_ARGUMENT);
	if (!IsA(max_depth, Const) || !((const Const *) max_depth)->constisnull)
		return -1;
	reach = succposet_estimate_reach(
		request->root, linitial(arguments), lsecond(arguments),
		flinfo.fn_addr == succposet_descendants ? SP_DOWN : SP_UP);
	return reach.known ? reach.keys : -1;
}

PG_FUNCTION_INFO_V1(succposet_set_support);

Datum
succposet_set_support(PG_FUNCTION_ARGS)
{
	SupportRequestRows *request = (SupportRequestRows *) PG_GETARG_POINTER(0);
	List *arguments = NIL;
	bool all_known = false;
	bool is_sample;
	Datum value = (Datum) 0;
	ListCell *cell;

	if (!IsA(request, SupportRequestRows) || request->root == NULL ||
		request->node == NULL || !IsA(request->node, FuncExpr))
		PG_RETURN_POINTER(NULL);

	foreach(cell, ((FuncExpr *) request->node)->args)
	{
		Node *argument =
			estimate_expression_value(request->root, lfirst(cell));

		if (arguments == NIL)
			all_known = succposet_find_value(request->root, argument, &value,
											 &is_sample) &&
						!is_sample;
		else
			all_known &= IsA(argument, Const);
		arguments = lappend(arguments, argument);
	}
	if (arguments == NIL)
		PG_RETURN_POINTER(NULL);
	request->rows = all_known ? rows_for_constants(request, value, arguments)
							  : rows_by_statistics(request, arguments);
	PG_RETURN_POINTER(request->rows < 0 ? NULL : request);
}
