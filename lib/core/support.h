/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Argument checks, error messages and allocation, for all of libsmcim. */
#ifndef SMCIM_CORE_SUPPORT_H
#define SMCIM_CORE_SUPPORT_H

#include <smcim/status.h>

#include <complex.h>
#include <stdbool.h>

#define SMCIM_PI 3.14159265358979323846
#define SMCIM_COUNT(array) ((int)(sizeof(array) / sizeof((array)[0])))

/* The size that a configuration struct had when `field` was its last. */
#define SMCIM_SIZE_THROUGH(type, field) (offsetof(type, field) + sizeof(((type *)0)->field))

/* Returns from the calling function if `call` fails. */
#define SMCIM_TRY(call)                    \
    do {                                   \
        const smcim_status tried = (call); \
        if (tried != SMCIM_OK) {           \
            return tried;                  \
        }                                  \
    } while (0)

/* Sets the thread's error message. */
__attribute__((format(printf, 1, 2))) void smcim_set_error(const char *format, ...);

/* Sets the message and yields the status. */
#define SMCIM_REFUSE(...) (smcim_set_error(__VA_ARGS__), SMCIM_ERROR_ARGUMENT)
#define SMCIM_OUT_OF_MEMORY(what) \
    (smcim_set_error("out of memory for %s", what), SMCIM_ERROR_MEMORY)

/* Returns from the calling function if the argument `pointer` is NULL. */
#define SMCIM_REQUIRE(pointer)                                             \
    do {                                                                   \
        if ((pointer) == NULL) {                                           \
            return SMCIM_REFUSE("%s is NULL: it must be given", #pointer); \
        }                                                                  \
    } while (0)

smcim_status smcim_check_int(const char *name, long long value, long long low, long long high);

/* Also refuses NaN. */
smcim_status smcim_check_real(const char *name, double value, double low, double high);

/* Sets `*index` to the place of `value` among `choices`. */
smcim_status smcim_check_choice(const char *name, const char *value, const char *const *choices,
                                int count, int *index);

/* Copies a caller's configuration struct, which starts with its size, over `defaults`.
 * `first_size` is the struct's size in its first release, and `size` its size today.
 * A struct must not end in padding, or a field added there could not be told from it. */
smcim_status smcim_read_config(void *defaults, const void *given, size_t first_size, size_t size);

/* Zeroed, aligned for any vector unit, NULL on failure or overflow. Release with free(). */
void *smcim_allocate(size_t count, size_t size);

static inline bool smcim_is_power_of_two(int value)
{
    return value > 0 && (value & (value - 1)) == 0;
}

static inline int smcim_floor_log2(long long value)
{
    return 63 - __builtin_clzll((unsigned long long)value);
}

static inline size_t smcim_smaller(uint64_t a, uint64_t b)
{
    return (size_t)(a < b ? a : b);
}

static inline float smcim_power(smcim_complex z)
{
    return crealf(z) * crealf(z) + cimagf(z) * cimagf(z);
}

/* CMPLXF, which glibc hides from clang. */
static inline smcim_complex smcim_cartesian(float re, float im)
{
    return __builtin_complex(re, im);
}

/* exp(j 2 pi cycles) */
smcim_complex smcim_phasor(double cycles);

#endif
