/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "core/config.h"

#include <string.h>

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
