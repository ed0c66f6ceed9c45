/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "analysis/spectrum.h"

#include "analysis/index_pairs.h"

#include <math.h>

static const smcim_pair_class SAME_INDEX = {1, 0};

static smcim_status add_pairs(smcim_histogram *spectrum, const smcim_bin *bin)
{
    return bin->pairs.wrong_bits > 0 ? smcim_histogram_add(spectrum, bin) : SMCIM_OK;
}

/* SM-CIM: the distance is |x - x'|^2 on the same antenna and code. Otherwise the energies add,
 * in one dimension if only one of the two differs, and in two if both do. */
static smcim_status add_single_antenna(const smcim_link *link, bool across_codes,
                                       smcim_histogram *spectrum)
{
    const int m = link->constellation.size;
    const smcim_pair_class antennas = smcim_other_indices(link->info.antenna_bits);
    const smcim_pair_class codes = smcim_other_indices(across_codes ? link->info.code_bits : 0);
    const smcim_pair_class either = {antennas.count + codes.count,
                                     antennas.wrong_bits + codes.wrong_bits};
    const smcim_pair_class both = smcim_join_classes(antennas, codes);
    for (int pair = 0; pair < m * m; pair++) {
        const double complex x = smcim_exact_point(&link->constellation, pair / m);
        const double complex y = smcim_exact_point(&link->constellation, pair % m);
        const double a = creal(x * conj(x));
        const double b = creal(y * conj(y));
        const smcim_pair_class symbols = {1.0 / m,
                                          (double)__builtin_popcount((pair / m) ^ (pair % m)) / m};
        SMCIM_TRY(add_pairs(spectrum, &(smcim_bin){{creal((x - y) * conj(x - y))}, symbols}));
        SMCIM_TRY(add_pairs(spectrum, &(smcim_bin){{a + b}, smcim_join_classes(symbols, either)}));
        SMCIM_TRY(
            add_pairs(spectrum, &(smcim_bin){{a + b, a * b}, smcim_join_classes(symbols, both)}));
    }
    return SMCIM_OK;
}

/* What a relation of the codes makes of the symbols that were counted. */
typedef struct {
    smcim_pair_class pairs; /* of the codes, and of any symbols beyond those counted */
    double spare_energy;    /* of those further symbols, in each block */
    bool apart;             /* the counted symbols are on different codes, so Q is 0 */
    bool unaligned;         /* their labels are in different places, so half the bits differ */
} code_case;

static smcim_status add_case(const smcim_link *link, const smcim_symbol_pairs *symbols,
                             code_case codes, smcim_histogram *spectrum)
{
    smcim_antenna_relation relations[SMCIM_MAX_RELATIONS];
    const int count = codes.pairs.count > 0 ? smcim_antenna_relations(link, relations) : 0;
    for (const smcim_antenna_relation *antennas = relations; antennas < relations + count;
         antennas++) {
        const double complex rotation =
            cexp(I * antennas->codebooks_apart * smcim_rotation_angle(link));
        const smcim_pair_class indices = smcim_join_classes(antennas->pairs, codes.pairs);
        const smcim_histogram *table = smcim_symbols_for(antennas, symbols);
        for (size_t i = 0; i < table->count; i++) {
            smcim_bin entry = table->bins[i];
            entry.key[SMCIM_SENT_ENERGY] += codes.spare_energy;
            entry.key[SMCIM_OTHER_ENERGY] += codes.spare_energy;
            if (codes.apart) {
                entry.key[SMCIM_NORM] = entry.key[SMCIM_RE] = entry.key[SMCIM_IM] = 0;
            }
            if (codes.unaligned) {
                entry.pairs.wrong_bits = entry.pairs.count * link->constellation.bits;
            }
            smcim_bin bin = {.pairs = smcim_join_classes(entry.pairs, indices)};
            smcim_distance_terms(antennas, rotation, entry.key, bin.key);
            SMCIM_TRY(add_pairs(spectrum, &bin));
        }
    }
    return SMCIM_OK;
}

/* `one` counts the symbols of one code. ESTBC-SM-CIM's second code then adds two PSK symbols to
 * each block that have nothing to do with each other. */
static smcim_status add_other_codes(const smcim_link *link, const smcim_symbol_pairs *one,
                                    smcim_histogram *spectrum)
{
    smcim_code_relations codes;
    SMCIM_TRY(smcim_count_code_relations(link, &codes));
    const int spare_codes = link->info.codes_per_block - 1;
    const double spare_count = pow(link->constellation.size, 2 * spare_codes);
    const smcim_pair_class spare = {spare_count,
                                    spare_count * spare_codes * link->constellation.bits};
    const code_case cases[] = {
        {smcim_join_classes(codes.none, spare), 2 * spare_codes, true, false},
        {smcim_join_classes(codes.one_kept, spare), 2, false, false},
        {smcim_join_classes(codes.one_moved, spare), 2, false, true},
    };
    for (int i = 0; i < SMCIM_COUNT(cases); i++) {
        SMCIM_TRY(add_case(link, one, cases[i], spectrum));
    }
    return SMCIM_OK;
}

static smcim_status add_antenna_pairs(const smcim_link *link, bool across_codes,
                                      smcim_symbol_pairs *symbols, smcim_histogram *spectrum)
{
    SMCIM_TRY(smcim_count_symbol_pairs(&link->constellation, link->info.codes_per_block, symbols));
    SMCIM_TRY(add_case(link, symbols, (code_case){.pairs = SAME_INDEX}, spectrum));
    if (!across_codes) {
        return SMCIM_OK;
    }
    if (link->info.codes_per_block == 2) {
        smcim_symbol_pairs_clear(symbols);
        SMCIM_TRY(smcim_count_symbol_pairs(&link->constellation, 1, symbols));
    }
    return add_other_codes(link, symbols, spectrum);
}

smcim_status smcim_distance_spectrum(const smcim_link *link, bool across_codes,
                                     smcim_histogram *spectrum)
{
    if (link->scheme == SMCIM_SM_CIM) {
        return add_single_antenna(link, across_codes, spectrum);
    }
    smcim_symbol_pairs symbols = {0};
    const smcim_status status = add_antenna_pairs(link, across_codes, &symbols, spectrum);
    smcim_symbol_pairs_clear(&symbols);
    return status;
}
