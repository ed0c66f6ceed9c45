/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The version of these headers, and of the library that a program finds when it runs. A program
 * runs on any library of the same major version that is no older than its headers. */
#ifndef SMCIM_VERSION_H
#define SMCIM_VERSION_H

#include <smcim/types.h>

SMCIM_BEGIN_DECLS

#define SMCIM_VERSION_MAJOR 1
#define SMCIM_VERSION_MINOR 1
#define SMCIM_VERSION_PATCH 0

/* For #if. 1.1.0 is 10100; the headers of 1.0.0 define none of these macros. */
#define SMCIM_VERSION_NUMBER \
    (SMCIM_VERSION_MAJOR * 10000 + SMCIM_VERSION_MINOR * 100 + SMCIM_VERSION_PATCH)

/* The library's, such as "1.1.0". */
SMCIM_API const char *smcim_version(void);

SMCIM_END_DECLS

#endif
