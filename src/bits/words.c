/*
 * The word-parallel kernels, once for each level of processor.
 */
#include "bits/words.h"

#include "base/cpu.h"

#ifdef SP_X86_64
#include <immintrin.h>
#endif

SP_INLINE uint64_t
count_each_word(const uint64_t *a, const uint64_t *b, size_t words)
{
	uint64_t count = 0;

	for (size_t i = 0; i < words; i++)
		count += sp_popcount(a[i] & b[i]);
	return count;
}

static void
unite_portable(uint64_t *set, const uint64_t *other, size_t words)
{
	for (size_t i = 0; i < words; i++)
		set[i] |= other[i];
}

static uint64_t
count_common_portable(const uint64_t *a, const uint64_t *b, size_t words)
{
	return count_each_word(a, b, words);
}

#ifdef SP_X86_64

static SP_TARGET_POPCNT uint64_t
count_common_popcnt(const uint64_t *a, const uint64_t *b, size_t words)
{
	return count_each_word(a, b, words);
}

SP_INLINE SP_TARGET_AVX2 __m256i
load256(const uint64_t *words)
{
	return _mm256_loadu_si256((const __m256i *) words);
}

static SP_TARGET_AVX2 void
unite_avx2(uint64_t *set, const uint64_t *other, size_t words)
{
	size_t i = 0;

	for (; i + 4 <= words; i += 4)
		_mm256_storeu_si256(
			(__m256i *) (set + i),
			_mm256_or_si256(load256(set + i), load256(other + i)));
	for (; i < words; i++)
		set[i] |= other[i];
}

/* AVX2 has no population count: a shuffle looks up that of each half byte. */
static SP_TARGET_AVX2 uint64_t
count_common_avx2(const uint64_t *a, const uint64_t *b, size_t words)
{
	const __m256i ones_in = _mm256_broadcastsi128_si256(
		_mm_setr_epi8(0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4));
	const __m256i half = _mm256_set1_epi8(0x0f);
	__m256i sums = _mm256_setzero_si256();
	uint64_t lanes[4];
	size_t i = 0;

	for (; i + 4 <= words; i += 4)
	{
		__m256i both = _mm256_and_si256(load256(a + i), load256(b + i));
		__m256i low = _mm256_and_si256(both, half);
		__m256i high = _mm256_and_si256(_mm256_srli_epi16(both, 4), half);
		__m256i bytes = _mm256_add_epi8(_mm256_shuffle_epi8(ones_in, low),
										_mm256_shuffle_epi8(ones_in, high));

		sums = _mm256_add_epi64(
			sums, _mm256_sad_epu8(bytes, _mm256_setzero_si256()));
	}
	_mm256_storeu_si256((__m256i *) lanes, sums);
	return lanes[0] + lanes[1] + lanes[2] + lanes[3] +
		   count_each_word(a + i, b + i, words - i);
}

static SP_TARGET_AVX512 void
unite_avx512(uint64_t *set, const uint64_t *other, size_t words)
{
	size_t i = 0;

	for (; i + 8 <= words; i += 8)
		_mm512_storeu_si512(set + i,
							_mm512_or_si512(_mm512_loadu_si512(set + i),
											_mm512_loadu_si512(other + i)));
	for (; i < words; i++)
		set[i] |= other[i];
}

static SP_TARGET_AVX512 uint64_t
count_common_avx512(const uint64_t *a, const uint64_t *b, size_t words)
{
	__mmask8 rest = (__mmask8) ((1U << (words % 8)) - 1);
	size_t whole = words - words % 8;
	__m512i sums = _mm512_popcnt_epi64(
		_mm512_and_si512(_mm512_maskz_loadu_epi64(rest, a + whole),
						 _mm512_maskz_loadu_epi64(rest, b + whole)));

	for (size_t i = 0; i < whole; i += 8)
		sums = _mm512_add_epi64(
			sums, _mm512_popcnt_epi64(_mm512_and_si512(
					  _mm512_loadu_si512(a + i), _mm512_loadu_si512(b + i))));
	return (uint64_t) _mm512_reduce_add_epi64(sums);
}

#endif

static const SpWordKernels kernels[] = {
	[SP_CPU_PORTABLE] = {unite_portable, count_common_portable},
#ifdef SP_X86_64
	[SP_CPU_POPCNT] = {unite_portable, count_common_popcnt},
	[SP_CPU_AVX2] = {unite_avx2, count_common_avx2},
	[SP_CPU_AVX512] = {unite_avx512, count_common_avx512},
#endif
};

const SpWordKernels *
sp_word_kernels(void)
{
	return &kernels[sp_cpu_level()];
}
