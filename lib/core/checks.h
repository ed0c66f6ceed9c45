/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Checks of what callers hand in. A refusal names the argument, its value and what is allowed. */
#ifndef SMCIM_CORE_CHECKS_H
#define SMCIM_CORE_CHECKS_H

#include "core/errors.h"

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

#endif
