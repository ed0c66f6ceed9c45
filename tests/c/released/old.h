/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the programs on the released headers share. */
#ifndef SMCIM_TESTS_OLD_H
#define SMCIM_TESTS_OLD_H

#include <smcim/link.h>

#include <setjmp.h>
#include <stdarg.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

SMCIM_BEGIN_DECLS
#include <cmocka.h>

#if defined(SMCIM_VERSION_NUMBER) && SMCIM_VERSION_NUMBER > 10100
#error "this must be built on released headers"
#endif

/* A copy that ends where its memory does, so that any access past it faults, even from code
 * built without a sanitizer. */
static inline void *fence(const void *value, size_t size)
{
    const size_t page = (size_t)sysconf(_SC_PAGESIZE);
    char *pages =
        (char *)mmap(NULL, 2 * page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    assert_int_equal(mprotect(pages + page, page, PROT_NONE), 0);
    return memcpy(pages + page - size, value, size);
}
#define FENCED(value) ((__typeof__(value) *)fence(&(value), sizeof(value)))

smcim_link *old_preset(const char *name);

/* Copies a link's settings, and uses the copy in every call that takes one. */
void old_reuse_settings(const smcim_link *link);

SMCIM_END_DECLS

#endif
