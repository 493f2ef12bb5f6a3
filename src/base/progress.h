/*
 * How far a build is.  The host may show that to others, or ignore it.
 */
#ifndef SP_PROGRESS_H
#define SP_PROGRESS_H

#include "base/host.h"

/* In the order in which a build passes them; it skips most of the middle. */
typedef enum SpStage
{
	SP_STAGE_COLLECTING, /* rows, with no total */
	SP_STAGE_ORDERING,   /* rows */
	SP_STAGE_REDUCING,   /* nodes, as are all the rest */
	SP_STAGE_ESTIMATING,
	SP_STAGE_RUNS,
	SP_STAGE_DIRECTORIES,
	SP_STAGE_CHAIN_COVER,
	SP_STAGE_MERGES,
	SP_STAGE_CLOSURE,
	SP_STAGE_BICLIQUES,
	SP_STAGE_RECORDS,
	SP_STAGE_MATRICES,
	SP_STAGE_COVERS,
	SP_STAGE_KEYS,
	SP_STAGES
} SpStage;

/* Supplied by the host.  It costs a few stores. */
extern void sp_progress(SpStage stage, uint64_t done, uint64_t total);

/* sp_poll() for the main loop of a stage. */
SP_INLINE void
sp_poll_stage(SpStage stage, uint64_t done, uint64_t total)
{
	if (sp_unlikely(done % 1024 == 0))
	{
		sp_check_interrupts();
		sp_progress(stage, done, total);
	}
}

#endif
