/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The keywords of Channel, which mimo_channel and LossSimulation take too. */
#include "channel_arguments.h"

#include <algorithm>

namespace
{

/* Null if the keyword was not given. `each` says what has one value. */
template <class T>
const T *read_vector(Keywords &keywords, const char *name, int count, const char *each)
{
    const py::object value = keywords.take(name);
    if (value.is_none()) {
        return nullptr;
    }
    const Array<T> values(to_numbers(name, value, std::is_same_v<T, double> ? "iuf" : "iufc"));
    if (values.ndim() != 1 || values.size() != count) {
        refuse_shape(name, values, py::str("({},), one for each {}").format(count, each));
    }
    return keywords.keep(values);
}

const smcim_complex *read_matrix(Keywords &keywords, int nt, int nr)
{
    const py::object value = keywords.take("matrix");
    if (value.is_none()) {
        return nullptr;
    }
    const Samples matrix(to_numbers("matrix", value));
    if (matrix.ndim() != 2 || matrix.shape(0) != nr || matrix.shape(1) != nt) {
        refuse_shape("matrix", matrix, py::str("(nr, nt) = ({}, {})").format(nr, nt));
    }
    return keywords.keep(matrix);
}

void read_taps(Keywords &keywords, smcim_channel_config &config)
{
    keywords("multipath", config.multipath);
    if (const py::object value = keywords.take("tap_delays"); !value.is_none()) {
        const Array<double> delays(to_numbers("tap_delays", value, "iuf"));
        if (delays.ndim() != 1 || delays.size() < 1 || delays.size() > SMCIM_MAX_TAPS) {
            refuse_shape("tap_delays", delays, py::str("(1,) to ({},)").format(SMCIM_MAX_TAPS));
        }
        config.tap_delays = keywords.keep(delays);
        config.tap_count = static_cast<int>(delays.size());
    }
    config.tap_powers_db =
        read_vector<double>(keywords, "tap_powers_db", config.tap_count, "of tap_delays");
}

smcim_interferer_config read_interferer(Keywords &keywords, int nr)
{
    smcim_interferer_config config = SMCIM_INTERFERER_DEFAULTS;
    keywords("kind", config.kind);
    keywords("level_db", config.level_db);
    keywords("frequency_hz", config.frequency_hz);
    keywords("spread_hz", config.spread_hz);
    keywords("drift_hz_per_s", config.drift_hz_per_s);
    keywords("bandwidth_hz", config.bandwidth_hz);
    keywords("deviation_hz", config.deviation_hz);
    keywords("baud", config.baud);
    keywords("sf", config.sf);
    keywords("start", config.start);
    keywords("start_spread", config.start_spread);
    keywords("duration", config.duration);
    keywords("period", config.period);
    keywords("doppler_hz", config.doppler_hz);
    config.direction = read_vector<smcim_complex>(keywords, "direction", nr, "antenna");
    keywords.finish();
    return config;
}

/* The structs, and all that they point to. */
struct Interferers {
    std::list<Keywords> keywords;
    std::vector<smcim_interferer_config> configs;
};

void read_interferers(Keywords &keywords, smcim_channel_config &config)
{
    const py::object value = keywords.take("interferers");
    keywords("interferer_db", config.interferer_db);
    if (value.is_none()) {
        return;
    }
    const auto is_dict = [](const py::handle &each) { return py::isinstance<py::dict>(each); };
    if (!(py::isinstance<py::list>(value) || py::isinstance<py::tuple>(value)) ||
        !std::all_of(value.begin(), value.end(), is_dict)) {
        throw py::type_error(refusal("interferers", value, "a list of dicts"));
    }
    auto *all = new Interferers;
    const py::capsule owner(all, [](void *kept) { delete static_cast<Interferers *>(kept); });
    for (const py::handle each : value) {
        all->configs.push_back(
            read_interferer(all->keywords.emplace_back(each.cast<py::dict>()), config.nr));
    }
    config.interferer_count = static_cast<int>(all->configs.size());
    config.interferers = all->configs.data();
    // Keywords keeps arrays alive, and an array its owner.
    keywords.keep(Array<uint8_t>(1, reinterpret_cast<const uint8_t *>(all), owner));
}

} // namespace

const smcim_complex *read_matrices(Keywords &keywords, int nt, int nr, int64_t &count)
{
    const py::object value = keywords.take("matrices");
    if (value.is_none()) {
        return nullptr;
    }
    const Samples matrices(to_numbers("matrices", value));
    const py::ssize_t axes = matrices.ndim();
    if (axes < 2 || matrices.shape(axes - 2) != nr || matrices.shape(axes - 1) != nt ||
        matrices.size() == 0) {
        refuse_shape(
            "matrices", matrices,
            py::str("(count, nr, nt) = (count, {}, {}), with the antennas last").format(nr, nt));
    }
    count = matrices.size() / nr / nt;
    return keywords.keep(matrices);
}

smcim_channel_config read_channel(Keywords &keywords, int nt, int nr)
{
    smcim_channel_config config = SMCIM_CHANNEL_DEFAULTS;
    config.nt = nt;
    config.nr = nr;
    config.matrix = read_matrix(keywords, nt, nr);
    config.fading = config.matrix != nullptr ? "fixed" : config.fading;
    config.matrices = read_matrices(keywords, nt, nr, config.matrix_count);
    config.fading = config.matrices != nullptr ? "replay" : config.fading;
    keywords("fading", config.fading);
    keywords("noise_variance", config.noise_variance);
    keywords("seed", config.seed);
    keywords("block_length", config.block_length);
    keywords("sample_rate", config.sample_rate);
    keywords("rician_k", config.rician_k);
    keywords("tx_correlation", config.tx_correlation);
    keywords("rx_correlation", config.rx_correlation);
    keywords("doppler_hz", config.doppler_hz);
    keywords("csi_variance", config.csi_variance);
    keywords("delay", config.delay);
    keywords("carrier_offset_hz", config.carrier_offset_hz);
    keywords("clock_offset_ppm", config.clock_offset_ppm);
    keywords("phase_noise_hz", config.phase_noise_hz);
    keywords("dc_i", config.dc_i);
    keywords("dc_q", config.dc_q);
    keywords("iq_gain_db", config.iq_gain_db);
    keywords("iq_phase_degrees", config.iq_phase_degrees);
    config.tx_gain_db = read_vector<double>(keywords, "tx_gain_db", nt, "antenna");
    config.rx_gain_db = read_vector<double>(keywords, "rx_gain_db", nr, "antenna");
    keywords("drift_hz_per_s", config.drift_hz_per_s);
    read_taps(keywords, config);
    read_interferers(keywords, config);
    keywords.finish();
    return config;
}
