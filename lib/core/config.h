/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Configuration structs that grow without breaking programs built on older headers. Each starts
 * with its size, gains fields only at its end, and never ends in padding, where a new field would
 * not change that size. tests/c/released holds them to this. */
#ifndef SMCIM_CORE_CONFIG_H
#define SMCIM_CORE_CONFIG_H

#include "core/errors.h"

/* The size that a configuration struct had when `field` was its last. */
#define SMCIM_SIZE_THROUGH(type, field) (offsetof(type, field) + sizeof(((type *)0)->field))

/* Copies a caller's configuration struct, which starts with its size, over `defaults`.
 * `first_size` is the struct's size in its first release, and `size` its size today. */
smcim_status smcim_read_config(void *defaults, const void *given, size_t first_size, size_t size);

#endif
