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
