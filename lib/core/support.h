/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What nearly every file of libsmcim needs. */
#ifndef SMCIM_CORE_SUPPORT_H
#define SMCIM_CORE_SUPPORT_H

#include "core/checks.h"
#include "core/config.h"
#include "core/errors.h"
#include "core/memory.h"
#include "core/scalars.h"
#include "core/work.h"

#endif
