/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What lies between emulated radios: a file to which transmitters append what they send, and in
 * which receivers follow it. Radios in different processes meet by naming the same file. */
#ifndef SMCIM_EMULATOR_AIR_H
#define SMCIM_EMULATOR_AIR_H

#include <complex>
#include <cstdint>
#include <cstdio>
#include <list>
#include <memory>
#include <string>
#include <vector>

namespace emulator
{

using Samples = std::vector<std::complex<float>>;

/* Seconds on a clock that all processes share. */
double air_time();
void sleep_until(double time);

/* Where a piece of one antenna's burst lies in time and frequency. */
struct Emission {
    double burst_start; /* air time */
    double rate;        /* samples per second */
    double frequency;   /* Hz */
    double oscillator;  /* Hz */
    double leakage;     /* the amplitude of a carrier there */
    int64_t offset;     /* samples of the burst before this piece */
    int64_t count;      /* samples in this piece */
    int64_t antenna;    /* from 0 */
    int64_t lost;       /* not 0: it reaches no antenna */
    uint64_t sender;    /* which Air::emit fills in */
};

/* A stretch of air as a receiver samples it. */
struct Window {
    double epoch;     /* air time of sample 0 */
    double rate;      /* samples per second */
    double frequency; /* Hz */
    int64_t first;    /* the sample at which the stretch begins */
    /* Above 0, the receiver shares its ports with its own transmitter. While that sends, it hears
     * nothing else, and its own signal this many times as strong as the air would bring it. */
    float own_gain;
    int64_t own_slip; /* samples by which its own clock, and so that signal, has left the air's */
};

class Air
{
public:
    /* An empty path gives air that no other radio shares. */
    explicit Air(const std::string &path);

    void emit(Emission emission, const Samples &samples);

    /* Fills each of `antennas` with what that transmit antenna sent, and forgets all before. */
    void listen(const Window &window, std::vector<Samples> &antennas);

private:
    struct Piece {
        Emission emission;
        off_t position; /* of its samples in the file */
    };

    void find_new_pieces();
    void add(const Piece &piece, const Window &window, float gain, Samples &heard);

    std::unique_ptr<FILE, int (*)(FILE *)> file_;
    const uint64_t identity_;
    off_t scanned_ = 0;
    std::list<Piece> pending_;
};

} // namespace emulator

#endif
