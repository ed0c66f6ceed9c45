/* SPDX-License-Identifier: GPL-3.0-or-later */
/* How a call fails: a status, and a message for smcim_last_error. */
#ifndef SMCIM_CORE_ERRORS_H
#define SMCIM_CORE_ERRORS_H

#include "core/memory.h"

#include <smcim/status.h>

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
#define SMCIM_OUT_OF_MEMORY(what)                                                   \
    (smcim_set_error("out of memory for %s: it needed at least %.3g MB more", what, \
                     smcim_get_memory_tally().refused / 1e6),                       \
     SMCIM_ERROR_MEMORY)

#endif
