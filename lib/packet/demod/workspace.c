/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/demod/workspace.h"

#include "dsp/pulse.h"
#include "packet/format/antenna_rotation.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Of history beyond the longest segment, so that its attempts can wait for the budget. */
enum { WAITING_CHIRPS = 6 };

static smcim_status check_links(const smcim_link *const *links, int count)
{
    SMCIM_REQUIRE(links);
    SMCIM_TRY(smcim_check_int("number of links", count, 1, SMCIM_MOST_LINKS));
    for (int i = 0; i < count; i++) {
        const smcim_link *link = links[i];
        SMCIM_REQUIRE(link);
        SMCIM_TRY(smcim_check_int("nr", link->config.nr, links[0]->config.nr, links[0]->config.nr));
    }
    return SMCIM_OK;
}

/* Joins the search that has the link's chirps, or begins one. */
static smcim_status join_search(smcim_workspace *self, smcim_link_workspace *link)
{
    const smcim_preamble *preamble = &link->base.preamble;
    for (; link->search < self->search_count; link->search++) {
        const smcim_preamble *other = self->searches[link->search]->preambles[0];
        if (other->length == preamble->length && other->middle_sweep == preamble->middle_sweep) {
            break;
        }
    }
    if (link->search == self->search_count) {
        self->searches[link->search] =
            smcim_arena_take(&self->arena, 1, sizeof(smcim_search_workspace));
        SMCIM_TRY(smcim_arena_status(&self->arena));
        self->search_count++;
    }
    smcim_search_workspace *search = self->searches[link->search];
    search->links[search->count] = link;
    search->preambles[search->count++] = preamble;
    return SMCIM_OK;
}

static smcim_status build_search(smcim_workspace *self, smcim_search_workspace *search)
{
    smcim_modem_base *base = &search->links[0]->base;
    int longest = 0;
    for (int i = 0; i < search->count; i++) {
        const int length = search->links[i]->base.link->info.length;
        longest = length > longest ? length : longest;
    }
    SMCIM_TRY(smcim_acquisition_init(&search->acquisition, base, longest));
    return smcim_preamble_detector_init(&search->rescanner, &self->arena, base->link->config.nr,
                                        search->acquisition.symbol);
}

static smcim_status build_shaper(smcim_link_workspace *self)
{
    const smcim_link *link = self->base.link;
    const int longest = link->info.length > self->base.preamble.length ? link->info.length
                                                                       : self->base.preamble.length;
    const smcim_resampler_config config = {.response = smcim_rrc_pulse,
                                           .reach = SMCIM_PULSE_REACH,
                                           .oversampling = 1,
                                           .antennas = link->config.nr,
                                           .piece = longest + 4UL * SMCIM_PULSE_REACH};
    smcim_arena_take_rows(&self->base.arena, self->rebuilt, link->config.nr,
                          SMCIM_SAMPLES_PER_CHIP * (config.piece + longest / 256));
    return smcim_resampler_init(&self->shaper, &self->base.arena, &config);
}

/* `despread` serves every link, and both of its decoders. */
static smcim_status build_link(smcim_link_workspace *self, smcim_rejection *rejection,
                               float *despread)
{
    smcim_modem_base *base = &self->base;
    smcim_arena *arena = &base->arena;
    const smcim_link *link = base->link;
    const size_t blocks = smcim_most_segment_blocks(link);
    self->rotations = smcim_make_rotations(arena, link);
    self->air = smcim_arena_take(arena, blocks, link->info.bits_per_block);
    self->llrs = smcim_arena_take(arena, blocks * link->info.bits_per_block, sizeof(float));
    self->priors = smcim_arena_take(arena, blocks * link->info.bits_per_block, sizeof(float));
    self->extrinsics = smcim_arena_take(arena, blocks * link->info.bits_per_block, sizeof(float));
    self->despread = (smcim_complex *)despread;
    self->noises = smcim_arena_take(arena, blocks, sizeof(float));
    smcim_arena_take_rows(arena, &self->csi, 1, (size_t)link->config.nr * link->config.nt);
    SMCIM_TRY(smcim_codec_init(&self->codec, arena, link));
    SMCIM_TRY(smcim_correlator_init(&self->correlator, base));
    SMCIM_TRY(smcim_demapper_init(&self->demapper, link, base->config.detector));
    SMCIM_TRY(smcim_window_init(&self->window, arena, &self->correlator, rejection));
    self->window.rotations = self->rotations;
    self->window.despread = despread;
    SMCIM_TRY(smcim_robust_metric_init(&self->metric, arena, &self->window));
    if (self->metric.table) {
        SMCIM_TRY(smcim_map_demapper_init(&self->map_demapper, arena, link, self->window.row));
    }

    smcim_message message = {0};
    uint8_t bits[SMCIM_FEC_MAX_BITS];
    const smcim_segment header = smcim_get_segment(link, (smcim_header){0}, 0);
    smcim_write_network(&message, base->config.network_id);
    smcim_segment_to_bits(&header, &message, bits);
    smcim_networks_that_fit(bits, self->aliases);
    return build_shaper(self);
}

