/*
 * Spreading of marks.
 */
#include "graph/spread.h"

#include "base/cpu.h"

#define LINE_BYTES (sizeof(uint64_t) * SP_SPREAD_WORDS)

typedef uint64_t Marks __attribute__((vector_size(LINE_BYTES / 2), may_alias));

void
sp_spread_init(SpSpread *spread, const SpDag *dag)
{
	uint64_t *block = sp_alloc_zero((dag->nodes + 1) * LINE_BYTES);

	*spread =
		(SpSpread){dag, block, block + -(uintptr_t) block % LINE_BYTES / 8,
				   sp_new_zero(uint64_t, sp_words_for(dag->nodes))};
}

void
sp_spread_free(SpSpread *spread)
{
	sp_free(spread->block);
	sp_free(spread->reached);
	*spread = (SpSpread){0};
}

SP_INLINE void
pass_on(const SpSpread *spread, const SpAdjacency *next, uint32_t node)
{
	Marks *marks = (Marks *) (void *) spread->marks;
	Marks low = marks[(size_t) 2 * node];
	Marks high = marks[(size_t) 2 * node + 1];
	const uint32_t *end = next->items + next->start[node + 1];

	for (const uint32_t *item = next->items + next->start[node]; item < end;
		 item++)
	{
		size_t other = *item;

		marks[2 * other] |= low;
		marks[2 * other + 1] |= high;
		sp_bit_set(spread->reached, other);
	}
}

SP_INLINE void
pass_all(const SpSpread *spread, SpDirection direction)
{
	const SpAdjacency *next = &spread->dag->next[direction];
	size_t words = sp_words_for(spread->dag->nodes);

	for (size_t step = 0; step < words; step++)
	{
		size_t word = direction == SP_DOWN ? step : words - 1 - step;
		uint64_t done = 0;

		if (step % 64 == 0)
			sp_check_interrupts();
		/* A node may pass its marks to a later one of the same word. */
		for (uint64_t left = spread->reached[word]; left != 0;
			 left = spread->reached[word] & ~done)
		{
			uint32_t bit = direction == SP_DOWN
							   ? sp_lowest_bit(left)
							   : 63 - (uint32_t) __builtin_clzll(left);

			done |= (uint64_t) 1 << bit;
			pass_on(spread, next, (uint32_t) word * 64 + bit);
		}
	}
}

static SP_TARGET_AVX2 void
pass_all_avx2(const SpSpread *spread, SpDirection direction)
{
	pass_all(spread, direction);
}

void
sp_spread(SpSpread *spread, SpDirection direction)
{
	if (sp_cpu_level() >= SP_CPU_AVX2)
		pass_all_avx2(spread, direction);
	else
		pass_all(spread, direction);
}

void
sp_spread_clear(SpSpread *spread)
{
	for (uint32_t word = 0; word < sp_words_for(spread->dag->nodes); word++)
	{
		sp_poll(word + 1);
		for (uint64_t bits = spread->reached[word]; bits != 0;
			 bits &= bits - 1)
			memset(sp_spread_marks(spread, word * 64 + sp_lowest_bit(bits)), 0,
				   LINE_BYTES);
		spread->reached[word] = 0;
	}
}
