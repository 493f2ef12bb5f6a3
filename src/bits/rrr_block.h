/*
 * RRR's code for one block of 64 bits: its class, which is the number of its
 * ones, and its offset, which tells it from the other blocks of that class.
 *
 * Space: lg C(64, class) bits for the offset, rounded up.
 * Time: three searches and three divisions for any one byte of the block.
 *
 * The pieces of one class are ordered by the class of their low half, then by
 * the offset of their high half, then by that of their low half; bytes are
 * ordered by value.  Decoding so halves the piece at each step, where the
 * usual lexical order would take a step for every bit.
 */
#ifndef SP_RRR_BLOCK_H
#define SP_RRR_BLOCK_H

#include "base/host.h"

typedef struct SpRrrBlock
{
	uint32_t ones;
	uint64_t offset;
} SpRrrBlock;

/*
 * The width of an offset, by class.  It has room for any class that damaged
 * bytes can spell.
 */
extern uint8_t sp_rrr_offset_bits[256];

/* Fills the tables; call it before anything else here. */
extern void sp_rrr_block_prepare(void);

extern SpRrrBlock sp_rrr_block_encode(uint64_t word);

/* These raise an error for a class or an offset that no block has. */
extern uint64_t sp_rrr_block_decode(SpRrrBlock block);
extern bool sp_rrr_block_access(SpRrrBlock block, uint32_t bit);
extern uint32_t sp_rrr_block_rank(SpRrrBlock block, uint32_t bit);

#endif
