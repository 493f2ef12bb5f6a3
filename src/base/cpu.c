/*
 * What the processor can do.
 */
#include "base/cpu.h"

static bool detected = false;
static SpCpuLevel level;

static SpCpuLevel
detect(void)
{
#ifdef SP_X86_64
	/* These also check that the kernel saves the wider registers. */
	__builtin_cpu_init();
	if (!__builtin_cpu_supports("popcnt"))
		return SP_CPU_PORTABLE;
	if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi") ||
		!__builtin_cpu_supports("bmi2"))
		return SP_CPU_POPCNT;
	if (!__builtin_cpu_supports("avx512f") ||
		!__builtin_cpu_supports("avx512bw") ||
		!__builtin_cpu_supports("avx512vl") ||
		!__builtin_cpu_supports("avx512vpopcntdq"))
		return SP_CPU_AVX2;
	return SP_CPU_AVX512;
#else
	return SP_CPU_PORTABLE;
#endif
}

SpCpuLevel
sp_cpu_level(void)
{
	if (sp_unlikely(!detected))
		sp_cpu_limit(SP_CPU_AVX512);
	return level;
}

void
sp_cpu_limit(SpCpuLevel greatest)
{
	SpCpuLevel possible = detect();

	level = sp_min(possible, greatest);
	detected = true;
}
