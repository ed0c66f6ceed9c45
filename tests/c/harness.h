/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the C tests share: cmocka, a seeded generator apart from the library's, and links. */
#ifndef SMCIM_TESTS_C_HARNESS_H
#define SMCIM_TESTS_C_HARNESS_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <complex.h>
#include <math.h>
#include <smcim/link.h>
#include <stdlib.h>
#include <string.h>

#define TEST_PI 3.14159265358979323846
#define COUNT(array) ((int)(sizeof(array) / sizeof((array)[0])))

/* Long runs are cut to a hundredth under the sanitizers. */
#ifdef SMCIM_SANITIZED
#define LONG_RUN(count) ((count) / 100)
#else
#define LONG_RUN(count) (count)
#endif

/* For the part of a test that only a whole long run can judge. */
#define skip_if_cut_short() (LONG_RUN(1) == 0 ? skip() : (void)0)

#define assert_ok(call)                                    \
    do {                                                   \
        if ((call) != SMCIM_OK) {                          \
            fail_msg("%s: %s", #call, smcim_last_error()); \
        }                                                  \
    } while (0)

/* The call is refused, with a message that contains `text`. */
#define assert_refused(call, text)                                     \
    do {                                                               \
        assert_int_not_equal((call), SMCIM_OK);                        \
        if (!strstr(smcim_last_error(), text)) {                       \
            fail_msg("\"%s\" lacks \"%s\"", smcim_last_error(), text); \
        }                                                              \
    } while (0)

#define assert_near(value, expected, tolerance)                                      \
    do {                                                                             \
        const double complex found = (value);                                        \
        const double complex wanted = (expected);                                    \
        if (!(cabs(found - wanted) <= (tolerance))) {                                \
            fail_msg("%s is %g%+gj, not %g%+gj", #value, creal(found), cimag(found), \
                     creal(wanted), cimag(wanted));                                  \
        }                                                                            \
    } while (0)

void draw_seed(uint64_t seed);
int draw_below(int limit);
double draw_between(double low, double high);
double complex draw_gaussian(double variance);
void draw_gaussians(smcim_complex *values, size_t count, double variance);
void draw_bytes(uint8_t *bytes, size_t count, int limit);

/* Zeroed; ends the program if there is no memory. */
void *must_allocate(size_t count, size_t size) __attribute__((returns_nonnull));

/* Rows of samples, one for each antenna. */
typedef struct {
    smcim_complex *rows[SMCIM_MAX_NT];
    int antennas;
    size_t length;
} sample_rows;

sample_rows rows_create(int antennas, size_t length);
void rows_free(sample_rows *rows);

static inline const smcim_complex *const *rows_const(const sample_rows *rows)
{
    return (const smcim_complex *const *)rows->rows;
}

/* Settings in brief. A "user" link gets a random codebook of 2^sf columns, far from orthogonal.
 * A negative m asks for QAM. */
typedef struct {
    const char *scheme;
    const char *sequence;
    int nt, nr, nc, m, sf;
} link_brief;

smcim_link *make_link(link_brief brief);

#endif
