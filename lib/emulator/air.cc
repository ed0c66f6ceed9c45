/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "air.h"

#include "dsp.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <random>
#include <system_error>
#include <thread>

namespace emulator
{

namespace
{
constexpr off_t sample_size = sizeof(Samples::value_type);

void require(bool success, const std::string &what)
{
    if (!success) {
        throw std::system_error(errno, std::generic_category(), what);
    }
}

/* Where a piece lies in a window, in the window's samples. */
struct Span {
    Span(const Emission &sent, const Window &window)
        : ratio(std::abs(window.rate - sent.rate) < 1 ? 1 : window.rate / sent.rate),
          start(std::round((sent.burst_start - window.epoch) * window.rate) -
                static_cast<double>(window.first) + static_cast<double>(sent.offset) * ratio),
          end(start + static_cast<double>(sent.count) * ratio),
          skirt(ratio == 1 ? 0 : sinc_lobes * std::max(ratio, 1.0))
    {
    }
    const double ratio; /* of the window's rate to the piece's */
    const double start, end;
    const double skirt; /* by which interpolation widens it on each side */
};

size_t index_in(const Samples &samples, double position)
{
    return static_cast<size_t>(
        std::clamp(std::ceil(position), 0.0, static_cast<double>(samples.size())));
}

uint64_t draw_identity()
{
    std::random_device source;
    return std::uniform_int_distribution<uint64_t>()(source);
}
} // namespace

double air_time()
{
    const auto now = std::chrono::steady_clock::now().time_since_epoch();
    return std::chrono::duration<double>(now).count();
}

void sleep_until(double time)
{
    std::this_thread::sleep_for(std::chrono::duration<double>(time - air_time()));
}

Air::Air(const std::string &path)
    : file_(path.empty() ? std::tmpfile() : std::fopen(path.c_str(), "a+"), std::fclose),
      identity_(draw_identity())
{
    require(file_ && fcntl(fileno(file_.get()), F_SETFL, O_APPEND) == 0, "air=" + path);
}

void Air::emit(Emission emission, const Samples &samples)
{
    emission.sender = identity_;
    /* One call, so that the pieces of two transmitters do not mingle. */
    const iovec parts[] = {
        {&emission, sizeof emission},
        {const_cast<std::complex<float> *>(samples.data()), samples.size() * sample_size}};
    const auto size = static_cast<ssize_t>(parts[0].iov_len + parts[1].iov_len);
    require(writev(fileno(file_.get()), parts, 2) == size, "writing to the air");
}

void Air::find_new_pieces()
{
    const int file = fileno(file_.get());
    struct stat status = {};
    require(fstat(file, &status) == 0, "reading the air");
    Emission emission = {};
    while (pread(file, &emission, sizeof emission, scanned_) == sizeof emission) {
        const off_t position = scanned_ + static_cast<off_t>(sizeof emission);
        if (emission.count < 1 || emission.count > (1 << 20) || emission.antenna < 0 ||
            !(emission.rate >= 1)) {
            throw std::runtime_error(
                "the file that air= names holds something else: choose a new one");
        }
        if (position + emission.count * sample_size > status.st_size) {
            break;
        }
        pending_.push_back({emission, position});
        scanned_ = position + emission.count * sample_size;
    }
}

/* A signal is mixed at the higher of the two rates, where it does not alias. */
void Air::add(const Piece &piece, const Window &window, float gain, Samples &heard)
{
    const Emission &sent = piece.emission;
    const Span span(sent, window);
    const auto first = static_cast<double>(window.first);
    const size_t from = index_in(heard, span.start - span.skirt);
    const size_t to = index_in(heard, span.end + span.skirt);
    const double turns = (sent.frequency - window.frequency) / window.rate;
    if (from < to && std::abs(turns) * std::min(span.ratio, 1.0) < 0.5) {
        Samples samples(sent.count);
        require(pread(fileno(file_.get()), samples.data(), samples.size() * sample_size,
                      piece.position) > 0,
                "reading the air");
        if (span.ratio < 1) {
            Nco mixer(turns * span.ratio, (first + span.start) / span.ratio);
            for (auto &sample : samples) {
                sample *= mixer.next();
            }
        }
        Nco mixer(span.ratio < 1 ? 0 : turns, first + static_cast<double>(from), gain);
        for (size_t n = from; n < to; n++) {
            const double position = (static_cast<double>(n) - span.start) / span.ratio;
            heard[n] += mixer.next() * (span.ratio == 1 ? samples[static_cast<size_t>(position)]
                                                        : interpolate(samples, position,
                                                                      std::min(span.ratio, 1.0)));
        }
    }

    const double leak_turns = (sent.oscillator - window.frequency) / window.rate;
    if (std::abs(leak_turns) < 0.5) {
        const size_t begin = index_in(heard, span.start), end = index_in(heard, span.end);
        Nco leak(leak_turns, first + static_cast<double>(begin), gain * sent.leakage);
        for (size_t n = begin; n < end; n++) {
            heard[n] += leak.next();
        }
    }
}

void Air::listen(const Window &window, std::vector<Samples> &antennas)
{
    find_new_pieces();
    for (Samples &antenna : antennas) {
        std::fill(antenna.begin(), antenna.end(), 0);
    }
    Window own = window;
    own.first -= window.own_slip;
    const auto is_own = [&](const Piece &piece) {
        return window.own_gain > 0 && piece.emission.sender == identity_;
    };
    for (const Piece &piece : pending_) {
        if (!is_own(piece) && piece.emission.lost == 0) {
            add(piece, window, 1, antennas.at(piece.emission.antenna));
        }
    }
    for (const Piece &piece : pending_) {
        if (is_own(piece)) {
            const Span span(piece.emission, own);
            for (Samples &antenna : antennas) {
                std::fill(antenna.data() + index_in(antenna, span.start),
                          antenna.data() + index_in(antenna, span.end), 0);
            }
        }
    }
    for (const Piece &piece : pending_) {
        if (is_own(piece)) {
            add(piece, own, window.own_gain, antennas.at(piece.emission.antenna));
        }
    }
    pending_.remove_if([&](const Piece &piece) {
        const Span span(piece.emission, is_own(piece) ? own : window);
        return span.end + span.skirt <= static_cast<double>(antennas[0].size());
    });
}

} // namespace emulator
