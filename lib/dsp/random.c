/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dsp/random.h"

#include "dsp/nco.h"

#include <math.h>
#include <string.h>

enum { BATCH = 256 }; /* Gaussian values made at a time */

/* The output function of SplitMix64. */
static uint64_t scramble(uint64_t value)
{
    value = (value ^ (value >> 30)) * 0xBF58476D1CE4E5B9U;
    value = (value ^ (value >> 27)) * 0x94D049BB133111EBU;
    return value ^ (value >> 31);
}

uint64_t smcim_derive_seed(uint64_t seed, uint64_t use)
{
    return scramble(scramble(seed) + (use + 1) * 0x9E3779B97F4A7C15U);
}

void smcim_random_seed(smcim_random *random, uint64_t seed)
{
    for (int i = 0; i < 2 * SMCIM_GENERATORS; i++) {
        const uint64_t word = smcim_derive_seed(seed, (uint64_t)i);
        random->state[i % 2][i / 2] = (uint32_t)word;
        random->state[i % 2 + 2][i / 2] = (uint32_t)(word >> 32);
    }
}

SMCIM_KERNEL uint32_t rotate_left(uint32_t word, int places)
{
    return (word << places) | (word >> (32 - places));
}

SMCIM_KERNEL uint32_t next_word(smcim_random *random, size_t i)
{
    const uint32_t a = random->state[0][i];
    const uint32_t b = random->state[1][i];
    const uint32_t c = random->state[2][i] ^ a;
    const uint32_t d = random->state[3][i] ^ b;
    const uint32_t word = rotate_left(a + random->state[3][i], 7) + a;
    random->state[0][i] = a ^ d;
    random->state[1][i] = b ^ c;
    random->state[2][i] = c ^ (b << 9);
    random->state[3][i] = rotate_left(d, 11);
    return word;
}

void smcim_random_words(smcim_random *random, uint32_t *words, size_t count)
{
    for (size_t done = 0; done < count; done += SMCIM_GENERATORS) {
        uint32_t draw[SMCIM_GENERATORS];
#pragma omp simd
        for (size_t i = 0; i < SMCIM_GENERATORS; i++) {
            draw[i] = next_word(random, i);
        }
        memcpy(words + done, draw, smcim_smaller(count - done, SMCIM_GENERATORS) * sizeof *draw);
    }
}

void smcim_random_bits(smcim_random *random, uint8_t *bits, size_t count)
{
    uint32_t words[SMCIM_GENERATORS];
    uint8_t draw[8][sizeof words];
    for (size_t done = 0; done < count; done += sizeof draw) {
        smcim_random_words(random, words, SMCIM_GENERATORS);
        for (int place = 0; place < 8; place++) {
            for (size_t i = 0; i < sizeof words; i++) {
                draw[place][i] = (((const uint8_t *)words)[i] >> place) & 1;
            }
        }
        memcpy(bits + done, draw, smcim_smaller(count - done, sizeof draw));
    }
}

/* -ln of a uniform value in (0, 1], to 2e-6, by a Chebyshev fit on its mantissa. */
SMCIM_KERNEL float exponential(uint32_t word)
{
    const int32_t root_of_half = 0x3F3504F3;
    union {
        float value;
        int32_t bits;
    } uniform = {((float)(int32_t)(word >> 1) + 0.5F) * 0x1p-31F};
    const int32_t exponent = (uniform.bits - root_of_half) >> 23;
    uniform.bits -= exponent * (1 << 23);
    const float f = uniform.value - 1;
    const float high = -0.2492034F + f * (0.2052544F + f * (-0.1857384F + f * 0.1165781F));
    const float series = f * (1.0000010F + f * (-0.5000088F + f * (0.3331356F + f * high)));
    return (float)exponent * -0.69314718F - series;
}

/* Three short loops keep more work in flight than one long chain of dependent steps would. */
SMCIM_KERNEL void gaussian_draws(smcim_random *random, float variance, float *parts, size_t count)
{
    uint32_t phases[BATCH];
    uint32_t levels[BATCH];
    float powers[BATCH];
    smcim_random local = *random;
    for (size_t done = 0; done < count; done += SMCIM_GENERATORS) {
#pragma omp simd
        for (size_t i = 0; i < SMCIM_GENERATORS; i++) {
            levels[done + i] = next_word(&local, i);
            phases[done + i] = next_word(&local, i);
        }
    }
    *random = local;
#pragma omp simd
    for (size_t i = 0; i < count; i++) {
        powers[i] = variance * exponential(levels[i]);
    }
#pragma omp simd
    for (size_t i = 0; i < count; i++) {
        const float radius = sqrtf(powers[i]);
        smcim_sincos(phases[i], &parts[2 * i], &parts[2 * i + 1]);
        parts[2 * i] *= radius;
        parts[2 * i + 1] *= radius;
    }
}

SMCIM_FAST void gaussian_draws_fast(smcim_random *random, float variance, float *parts,
                                    size_t count)
{
    gaussian_draws(random, variance, parts, count);
}

/* The simulations spend most of their time here, and AVX-512 holds all the generators at once. */
#if defined(__x86_64__)
#define WIDE static __attribute__((target("avx512f,fma")))
#define HAS_WIDE_VECTORS() (smcim_simd_fast() && __builtin_cpu_supports("avx512f"))
#else
#define WIDE static
#define HAS_WIDE_VECTORS() false
#endif

WIDE void gaussian_draws_wide(smcim_random *random, float variance, float *parts, size_t count)
{
    gaussian_draws(random, variance, parts, count);
}

void smcim_random_gaussian(smcim_random *random, float variance, smcim_complex *values,
                           size_t count)
{
    while (count > 0) {
        const size_t piece = smcim_smaller(count, BATCH);
        if (HAS_WIDE_VECTORS()) {
            gaussian_draws_wide(random, variance, (float *)values, piece);
        } else {
            SMCIM_RUN(gaussian_draws, random, variance, (float *)values, piece);
        }
        values += piece;
        count -= piece;
    }
}
