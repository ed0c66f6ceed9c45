/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "air.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cmath>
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
    : file_(path.empty() ? std::tmpfile() : std::fopen(path.c_str(), "a+"), std::fclose)
{
    require(file_ && fcntl(fileno(file_.get()), F_SETFL, O_APPEND) == 0, "air=" + path);
}

void Air::emit(const Emission &emission, const Samples &samples)
{
    /* One call, so that the pieces of two transmitters do not mingle. */
    const iovec parts[] = {
        {const_cast<Emission *>(&emission), sizeof emission},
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
        if (position + emission.count * sample_size > status.st_size) {
            break;
        }
        pending_.push_back({emission, position});
        scanned_ = position + emission.count * sample_size;
    }
}

/* Returns whether the piece is over by the end of the window. */
bool Air::add(const Piece &piece, const Window &window, std::vector<Samples> &antennas)
{
    const Emission &sent = piece.emission;
    const auto length = static_cast<int64_t>(antennas[0].size());
    const int64_t start =
        std::llround((sent.burst_start - window.epoch) * window.rate) + sent.offset - window.first;
    const int64_t from = std::max<int64_t>(start, 0);
    const int64_t to = std::min(start + sent.count, length);
    const double turns_per_sample = (sent.frequency - window.frequency) / window.rate;

    if (from < to && std::abs(sent.rate - window.rate) < 1 && std::abs(turns_per_sample) < 0.5 &&
        sent.antenna < static_cast<int64_t>(antennas.size())) {
        Samples samples(to - from);
        require(pread(fileno(file_.get()), samples.data(), samples.size() * sample_size,
                      piece.position + (from - start) * sample_size) > 0,
                "reading the air");
        const double step = 2 * M_PI * turns_per_sample;
        const std::complex<double> turn = std::polar(1.0, step);
        std::complex<double> phase = std::polar(1.0, step * (window.first + from));
        for (int64_t n = from; n < to; n++, phase *= turn) {
            antennas[sent.antenna][n] += samples[n - from] * std::complex<float>(phase);
        }
    }
    return start + sent.count <= length;
}

void Air::listen(const Window &window, std::vector<Samples> &antennas)
{
    find_new_pieces();
    for (Samples &antenna : antennas) {
        std::fill(antenna.begin(), antenna.end(), 0);
    }
    pending_.remove_if([&](const Piece &piece) { return add(piece, window, antennas); });
}

} // namespace emulator
