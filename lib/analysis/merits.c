/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <smcim/merits.h>

#include "link/constellation.h"

#include <math.h>

enum {
    SM_CIM,
    STBC_SM_CIM,
    ESTBC_SM_CIM,
    SM,
    STBC_SM,
    PSK_LORA,
    FSCSS_IM,
    MIMO_LORA,
    STBC_LORA,
    LORA
};

typedef struct {
    double nt, nr, nc, m, length; /* as given */
} settings;

/* The bits that choose one of `count` things, and one of their pairs. */
static double one_of(double count)
{
    return smcim_floor_log2((long long)count);
}

static double two_of(double count)
{
    return one_of(count * (count - 1) / 2);
}

/* The paper credits schemes of chirps alone with none, although all their bits choose chirps. */
static double index_bits(int scheme, settings s)
{
    switch (scheme) {
    case SM_CIM:
        return one_of(s.nt) + one_of(s.nc);
    case STBC_SM_CIM:
        return (two_of(s.nt) + one_of(s.nc)) / 2;
    case ESTBC_SM_CIM:
        return (two_of(s.nt) + two_of(s.nc)) / 2;
    case SM:
        return one_of(s.nt);
    case STBC_SM:
        return two_of(s.nt) / 2;
    case PSK_LORA:
        return one_of(s.nc);
    default:
        return 0;
    }
}

static double all_bits(int scheme, settings s)
{
    switch (scheme) {
    case FSCSS_IM:
        return two_of(s.nc);
    case MIMO_LORA:
        return s.nt * one_of(s.nc);
    case STBC_LORA:
        return 1;
    case LORA:
        return one_of(s.nc);
    default:
        return index_bits(scheme, s) + (scheme == ESTBC_SM_CIM ? 2 : 1) * one_of(s.m);
    }
}

static double operations(int scheme, settings s, bool exhaustive)
{
    const double l = s.length;
    const double per_candidate = 4 * l * s.nr * s.nt + 4 * l * s.nr;
    const double spreading = 4 * l * (scheme == SM_CIM ? 1 : scheme == STBC_SM_CIM ? 2 : 4);
    if (exhaustive && scheme <= ESTBC_SM_CIM) {
        return spreading + per_candidate * exp2(all_bits(scheme, s));
    }
    switch (scheme) {
    case SM_CIM:
        return spreading + 8 * l * s.nc * s.nr + 8 * s.nr * s.nt * s.m;
    case STBC_SM_CIM:
    case ESTBC_SM_CIM:
        return spreading + 4 * (l + 1) * s.nc * s.nr +
               (scheme == STBC_SM_CIM ? 16 : 32) * s.nr * exp2(two_of(s.nt)) * s.m;
    case SM:
        return 1 + 8 * s.nr * s.nt * s.m;
    case STBC_SM:
        return 2 + 16 * s.nr * exp2(two_of(s.nt)) * s.m;
    case PSK_LORA:
        return 4 * l + 4 * l * s.nc + 4 * s.m;
    case LORA: /* as PSK-LoRa, on every receive antenna and without the symbol */
        return 4 * l + 4 * l * s.nc * s.nr;
    case FSCSS_IM:
        return 2 * l + 8 * l * exp2(two_of(s.nc));
    case MIMO_LORA:
        return l * s.nt + per_candidate * pow(s.nc, s.nt);
    default:
        return 2 * l + 8 * l * s.nr * s.nt;
    }
}

smcim_status smcim_merit(const char *scheme, int nt, int nr, int nc, int m, int length,
                         const char *merit, double *value)
{
    static const char *const schemes[] = {
        "sm-cim",   "stbc-sm-cim", "estbc-sm-cim",    "sm",  "stbc-sm", "psk-lora",
        "fscss-im", "mimo-lora",   "1-bit-stbc-lora", "lora"};
    static const char *const merits[] = {"bits", "index-bits", "energy-saving", "operations",
                                         "ml-operations"};
    int kind = 0;
    int wanted = 0;
    SMCIM_REQUIRE(value);
    SMCIM_TRY(smcim_check_choice("scheme", scheme, schemes, SMCIM_COUNT(schemes), &kind));
    SMCIM_TRY(smcim_check_choice("merit", merit, merits, SMCIM_COUNT(merits), &wanted));
    const bool antenna_pairs = kind == STBC_SM_CIM || kind == ESTBC_SM_CIM || kind == STBC_SM;
    const bool code_pairs = kind == ESTBC_SM_CIM || kind == FSCSS_IM;
    SMCIM_TRY(smcim_check_int("nt", nt, antenna_pairs ? 2 : 1, SMCIM_MAX_NT));
    SMCIM_TRY(smcim_check_int("nr", nr, 1, SMCIM_MAX_NR));
    SMCIM_TRY(smcim_check_int("nc", nc, code_pairs ? 2 : 1, 4096));
    SMCIM_TRY(smcim_check_int("m", m, 2, SMCIM_MAX_POINTS));
    SMCIM_TRY(smcim_check_int("length", length, 1, 1 << 20));

    const settings s = {nt, nr, nc, m, length};
    const double bits = all_bits(kind, s);
    const double values[] = {bits, index_bits(kind, s), bits > 0 ? index_bits(kind, s) / bits : 0,
                             operations(kind, s, false), operations(kind, s, true)};
    *value = values[wanted];
    return SMCIM_OK;
}
