/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "core/checks.h"

#include <stdio.h>
#include <string.h>

smcim_status smcim_check_int(const char *name, long long value, long long low, long long high)
{
    if (value < low || value > high) {
        return SMCIM_REFUSE("%s = %lld: must be from %lld to %lld", name, value, low, high);
    }
    return SMCIM_OK;
}

smcim_status smcim_check_real(const char *name, double value, double low, double high)
{
    if (!(value >= low && value <= high)) {
        return SMCIM_REFUSE("%s = %.9g: must be from %.9g to %.9g", name, value, low, high);
    }
    return SMCIM_OK;
}

smcim_status smcim_check_choice(const char *name, const char *value, const char *const *choices,
                                int count, int *index)
{
    for (int i = 0; value && i < count; i++) {
        if (strcmp(value, choices[i]) == 0) {
            *index = i;
            return SMCIM_OK;
        }
    }
    char allowed[160] = "";
    for (int i = 0; i < count; i++) {
        const size_t used = strlen(allowed);
        (void)snprintf(allowed + used, sizeof allowed - used, "%s%s", i ? ", " : "", choices[i]);
    }
    return SMCIM_REFUSE("%s = \"%.60s\": must be one of %s", name, value ? value : "", allowed);
}
