/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the device arguments put between the air and a radio's receive ports. */
#include "radio.h"

namespace emulator
{

Channel make_channel(const Radio &radio, const Chain &chain)
{
    const size_t antennas = radio.rx.size();
    const std::string fading = radio.args.get("fading", "rician");
    const std::vector<double> path_db(senders, -radio.number("loss", 40));
    std::vector<double> antenna_db(antennas, 0);
    if (radio.args.has_key("dead_antenna")) {
        antenna_db.at(static_cast<size_t>(radio.number("dead_antenna", 0))) = -INFINITY;
    }
    Samples cables(antennas * senders);
    for (size_t antenna = 0; antenna < antennas; antenna++) {
        cables[antenna * senders + antenna] = 1;
    }

    smcim_channel_config config = SMCIM_CHANNEL_DEFAULTS;
    config.fading = fading == "cables" ? "fixed" : fading.c_str();
    config.matrix = fading == "cables" ? cables.data() : nullptr;
    config.nt = senders;
    config.nr = static_cast<int>(antennas);
    config.sample_rate = chain.rate;
    config.seed = static_cast<uint64_t>(radio.number("seed", 1));
    config.tx_gain_db = path_db.data();
    config.rx_gain_db = antenna_db.data();
    config.clock_offset_ppm = radio.number("ppm", 2);
    config.carrier_offset_hz = config.clock_offset_ppm * 1e-6 * chain.frequency();

    const std::string kind = radio.args.get("interferer", "");
    smcim_interferer_config interferer = SMCIM_INTERFERER_DEFAULTS;
    interferer.kind = kind.c_str();
    interferer.level_db = radio.number("interferer_dbm", -60);
    interferer.frequency_hz = radio.number("interferer_hz", 20e3);
    config.interferers = &interferer;
    config.interferer_count = kind.empty() ? 0 : 1;

    smcim_channel *channel = nullptr;
    if (smcim_channel_create(&config, &channel) != SMCIM_OK) {
        throw uhd::value_error(smcim_last_error());
    }
    return {channel, smcim_channel_destroy};
}

} // namespace emulator
