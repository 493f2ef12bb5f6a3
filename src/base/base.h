/*
 * Types, attributes and word operations that the whole core uses.
 */
#ifndef SP_BASE_H
#define SP_BASE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define SP_INLINE static inline __attribute__((always_inline))
#define SP_NOINLINE __attribute__((noinline))
#define SP_NORETURN __attribute__((noreturn, cold))
#define SP_PRINTF(string, first)                                              \
	__attribute__((format(__printf__, string, first)))

#define sp_likely(x) __builtin_expect((x) != 0, 1)
#define sp_unlikely(x) __builtin_expect((x) != 0, 0)
#define sp_min(a, b) ((a) < (b) ? (a) : (b))
#define sp_max(a, b) ((a) > (b) ? (a) : (b))
#define sp_lengthof(array) (sizeof(array) / sizeof((array)[0]))

/* No element, node or position. */
#define SP_NONE UINT32_MAX

/* The limits that docs/limits.md states. */
#define SP_MAX_ELEMENTS 100000000U
#define SP_MAX_ROWS 4000000000U
#define SP_MAX_KEY_BYTES 1048576U
/* Of any form of a value: 1 GB, less room for the row around it. */
#define SP_MAX_VALUE_BYTES 1000000000U

/* The bits needed to write every number up to "greatest"; none for 0. */
SP_INLINE uint32_t
sp_width(uint64_t greatest)
{
	return greatest == 0 ? 0 : 64 - (uint32_t) __builtin_clzll(greatest);
}

/* The lowest "width" bits, for widths from 0 to 64. */
SP_INLINE uint64_t
sp_mask(uint32_t width)
{
	return width >= 64 ? UINT64_MAX : ((uint64_t) 1 << width) - 1;
}

/* One instruction inside a function compiled for POPCNT, else a call. */
SP_INLINE uint32_t
sp_popcount(uint64_t word)
{
	return (uint32_t) __builtin_popcountll(word);
}

/* The position of the lowest one; "word" must have one. */
SP_INLINE uint32_t
sp_lowest_bit(uint64_t word)
{
	return (uint32_t) __builtin_ctzll(word);
}

/* Stored words are little-endian on every machine, and need no alignment. */
SP_INLINE uint64_t
sp_load64(const uint8_t *bytes)
{
	uint64_t word;

	memcpy(&word, bytes, sizeof(word));
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
	word = __builtin_bswap64(word);
#endif
	return word;
}

SP_INLINE uint32_t
sp_load32(const uint8_t *bytes)
{
	uint32_t word;

	memcpy(&word, bytes, sizeof(word));
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
	word = __builtin_bswap32(word);
#endif
	return word;
}

SP_INLINE void
sp_store64(uint8_t *bytes, uint64_t word)
{
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
	word = __builtin_bswap64(word);
#endif
	memcpy(bytes, &word, sizeof(word));
}

/* Plain bit sets in memory, as arrays of words. */
SP_INLINE size_t
sp_words_for(uint64_t bits)
{
	return (size_t) ((bits + 63) / 64);
}

SP_INLINE bool
sp_bit_test(const uint64_t *set, uint64_t bit)
{
	return (set[bit / 64] >> (bit % 64)) & 1;
}

SP_INLINE void
sp_bit_set(uint64_t *set, uint64_t bit)
{
	set[bit / 64] |= (uint64_t) 1 << (bit % 64);
}

SP_INLINE void
sp_bit_clear(uint64_t *set, uint64_t bit)
{
	set[bit / 64] &= ~((uint64_t) 1 << (bit % 64));
}

/* Sets the bits from "first" to "last", both included. */
SP_INLINE void
sp_bit_set_range(uint64_t *set, uint64_t first, uint64_t last)
{
	uint64_t ones = UINT64_MAX << (first % 64);

	for (uint64_t word = first / 64; word < last / 64; word++)
	{
		set[word] |= ones;
		ones = UINT64_MAX;
	}
	set[last / 64] |= ones & (UINT64_MAX >> (63 - last % 64));
}

#endif
