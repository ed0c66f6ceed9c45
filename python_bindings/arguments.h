/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Python arguments to libsmcim's types, with errors that name the argument at fault. */
#ifndef SMCIM_ARGUMENTS_H
#define SMCIM_ARGUMENTS_H

#include "binding.h"

#include <smcim/channel.h>
#include <smcim/modem.h>

#include <list>

/* "name = value: must be allowed", as libsmcim words it. */
std::string refusal(const char *name, const py::handle &value, const std::string &allowed);
[[noreturn]] void refuse_shape(const char *name, const py::array &array,
                               const std::string &allowed);

/* Any array or nested list whose NumPy kind is among `kinds`. */
py::array to_numbers(const char *name, const py::handle &value, const char *kinds = "biufc");

/* [antennas, samples]. A flat array will do for one antenna. */
Samples to_antennas(const char *name, const py::handle &value, int antennas);

int to_int(const char *name, const py::handle &value);
double to_real(const char *name, const py::handle &value);
std::string to_text(const char *name, const py::handle &value);

/* Reads keyword arguments into a C struct, and keeps alive what the struct then points to. */
class Keywords
{
public:
    explicit Keywords(const py::dict &given) : d_rest(given.attr("copy")()) {}

    /* None if the keyword was not given. */
    py::object take(const char *name);

    /* Each leaves `field` alone if the keyword was not given, or is None. */
    void operator()(const char *name, int &field);
    void operator()(const char *name, int64_t &field);
    void operator()(const char *name, uint64_t &field);
    void operator()(const char *name, double &field);
    void operator()(const char *name, const char *&field);

    template <class T> const T *keep(const Array<T> &array)
    {
        d_arrays.push_back(array);
        return array.data();
    }

    /* Refuses any keyword that has not been asked for. */
    void finish() const;

private:
    py::dict d_rest;
    std::string d_known;
    std::list<std::string> d_texts;
    std::vector<py::object> d_arrays;
};

/* Takes the place of Keywords, to turn a struct into keyword arguments. */
struct Settings {
    py::dict values;
    template <class T> void operator()(const char *name, const T &field) { values[name] = field; }
};

template <class Config, class Visitor> void each_modem_setting(Config &config, Visitor &visit)
{
    visit("bandwidth", config.bandwidth);
    visit("sample_rate", config.sample_rate);
    visit("fec", config.fec);
    visit("peak", config.peak);
    visit("detector", config.detector);
    visit("network_id", config.network_id);
    visit("channel_hz", config.channel_hz);
    visit("nulling", config.nulling);
    visit("excision", config.excision);
    visit("cancellation", config.cancellation);
    visit("fast_fading", config.fast_fading);
    visit("max_bursts", config.max_bursts);
    visit("look_back", config.look_back);
    visit("envelope", config.envelope);
    visit("work_limit", config.work_limit);
}

/* From the whole of a Modem's settings. */
smcim_modem_config read_modem(Keywords &keywords);

/* The sample rate is four times the bandwidth unless given. Other keywords may be taken first. */
smcim_modem_config read_modem(Keywords &keywords, const py::handle &bandwidth,
                              const py::handle &sample_rate);
smcim_channel_config read_channel(Keywords &keywords, int nt, int nr);

#endif
