/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a B210 and an N310 can do, after UHD's sources and manual. */
#ifndef SMCIM_EMULATOR_PERSONALITY_H
#define SMCIM_EMULATOR_PERSONALITY_H

#include <uhd/exception.hpp>
#include <uhd/types/ranges.hpp>

#include <string>

namespace emulator
{

struct Personality {
    std::string name;
    std::string front_ends;          /* as a subdev spec */
    uhd::meta_range_t master_clocks; /* Hz, with all channels in use */
    double default_master_clock;     /* Hz */
    int any_decimation;              /* up to here; even ones to twice, fours to four times this */
    uhd::meta_range_t frequencies;   /* Hz */
    uhd::meta_range_t rx_gains;      /* dB */
    uhd::meta_range_t tx_gains;      /* dB */
    double widest_filter;            /* Hz between the filters' edges, which the clock limits too */
    bool is_b200; /* on USB, with the older FPGA design; otherwise RFNoC on UDP */

    uhd::meta_range_t rates(double master_clock) const
    {
        uhd::meta_range_t allowed;
        for (int decimation = 4 * any_decimation; decimation > 0; decimation--) {
            const int step = decimation > 2 * any_decimation ? 4
                             : decimation > any_decimation   ? 2
                                                             : 1;
            if (decimation % step == 0) {
                allowed.push_back(uhd::range_t(master_clock / decimation));
            }
        }
        return allowed;
    }
};

inline Personality find_personality(const std::string &name)
{
    if (name == "b210") {
        return {name,        "A:A A:B",  {220e3, 30.72e6}, 16e6, 128,
                {50e6, 6e9}, {0, 76, 1}, {0, 89.75, 0.25}, 56e6, true};
    }
    if (name == "n310") {
        uhd::meta_range_t clocks;
        clocks.assign({uhd::range_t(122.88e6), uhd::range_t(125e6), uhd::range_t(153.6e6)});
        return {name,       "A:0 A:1 B:0 B:1", clocks,       125e6, 255,
                {1e6, 6e9}, {0, 75, 0.5},      {0, 65, 0.5}, 125e6, false};
    }
    throw uhd::value_error("product=" + name + ": the emulated radio is a b210 or an n310");
}

} // namespace emulator

#endif
