/*
 * Choice of instructions at run time.
 *
 * The library is compiled for the baseline of its architecture.  A hot
 * function is written once as SP_INLINE, wrapped in copies that carry one of
 * the SP_TARGET attributes, and picked by sp_cpu_level().
 */
#ifndef SP_CPU_H
#define SP_CPU_H

#include "base/base.h"

typedef enum SpCpuLevel
{
	SP_CPU_PORTABLE,
	SP_CPU_POPCNT,
	SP_CPU_AVX2,  /* with BMI1 and BMI2 */
	SP_CPU_AVX512 /* with VPOPCNTDQ, BW and VL */
} SpCpuLevel;

#ifdef __x86_64__
#define SP_X86_64 1
#define SP_TARGET_POPCNT __attribute__((target("popcnt")))
#define SP_TARGET_AVX2 __attribute__((target("popcnt,bmi,bmi2,avx2")))
#define SP_TARGET_AVX512                                                      \
	__attribute__((target(                                                    \
		"popcnt,bmi,bmi2,avx2,avx512f,avx512bw,avx512vl,avx512vpopcntdq")))
#else
#define SP_TARGET_POPCNT
#define SP_TARGET_AVX2
#define SP_TARGET_AVX512
#endif

extern SpCpuLevel sp_cpu_level(void);

/* Lets tests run the slower copies on a machine that has the faster ones. */
extern void sp_cpu_limit(SpCpuLevel greatest);

#endif
