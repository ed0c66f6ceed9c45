/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <smcim/detector.h>

#include "link/demapper.h"
#include "link/search.h"

#include <math.h>
#include <stdlib.h>

struct smcim_detector {
    smcim_link *link;
    smcim_search search;     /* hard decisions */
    smcim_demapper demapper; /* soft ones; it also knows the detector's kind */
};

smcim_status smcim_detector_create(const smcim_link *link, const char *kind,
                                   smcim_detector **detector)
{
    SMCIM_REQUIRE(detector);
    *detector = NULL;
    SMCIM_REQUIRE(link);
    smcim_detector *self = smcim_allocate(1, sizeof *self);
    if (!self) {
        return SMCIM_OUT_OF_MEMORY("the detector");
    }
    self->link = smcim_link_retain(link);
    smcim_status status = smcim_demapper_init(&self->demapper, link, kind);
    if (status == SMCIM_OK) {
        status = smcim_search_init(&self->search, link);
    }
    if (status != SMCIM_OK) {
        smcim_detector_destroy(self);
        return status;
    }
    *detector = self;
    return SMCIM_OK;
}

void smcim_detector_destroy(smcim_detector *detector)
{
    if (detector) {
        smcim_search_clear(&detector->search);
        smcim_demapper_clear(&detector->demapper);
        smcim_link_destroy(detector->link);
        free(detector);
    }
}

void smcim_detect(smcim_detector *detector, const smcim_complex *despread, const smcim_complex *csi,
                  uint8_t *bits)
{
    smcim_block block;
    const float score = smcim_search_lc(&detector->search, despread, csi, &block);
    if (!detector->demapper.low_complexity) {
        if (detector->link->info.codes_per_block == 2) {
            smcim_search_ml_pairs(&detector->search, score, &block);
        } else {
            smcim_search_ml(&detector->search, score, &block);
        }
    }
    smcim_block_to_bits(detector->link, &block, bits);
}

void smcim_detect_soft(smcim_detector *detector, const smcim_complex *despread,
                       const smcim_complex *csi, float noise_variance, float *llrs)
{
    const smcim_link_info *info = &detector->link->info;
    const smcim_evidence evidence = {.despread = despread, .csi = csi, .noise = noise_variance};
    smcim_demap(&detector->demapper, &evidence, llrs);
    if (info->codes_per_block == 2 && info->worst_correlation > 0) {
        /* The LLRs leave out the two codes' cross term; their signs need not. */
        uint8_t bits[SMCIM_MAX_BLOCK_BITS];
        smcim_detect(detector, despread, csi, bits);
        for (int i = 0; i < info->bits_per_block; i++) {
            llrs[i] = copysignf(llrs[i], bits[i] ? 1 : -1);
        }
    }
}
