/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Errors. The library never prints or exits: a call that fails returns a code and leaves a
 * message that names the parameter, its value and what is allowed. */
#ifndef SMCIM_STATUS_H
#define SMCIM_STATUS_H

#include <smcim/types.h>
#include <smcim/version.h>

SMCIM_BEGIN_DECLS

typedef enum {
    SMCIM_OK = 0,
    SMCIM_ERROR_ARGUMENT = -1, /* a value is out of range, or past a stated limit */
    SMCIM_ERROR_MEMORY = -2,   /* an allocation failed */
    SMCIM_ERROR_STATE = -3,    /* the object cannot do that now */
} smcim_status;

/* The message of the calling thread's last failed call. */
SMCIM_API const char *smcim_last_error(void);

SMCIM_END_DECLS

#endif