/* In samples. A long segment follows either the preamble and the header, or its context. */
static int64_t longest_window(const smcim_modem_base *base)
{
    const double block = smcim_block_length(base->link);
    const int header = smcim_get_segment(base->link, (smcim_header){0}, 0).blocks;
    const int context = smcim_context_blocks(base->link);
    const double before =
        fmax(smcim_block_start(base, header < context ? header : context), context * block);
    return (int64_t)(1.001 * SMCIM_SAMPLES_PER_CHIP *
                     (before + smcim_most_segment_blocks(base->link) * block));
}

/* A job belongs to one search, so all can clean their samples in the slowest one's buffer. Their
 * own are then never written, and take no RAM. */
static void share_clean_samples(smcim_workspace *self)
{
    const smcim_history *largest = &self->searches[0]->acquisition.rejection.clean;
    for (int i = 0; i < self->search_count; i++) {
        const smcim_history *clean = &self->searches[i]->acquisition.rejection.clean;
        largest = clean->size > largest->size ? clean : largest;
    }
    for (int i = 0; i < self->search_count; i++) {
        memmove(self->searches[i]->acquisition.rejection.clean.rows, largest->rows,
                sizeof largest->rows);
    }
}

static smcim_status build(smcim_workspace *self, const smcim_link *const *links, int count,
                          const smcim_modem_config *config)
{
    size_t floats = 0;
    SMCIM_TRY(check_links(links, count));
    self->arena.on_demand = true;
    for (int i = 0; i < count; i++) {
        smcim_modem_base *base = NULL;
        const smcim_status status =
            smcim_modem_base_create(links[i], config, sizeof(smcim_link_workspace), &base);
        if (!base) {
            return status;
        }
        self->links[self->link_count++] = (smcim_link_workspace *)base;
        SMCIM_TRY(status);
        base->arena.on_demand = true;
        SMCIM_TRY(join_search(self, self->links[i]));
        floats = smcim_window_floats(links[i]) > floats ? smcim_window_floats(links[i]) : floats;
        if (i == 0 || links[i]->info.length > self->slowest->link->info.length) {
            self->slowest = base;
        }
    }
    float *despread = smcim_arena_take(&self->arena, floats, sizeof(float));
    for (int i = 0; i < self->search_count; i++) {
        SMCIM_TRY(build_search(self, self->searches[i]));
        if (self->searches[i]->acquisition.symbol <
            self->searches[self->finest_search]->acquisition.symbol) {
            self->finest_search = i;
        }
    }
    share_clean_samples(self);
    for (int i = 0; i < count; i++) {
        smcim_link_workspace *link = self->links[i];
        smcim_acquisition *acquisition = &self->searches[link->search]->acquisition;
        SMCIM_TRY(build_link(link, &acquisition->rejection, despread));
        const int64_t depth = longest_window(&link->base) +
                              2 * acquisition->rejection.excisor.size +
                              WAITING_CHIRPS * acquisition->symbol;
        const int64_t to_find = smcim_acquisition_depth(acquisition);
        self->least_depth = depth > self->least_depth ? depth : self->least_depth;
        self->least_depth = to_find > self->least_depth ? to_find : self->least_depth;
    }
    return SMCIM_OK;
}

smcim_status smcim_workspace_create(const smcim_link *const *links, int count,
                                    const smcim_modem_config *config, smcim_workspace **workspace)
{
    *workspace = smcim_allocate(1, sizeof **workspace);
    return *workspace ? build(*workspace, links, count, config)
                      : SMCIM_OUT_OF_MEMORY("the receiver");
}

void smcim_workspace_destroy(smcim_workspace *workspace)
{
    if (!workspace) {
        return;
    }
    for (int i = 0; i < workspace->search_count; i++) {
        smcim_acquisition_clear(&workspace->searches[i]->acquisition);
    }
    for (int i = 0; i < workspace->link_count; i++) {
        smcim_correlator_clear(&workspace->links[i]->correlator);
        smcim_demapper_clear(&workspace->links[i]->demapper);
        smcim_modem_base_destroy(&workspace->links[i]->base);
    }
    smcim_arena_clear(&workspace->arena);
    free(workspace);
}
