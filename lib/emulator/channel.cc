/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the device arguments put between the air and a radio's receive ports. */
#include "radio.h"

namespace emulator
{
namespace
{

/* The matrix of cables: `wiring` names, for each receive port, the transmit port at the other end.
 */
Samples wire(const Radio &radio)
{
    const size_t antennas = radio.rx.size();
    const std::vector<size_t> wiring = radio.ports("wiring", senders);
    if (!wiring.empty() && wiring.size() != antennas) {
        throw radio.refusal("wiring", "a TX port for each of the " + std::to_string(antennas) +
                                          " RX ports, with colons");
    }
    Samples cables(antennas * senders);
    for (size_t antenna = 0; antenna < antennas; antenna++) {
        cables[antenna * senders + (wiring.empty() ? antenna : wiring[antenna])] = 1;
    }
    return cables;
}

/* The gain of each receive port's cable or antenna, in dB. */
std::vector<double> port_gains(const Radio &radio)
{
    std::vector<double> gains = radio.numbers("port_gain");
    if (gains.size() > radio.rx.size()) {
        throw radio.refusal("port_gain", "at most one number for each RX port");
    }
    gains.resize(radio.rx.size());
    for (const size_t port : radio.ports("dead_antenna", gains.size())) {
        gains[port] = -INFINITY;
    }
    return gains;
}

} // namespace

Channel make_channel(const Radio &radio, const Chain &chain)
{
    const std::string fading =
        radio.args.get("fading", radio.args.has_key("wiring") ? "cables" : "rician");
    const std::vector<double> path_db(senders, -radio.loss_db), antenna_db = port_gains(radio);
    const Samples cables = wire(radio);

    smcim_channel_config config = SMCIM_CHANNEL_DEFAULTS;
    config.fading = fading == "cables" ? "fixed" : fading.c_str();
    config.matrix = fading == "cables" ? cables.data() : nullptr;
    config.nt = senders;
    config.nr = static_cast<int>(radio.rx.size());
    config.sample_rate = chain.rate;
    config.seed = static_cast<uint64_t>(radio.number("seed", 1));
    config.tx_gain_db = path_db.data();
    config.rx_gain_db = antenna_db.data();
    config.clock_offset_ppm = radio.ppm();
    config.carrier_offset_hz = config.clock_offset_ppm * 1e-6 * chain.frequency();
    config.phase_noise_hz = radio.number("phase_noise_hz", 0);
    config.doppler_hz = radio.number("doppler_hz", 0);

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
