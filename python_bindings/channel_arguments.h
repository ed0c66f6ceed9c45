/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What BerSimulation shares of the keywords of Channel. */
#ifndef SMCIM_CHANNEL_ARGUMENTS_H
#define SMCIM_CHANNEL_ARGUMENTS_H

#include "arguments.h"

/* The keyword `matrices`, [..., nr, nt], and how many they are. Null if it was not given. */
const smcim_complex *read_matrices(Keywords &keywords, int nt, int nr, int64_t &count);

#endif
