/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <smcim/version.h>

#define QUOTE(number) #number
#define DOTTED(major, minor, patch) QUOTE(major) "." QUOTE(minor) "." QUOTE(patch)

const char *smcim_version(void)
{
    return DOTTED(SMCIM_VERSION_MAJOR, SMCIM_VERSION_MINOR, SMCIM_VERSION_PATCH);
}
