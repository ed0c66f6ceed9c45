/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What every libsmcim header needs: the sample type and the export marker. */
#ifndef SMCIM_TYPES_H
#define SMCIM_TYPES_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
#include <complex>
typedef std::complex<float> smcim_complex;
#define SMCIM_BEGIN_DECLS extern "C" {
#define SMCIM_END_DECLS }
#else
typedef float _Complex smcim_complex;
#define SMCIM_BEGIN_DECLS
#define SMCIM_END_DECLS
#endif

#define SMCIM_API __attribute__((visibility("default")))

#define SMCIM_MAX_NT 64
#define SMCIM_MAX_NR 16

#endif
