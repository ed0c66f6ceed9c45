/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "arguments.h"

#include <climits>
#include <cstring>

namespace
{

int64_t to_integer(const char *name, const py::handle &value, int64_t low, int64_t high)
{
    const bool whole = PyFloat_Check(value.ptr()) ? value.attr("is_integer")().cast<bool>()
                                                  : PyIndex_Check(value.ptr()) != 0;
    if (!whole) {
        throw py::type_error(refusal(name, value, "a whole number"));
    }
    const py::int_ number(py::reinterpret_borrow<py::object>(value));
    if (number < py::int_(low) || number > py::int_(high)) {
        throw py::value_error(refusal(name, value, py::str("from {} to {}").format(low, high)));
    }
    return number.cast<int64_t>();
}

const double *read_gains(Keywords &keywords, const char *name, int antennas)
{
    const py::object value = keywords.take(name);
    if (value.is_none()) {
        return nullptr;
    }
    const Array<double> gains(to_numbers(name, value, "iuf"));
    if (gains.ndim() != 1 || gains.size() != antennas) {
        refuse_shape(name, gains, "(" + std::to_string(antennas) + ",), one for each antenna");
    }
    return keywords.keep(gains);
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

} // namespace

std::string refusal(const char *name, const py::handle &value, const std::string &allowed)
{
    return py::str("{} = {!r:.60}: must be {}").format(name, value, allowed);
}

void refuse_shape(const char *name, const py::array &array, const std::string &allowed)
{
    throw py::value_error(
        py::str("{} has shape {}: must be {}").format(name, array.attr("shape"), allowed));
}

py::array to_numbers(const char *name, const py::handle &value, const char *kinds)
{
    py::array array = py::array::ensure(value);
    if (!array || std::strchr(kinds, array.dtype().kind()) == nullptr) {
        const bool complex = std::strchr(kinds, 'c') != nullptr;
        throw py::type_error(
            refusal(name, value, complex ? "an array of numbers" : "an array of real numbers"));
    }
    return array;
}

Samples to_antennas(const char *name, const py::handle &value, int antennas)
{
    Samples samples(to_numbers(name, value));
    if (samples.ndim() == 1 && antennas == 1) {
        return samples.reshape({py::ssize_t{1}, samples.size()});
    }
    if (samples.ndim() != 2 || samples.shape(0) != antennas) {
        refuse_shape(name, samples,
                     "(" + std::to_string(antennas) + ", samples), a row for each antenna");
    }
    return samples;
}

int to_int(const char *name, const py::handle &value)
{
    return static_cast<int>(to_integer(name, value, INT_MIN, INT_MAX));
}

double to_real(const char *name, const py::handle &value)
{
    const double number = PyFloat_AsDouble(value.ptr());
    if (PyErr_Occurred() != nullptr) {
        PyErr_Clear();
        throw py::type_error(refusal(name, value, "a real number"));
    }
    return number;
}

std::string to_text(const char *name, const py::handle &value)
{
    if (!py::isinstance<py::str>(value) || !value.attr("isprintable")().cast<bool>()) {
        throw py::type_error(refusal(name, value, "a printable string"));
    }
    return value.cast<std::string>();
}

py::object Keywords::take(const char *name)
{
    d_known += (d_known.empty() ? "" : ", ") + std::string(name);
    return d_rest.attr("pop")(name, py::none());
}

void Keywords::operator()(const char *name, int &field)
{
    if (const py::object value = take(name); !value.is_none()) {
        field = to_int(name, value);
    }
}

void Keywords::operator()(const char *name, int64_t &field)
{
    if (const py::object value = take(name); !value.is_none()) {
        field = to_integer(name, value, INT64_MIN, INT64_MAX);
    }
}

void Keywords::operator()(const char *name, uint64_t &field)
{
    if (const py::object value = take(name); !value.is_none()) {
        field = to_integer(name, value, 0, INT64_MAX);
    }
}

void Keywords::operator()(const char *name, double &field)
{
    if (const py::object value = take(name); !value.is_none()) {
        field = to_real(name, value);
    }
}

void Keywords::operator()(const char *name, const char *&field)
{
    if (const py::object value = take(name); !value.is_none()) {
        field = d_texts.emplace_back(to_text(name, value)).c_str();
    }
}

void Keywords::finish() const
{
    if (!d_rest.empty()) {
        throw py::type_error(py::str("there is no setting {!r:.60}: the settings are {}")
                                 .format(d_rest.begin()->first, d_known));
    }
}

smcim_modem_config read_modem(Keywords &keywords)
{
    smcim_modem_config config = SMCIM_MODEM_DEFAULTS;
    each_modem_setting(config, keywords);
    return config;
}

smcim_modem_config read_modem(Keywords &keywords, const py::handle &bandwidth,
                              const py::handle &sample_rate)
{
    smcim_modem_config config = SMCIM_MODEM_DEFAULTS;
    const double oversampling = config.sample_rate / config.bandwidth;
    config.bandwidth = to_real("bandwidth", bandwidth);
    config.sample_rate = sample_rate.is_none() ? oversampling * config.bandwidth
                                               : to_real("sample_rate", sample_rate);
    each_modem_setting(config, keywords);
    keywords.finish();
    return config;
}

smcim_channel_config read_channel(Keywords &keywords, int nt, int nr)
{
    smcim_channel_config config = SMCIM_CHANNEL_DEFAULTS;
    config.nt = nt;
    config.nr = nr;
    config.matrix = read_matrix(keywords, nt, nr);
    config.fading = config.matrix != nullptr ? "fixed" : config.fading;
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
    config.tx_gain_db = read_gains(keywords, "tx_gain_db", nt);
    config.rx_gain_db = read_gains(keywords, "rx_gain_db", nr);
    keywords.finish();
    return config;
}
