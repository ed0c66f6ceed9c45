/* The scenes of test_scenes.c. Each lies on the steep part of its curve, where a loss of a third of
 * a dB shows. */
#ifndef SMCIM_C_PACKET_RX_SCENES_H
#define SMCIM_C_PACKET_RX_SCENES_H

#include "scene_rig.h"

typedef struct {
    const char *name;
    int packets;
    scene about;
} pinned_scene;

static const pinned_scene SCENES[] = {
    {"weak_4x4", 150, {"4x4", .snr_db = -17.6, .unfaded = true}},
    {"weak_2x2", 100, {"2x2", .snr_db = -15.8, .unfaded = true}},
    {"weak_1x1", 300, {"1x1", .snr_db = -13, .unfaded = true}},
    {"weak_and_long", 50, {"1x4", .snr_db = -18.3, .length = 150, .unfaded = true}},
    {"phase_noise", 150, {"4x4", .snr_db = -16, .linewidth_hz = 5, .unfaded = true}},
    {"drift", 100, {"1x1", .snr_db = -15.3, .sf = 8, .drift_hz_per_s = 300, .unfaded = true}},
    {"drift_at_sf_11",
     20,
     {"1x1", .snr_db = -23.5, .sf = 11, .drift_hz_per_s = 100, .unfaded = true}},
    {"slow_fading", 300, {"1x1", .snr_db = -6, .doppler_hz = 5}},
    {"fading_1x1", 200, {"1x1", .snr_db = -7, .doppler_hz = 100}},
    {"fading_30_hz", 200, {"1x1", .snr_db = -7, .doppler_hz = 30}},
    {"fading_300_hz", 120, {"4x4", .snr_db = -13.5, .doppler_hz = 300}},
    {"fading_2x2", 100, {"2x2", .snr_db = -11.8, .doppler_hz = 50}},
    {"fast_fading", 80, {"4x4", .snr_db = -14, .doppler_hz = 250}},
    {"lora", 100, {"4x4", .snr_db = -14.7, .interferers = {LORA}, .interferer_db = 40}},
    {"fsk", 60, {"4x4", .snr_db = -15.3, .interferers = {FSK}, .interferer_db = 40}},
    {"late_lora",
     100,
     {"2x2", .snr_db = -8, .interferers = {LORA}, .interferer_db = 30, .late = true}},
    {"lora_preamble",
     60,
     {"2x2", .snr_db = -7, .interferers = {LORA_PREAMBLE}, .interferer_db = 30}},
    {"fading_jammer",
     100,
     {"2x2", .snr_db = 0, .interferers = {WIDEBAND}, .interferer_db = 30,
      .interferer_doppler_hz = 10}},
    {"tone_1x1", 100, {"1x1", .snr_db = -5, .interferers = {TONE}, .interferer_db = 30}},
    {"tone_2x2", 100, {"2x2", .snr_db = -12.5, .interferers = {TONE}, .interferer_db = 30}},
    {"crowd_1x1", 250, {"1x1", .snr_db = -5, .spread_db = 20, .load = 4.5}},
    {"crowd_2x2", 150, {"2x2", .snr_db = -16, .spread_db = 35, .load = 5}},
    {"crowd_1x4", 200, {"1x4", .snr_db = -19, .spread_db = 35, .load = 5}},
    {"near_and_far", 250, {"1x1", .snr_db = -12, .spread_db = 55, .load = 1.5}},
    {"close_pairs",
     100,
     {"1x1", .snr_db = -8, .spread_db = 40, .load = 0.1, .paired = true, .unfaded = true}},
    {"urban_crowd", 150, {"1x1", .snr_db = 0, .spread_db = 40, .load = 2, .echo_seconds = 2e-6}},
    {"moving_crowd", 100, {"2x2", .snr_db = -13, .spread_db = 35, .load = 3, .doppler_hz = 50}},
    {"long_crowd", 24, {"1x1", .snr_db = -10, .spread_db = 30, .length = 400, .load = 2.5}},
    {"echo", 100, {"4x4", .snr_db = -14.5, .echo_seconds = 20e-6}},
    {"gain_step", 100, {"4x4", .snr_db = -15, .gain_step_db = 30, .unfaded = true}},
    {"late_antenna", 40, {"2x2", .snr_db = 15, .late_chirps = 1}},
    {"no_header", 100, {"1x1", .snr_db = -10.5, .no_header = true, .unfaded = true}},
};

#endif
