/* SPDX-License-Identifier: GPL-3.0-or-later */
/* smcim.Channel: the simulated channel, for NumPy arrays. */
#include "arguments.h"

#include <algorithm>

namespace
{

class Channel
{
public:
    explicit Channel(const smcim_channel_config &config)
        : d_channel(create(smcim_channel_create, smcim_channel_destroy, &config)), d_config(config)
    {
    }

    Samples pass(const py::object &value, bool more)
    {
        const Samples x = to_antennas("x", value, d_config.nt);
        d_csi.clear();
        Rows y(d_config.nr);
        for (py::ssize_t at = 0; at < x.shape(1);) {
            py::ssize_t count = x.shape(1) - at;
            if (d_config.block_length > 0) {
                count = std::min(count, d_config.block_length - d_taken % d_config.block_length);
            }
            d_csi.resize(d_csi.size() + entries());
            smcim_channel_get_csi(d_channel.get(), nullptr, &d_csi[d_csi.size() - entries()]);
            pass_block(x, at, at + count, y);
            at += count;
        }
        if (!more) {
            end_stream(y);
        }
        Samples all({py::ssize_t{d_config.nr}, static_cast<py::ssize_t>(y[0].size())});
        for (int antenna = 0; antenna < d_config.nr; antenna++) {
            std::copy(y[antenna].begin(), y[antenna].end(),
                      all.mutable_data() + antenna * all.shape(1));
        }
        return all;
    }

    Samples csi() const
    {
        std::vector<py::ssize_t> shape{d_config.nr, d_config.nt};
        if (d_config.block_length > 0 || d_csi.empty()) {
            shape.insert(shape.begin(), static_cast<py::ssize_t>(d_csi.size() / entries()));
        }
        return Samples(shape, d_csi.data());
    }

    double interferer_db() const { return d_config.interferer_db; }

    void set_interferer_db(double level)
    {
        check(smcim_channel_set_interferer_db(d_channel.get(), level));
        d_config.interferer_db = level;
    }

private:
    using Rows = std::vector<std::vector<smcim_complex>>;
    static constexpr size_t piece = 2048;

    size_t entries() const { return size_t(d_config.nr) * d_config.nt; }

    /* Appends to `y` what `write` puts into one piece for each antenna, and returns how much. */
    template <class Write> size_t append(Rows &y, Write write)
    {
        d_pieces.resize(d_config.nr * piece);
        const auto pieces = rows_of(d_pieces.data(), d_config.nr, piece);
        const size_t count = write(pieces.data());
        for (int antenna = 0; antenna < d_config.nr; antenna++) {
            y[antenna].insert(y[antenna].end(), pieces[antenna], pieces[antenna] + count);
        }
        return count;
    }

    void pass_block(const Samples &x, py::ssize_t at, py::ssize_t end, Rows &y)
    {
        d_taken += end - at;
        while (at < end) {
            const auto in = rows_of(x.data() + at, x.shape(0), x.shape(1));
            size_t taken = 0;
            append(y, [&](smcim_complex *const *out) {
                return smcim_channel_process(d_channel.get(), in.data(), end - at, &taken, out,
                                             piece);
            });
            at += static_cast<py::ssize_t>(taken);
        }
    }

    void end_stream(Rows &y)
    {
        const auto drain = [&](smcim_complex *const *out) {
            return smcim_channel_drain(d_channel.get(), out, piece);
        };
        while (append(y, drain) == piece) {
        }
        // Far from any seed that the user would choose for another channel.
        d_config.seed += uint64_t{1} << 32;
        d_taken = 0;
        check(smcim_channel_reset(d_channel.get(), d_config.seed, d_config.delay));
    }

    Owned<smcim_channel> d_channel;
    smcim_channel_config d_config; // its pointers are not used
    int64_t d_taken = 0;           // samples of this stream so far
    std::vector<smcim_complex> d_csi, d_pieces;
};

Channel make_channel(const py::object &nt, const py::object &nr, const py::kwargs &settings)
{
    Keywords keywords(settings);
    return Channel(read_channel(keywords, to_int("nt", nt), to_int("nr", nr)));
}

const Binder channel_binder([](py::module_ &module) {
    py::class_<Channel>(module, "Channel", R"(A seeded MIMO channel, with the faults of real radios.

Keywords: fading ("rayleigh", "rician", "fixed", "awgn", "replay"), matrix, matrices (a measured
set, [count, nr, nt], which is normalised and drawn from), noise_variance, seed,
block_length, sample_rate, rician_k, tx_correlation, rx_correlation, doppler_hz, csi_variance,
delay, carrier_offset_hz, clock_offset_ppm, phase_noise_hz, dc_i, dc_q, iq_gain_db,
iq_phase_degrees, tx_gain_db, rx_gain_db, drift_hz_per_s, multipath ("flat", "eva", "etu", "hilly"),
tap_delays (seconds), tap_powers_db, interferers and interferer_db.

`interferers` is a list of dicts, with the keys kind ("tone", "fsk", "lora", "noise"), level_db,
frequency_hz, spread_hz, drift_hz_per_s, bandwidth_hz, deviation_hz, baud, sf, start, start_spread,
duration, period, doppler_hz and direction. interferer_db is added to each one's level.)")
        .def(py::init(&make_channel), py::arg("nt"), py::arg("nr"))
        .def("__call__", &Channel::pass, py::arg("x"), py::kw_only(), py::arg("more") = false,
             "x [nt, samples] to complex64 [nr, samples]. The next call meets new fading and "
             "noise, unless `more` says that it continues this stream.")
        .def_property("interferer_db", &Channel::interferer_db, &Channel::set_interferer_db,
                      "Added to each interferer's level. It may be set in the middle of a stream.")
        .def_property_readonly("csi", &Channel::csi,
                               "What the last call met, with the CSI error: [nr, nt], or with a "
                               "block_length [blocks, nr, nt].");
});

} // namespace
