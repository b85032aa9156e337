/* Go assumes rounding to nearest, gradual underflow and no traps. These set that for a thread, and
 * put back what it had. Registers are quicker than fenv.h, and MinGW's FE_DFL_ENV misses SSE. */
#ifndef TRP_FLOATS_H
#define TRP_FLOATS_H

#include <stdint.h>

#if defined(__x86_64__)
typedef uint32_t float_settings;

static inline void restore_floats(const float_settings *saved) { __asm__ volatile("ldmxcsr %0" : : "m"(*saved)); }

static inline void reset_floats(float_settings *saved) {
  const float_settings usual = 0x1F80;
  __asm__ volatile("stmxcsr %0" : "=m"(*saved));
  restore_floats(&usual);
}

#elif defined(__aarch64__)
typedef struct float_settings {
  uint64_t control, status;
} float_settings;

static inline void restore_floats(const float_settings *saved) {
  __asm__ volatile("msr fpcr, %0\n\tmsr fpsr, %1" : : "r"(saved->control), "r"(saved->status));
}

static inline void reset_floats(float_settings *saved) {
  __asm__ volatile("mrs %0, fpcr\n\tmrs %1, fpsr\n\tmsr fpcr, xzr" : "=r"(saved->control), "=r"(saved->status));
}

#else
#include <fenv.h>
typedef fenv_t float_settings;

static inline void restore_floats(const float_settings *saved) { fesetenv(saved); }
static inline void reset_floats(float_settings *saved) { fegetenv(saved), fesetenv(FE_DFL_ENV); }
#endif

#endif
