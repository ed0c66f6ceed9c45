/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "link/link.h"

#include <math.h>
#include <stdlib.h>

static const char *const scheme_names[] = {"sm-cim", "stbc-sm-cim", "estbc-sm-cim"};
static const char *const modulation_names[] = {"psk", "qam"};
static const char *const family_names[] = {"chirp", "zc", "cpm", "user"};

enum { MAX_PILOT_PERIOD = 1 << 20, MAX_PILOT_REPEATS = 64 };

static smcim_status check_antennas(smcim_scheme scheme, const smcim_link_config *config)
{
    const int nt = config->nt;
    if (scheme == SMCIM_SM_CIM && (!smcim_is_power_of_two(nt) || nt > SMCIM_MAX_NT)) {
        return SMCIM_REFUSE("nt = %d: must be a power of two from 1 to %d for sm-cim", nt,
                            SMCIM_MAX_NT);
    }
    if (scheme != SMCIM_SM_CIM && (nt < 2 || nt > SMCIM_MAX_STBC_NT)) {
        return SMCIM_REFUSE("nt = %d: must be from 2 to %d for %s", nt, SMCIM_MAX_STBC_NT,
                            config->scheme);
    }
    return smcim_check_int("nr", config->nr, 1, SMCIM_MAX_NR);
}

static smcim_status check_code_count(smcim_scheme scheme, const smcim_link_config *config)
{
    if (scheme == SMCIM_ESTBC_SM_CIM && config->nc < 2) {
        return SMCIM_REFUSE("nc = %d: must be 2 or more for estbc-sm-cim", config->nc);
    }
    if (scheme != SMCIM_ESTBC_SM_CIM && !smcim_is_power_of_two(config->nc)) {
        return SMCIM_REFUSE("nc = %d: must be a power of two for %s", config->nc, config->scheme);
    }
    return SMCIM_OK;
}

static smcim_status check_points(bool qam, int m)
{
    if (qam && m != 16 && m != 64 && m != 256) {
        return SMCIM_REFUSE("m = %d: must be 16, 64 or 256 for qam", m);
    }
    if (m < 2 || m > SMCIM_MAX_POINTS || !smcim_is_power_of_two(m)) {
        return SMCIM_REFUSE("m = %d: must be a power of two from 2 to %d", m, SMCIM_MAX_POINTS);
    }
    return SMCIM_OK;
}

static void derive_info(smcim_link *link)
{
    const smcim_link_config *config = &link->config;
    smcim_link_info *info = &link->info;
    const bool stbc = link->scheme != SMCIM_SM_CIM;
    const bool code_pairs = link->scheme == SMCIM_ESTBC_SM_CIM;

    info->length = link->codebook.length;
    info->intervals = stbc ? 2 : 1;
    info->codes_per_block = code_pairs ? 2 : 1;
    const int symbols = info->intervals * info->codes_per_block;
    link->amplitude = 1 / sqrtf((float)symbols);
    link->antenna_choices =
        stbc ? smcim_antenna_pairs(config->nt, &link->constellation, link->pairs) : config->nt;
    info->antenna_bits = smcim_floor_log2(link->antenna_choices);
    info->symbol_bits = symbols * link->constellation.bits;
    info->code_bits = smcim_floor_log2(code_pairs ? config->nc * (config->nc - 1) / 2 : config->nc);
    link->code_choices = 1 << info->code_bits;
    info->bits_per_block = info->antenna_bits + info->symbol_bits + info->code_bits;
    info->weights_per_block = symbols * config->nt;
    info->despread_per_block = info->intervals * config->nr * config->nc;
    info->pilot_blocks =
        (config->nt * config->pilot_repeats + info->intervals - 1) / info->intervals;
    info->worst_correlation = link->codebook.worst_correlation;
}

static smcim_status build(smcim_link *link, const smcim_link_config *given)
{
    smcim_link_config *config = &link->config;
    int scheme = 0;
    int qam = 0;
    int family = 0;
    *config = (smcim_link_config)SMCIM_LINK_DEFAULTS;
    SMCIM_TRY(smcim_read_config(config, given, SMCIM_FIRST_LINK_SIZE, sizeof *config));
    SMCIM_TRY(smcim_check_choice("scheme", config->scheme, scheme_names, 3, &scheme));
    SMCIM_TRY(smcim_check_choice("modulation", config->modulation, modulation_names, 2, &qam));
    SMCIM_TRY(smcim_check_choice("sequence", config->sequence, family_names, 4, &family));
    SMCIM_TRY(check_antennas(scheme, config));
    SMCIM_TRY(check_code_count(scheme, config));
    SMCIM_TRY(check_points(qam, config->m));
    SMCIM_TRY(smcim_check_int("pilot_period", config->pilot_period, 1, MAX_PILOT_PERIOD));
    SMCIM_TRY(smcim_check_int("pilot_repeats", config->pilot_repeats, 1, MAX_PILOT_REPEATS));
    SMCIM_TRY(smcim_codebook_init(&link->codebook, family, config));

    config->scheme = scheme_names[scheme];
    config->modulation = modulation_names[qam];
    config->sequence = family_names[family];
    config->codebook = family == SMCIM_USER ? link->codebook.samples : NULL;
    for (size_t i = 0; i < SMCIM_LINK_SIZES; i++) {
        link->sized[i] = *config;
        link->sized[i].struct_size = SMCIM_FIRST_LINK_SIZE + i * SMCIM_LINK_SIZE_STEP;
    }
    link->scheme = scheme;
    smcim_constellation_init(&link->constellation, qam, config->m);
    derive_info(link);
    return SMCIM_OK;
}

smcim_status smcim_link_create(const smcim_link_config *config, smcim_link **link)
{
    SMCIM_REQUIRE(link);
    *link = smcim_allocate(1, sizeof **link);
    if (!*link) {
        return SMCIM_OUT_OF_MEMORY("the link");
    }
    atomic_init(&(*link)->references, 1);
    const smcim_status status = build(*link, config);
    if (status != SMCIM_OK) {
        smcim_link_destroy(*link);
        *link = NULL;
    }
    return status;
}

smcim_link *smcim_link_retain(const smcim_link *link)
{
    smcim_link *shared = (smcim_link *)link; /* the count is no part of its value */
    if (shared) {
        atomic_fetch_add(&shared->references, 1);
    }
    return shared;
}

void smcim_link_destroy(smcim_link *link)
{
    if (link && atomic_fetch_sub(&link->references, 1) == 1) {
        smcim_codebook_clear(&link->codebook);
        free(link);
    }
}

const smcim_link_config *smcim_link_get_config_sized(const smcim_link *link, size_t struct_size)
{
    const smcim_link_config *config = &link->sized[SMCIM_LINK_SIZES - 1];
    while (config > link->sized && config->struct_size > struct_size) {
        config--;
    }
    return config;
}

const smcim_link_config *(smcim_link_get_config)(const smcim_link *link)
{
    return smcim_link_get_config_sized(link, SMCIM_FIRST_LINK_SIZE);
}

const smcim_link_info *smcim_link_get_info(const smcim_link *link)
{
    return &link->info;
}

smcim_status smcim_link_get_code(const smcim_link *link, int index, smcim_complex *code)
{
    SMCIM_REQUIRE(link);
    SMCIM_REQUIRE(code);
    SMCIM_TRY(smcim_check_int("index", index, 0, link->config.nc - 1));
    const smcim_complex *window = smcim_code_window(&link->codebook, index);
    for (int n = 0; n < link->info.length; n++) {
        code[n] = link->codebook.codes[index].phase * window[n];
    }
    return SMCIM_OK;
}
