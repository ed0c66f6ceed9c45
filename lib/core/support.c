/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "core/support.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { ALIGNMENT = 64 };

static _Thread_local char message[320];

const char *smcim_last_error(void)
{
    return message;
}

void smcim_set_error(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
}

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

smcim_status smcim_read_config(void *defaults, const void *given, size_t first_size, size_t size)
{
    if (!given) {
        return SMCIM_REFUSE("config is NULL: it must be given");
    }
    const size_t given_size = *(const size_t *)given;
    if (given_size < first_size || given_size > size) {
        return SMCIM_REFUSE("struct_size = %zu: must be from %zu to %zu; start from the struct's "
                            "DEFAULTS, with a library no older than the headers",
                            given_size, first_size, size);
    }
    memcpy(defaults, given, given_size);
    *(size_t *)defaults = size;
    return SMCIM_OK;
}

void *smcim_allocate(size_t count, size_t size)
{
    if (size != 0 && count > (SIZE_MAX - ALIGNMENT) / size) {
        return NULL;
    }
    const size_t bytes = (count * size / ALIGNMENT + 1) * ALIGNMENT;
    void *memory = aligned_alloc(ALIGNMENT, bytes);
    return memory ? memset(memory, 0, bytes) : NULL;
}

smcim_complex smcim_phasor(double cycles)
{
    const double angle = 2 * SMCIM_PI * (cycles - floor(cycles));
    return smcim_cartesian((float)cos(angle), (float)sin(angle));
}
