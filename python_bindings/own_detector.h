/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A detector written in Python, as the BER simulation and `smcim measure` call it. */
#ifndef SMCIM_OWN_DETECTOR_H
#define SMCIM_OWN_DETECTOR_H

#include "arguments.h"

#include <algorithm>
#include <cstring>
#include <exception>
#include <utility>

class OwnDetector
{
public:
    OwnDetector(py::object link, py::object function)
        : d_link(std::move(link)), d_function(std::move(function))
    {
    }

    /* Returns the function's bits, flat, once they are known to be bits and as many as were sent.
     */
    static Array<uint8_t> call(const py::object &function, const py::object &link,
                               const Samples &despread, const Samples &csi, float noise_variance)
    {
        const char *name = "the detector's result";
        const py::ssize_t blocks = despread.shape(0);
        const py::ssize_t bits = link.cast<const Link &>().info().bits_per_block;
        const py::object returned = function(link, despread, csi, noise_variance);
        const py::array given = py::array::ensure(returned);
        if (!given || std::strchr("biuf", given.dtype().kind()) == nullptr) {
            throw py::value_error(refusal(name, returned, "an array of 0 and 1"));
        }
        const Array<double> result(given);
        if (result.size() != blocks * bits || (result.ndim() > 1 && result.shape(0) != blocks)) {
            refuse_shape(name, result,
                         py::str("(blocks, bits_per_block) = ({}, {})").format(blocks, bits));
        }
        if (!std::all_of(result.data(), result.data() + result.size(),
                         [](double bit) { return bit == 0 || bit == 1; })) {
            throw py::value_error(std::string(name) + " must hold only 0 and 1");
        }
        return result.attr("ravel")();
    }

    /* An smcim_ber_detector, for the thread that runs the simulation. The arrays are copies, so the
     * function may keep or change them. */
    static int detect(const smcim_complex *despread, const smcim_complex *csi, size_t blocks,
                      float noise_variance, uint8_t *bits, void *context)
    {
        auto &self = *static_cast<OwnDetector *>(context);
        const WithGil locked;
        try {
            const Link &link = self.d_link.cast<const Link &>();
            const smcim_link_config &sizes = link.config();
            const auto count = static_cast<int>(blocks);
            const Array<uint8_t> decided =
                call(self.d_function, self.d_link,
                     Samples({count, link.info().intervals, sizes.nr, sizes.nc}, despread),
                     Samples({count, sizes.nr, sizes.nt}, csi), noise_variance);
            std::copy_n(decided.data(), decided.size(), bits);
            return 0;
        } catch (...) { // it must not pass through C
            self.d_failure = caught_from_python();
            return 1;
        }
    }

    /* Throws what the function threw during the last run, if it did. */
    void rethrow()
    {
        if (d_failure) {
            std::rethrow_exception(std::exchange(d_failure, nullptr));
        }
    }

private:
    py::object d_link;
    py::object d_function;
    std::exception_ptr d_failure; // guarded by the interpreter's lock
};

#endif
