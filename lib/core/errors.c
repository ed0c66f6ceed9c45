/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "core/errors.h"

#include <stdarg.h>
#include <stdio.h>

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
