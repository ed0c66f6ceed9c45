/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Link.modulate, despread and detect. Each call makes its own C objects, so threads may share. */
#include "arguments.h"
#include "bind_link.h"

#include <smcim/despreader.h>
#include <smcim/detector.h>
#include <smcim/mapper.h>

#include <algorithm>
#include <cmath>

namespace
{

/* A cast alone would make a legal bit of 256 or 0.5. */
Array<uint8_t> to_bits(const py::handle &value)
{
    const py::array given = to_numbers("bits", value, "biuf");
    if (given.ndim() != 1) {
        refuse_shape("bits", given, "one-dimensional");
    }
    if (!py::isinstance<py::array_t<uint8_t>>(given)) {
        const Array<double> numbers(given);
        const double *end = numbers.data() + numbers.size();
        const double *bad =
            std::find_if(numbers.data(), end, [](double bit) { return bit != 0 && bit != 1; });
        if (bad != end) {
            throw py::value_error(
                py::str("bits[{}] = {:g}: must be 0 or 1").format(bad - numbers.data(), *bad));
        }
    }
    return given;
}

bool is_finite(smcim_complex z)
{
    return std::isfinite(z.real()) && std::isfinite(z.imag());
}

void require_finite(const char *name, const Samples &array)
{
    if (!std::all_of(array.data(), array.data() + array.size(), is_finite)) {
        throw py::value_error(std::string(name) + " holds NaN or infinity: must be finite");
    }
}

Samples modulate(const Link &link, const py::object &value)
{
    const Array<uint8_t> bits = to_bits(value);
    const py::ssize_t length = bits.size() / link.info().bits_per_block * samples_per_block(link);
    Samples x({py::ssize_t{link.config().nt}, length});
    const auto antennas = rows_of(x.mutable_data(), x.shape(0), length);
    {
        const WithoutGil unlocked;
        check(smcim_modulate(link.get(), bits.data(), bits.size(), antennas.data()));
    }
    return x;
}

Samples to_received(const Link &link, const py::handle &value)
{
    Samples y = to_antennas("y", value, link.config().nr);
    if (y.shape(1) % samples_per_block(link) != 0) {
        refuse_shape("y", y, py::str("whole blocks of {} samples").format(samples_per_block(link)));
    }
    return y;
}

/* Despreads y a few blocks at a time, while it checks y. NaN or infinity in a symbol spoils each of
 * its despread values, so one of those tells, and y need not be fetched from memory twice. */
class CheckedDespreader
{
public:
    static constexpr py::ssize_t batch = 8;

    CheckedDespreader(const Link &link, const Samples &y)
        : d_link(link), d_y(y), d_blocks(y.shape(1) / samples_per_block(link)),
          d_despreader(create(smcim_despreader_create, smcim_despreader_destroy, link.get()))
    {
    }

    /* The batch that begins at block `first`. */
    void run(py::ssize_t first, smcim_complex *values)
    {
        const py::ssize_t count = std::min(batch, d_blocks - first);
        const smcim_complex *antennas[SMCIM_MAX_NR];
        for (py::ssize_t r = 0; r < d_y.shape(0); r++) {
            antennas[r] = d_y.data() + r * d_y.shape(1) + first * samples_per_block(d_link);
        }
        smcim_despread(d_despreader.get(), antennas, count, values);
        const py::ssize_t end = count * d_link.info().despread_per_block;
        for (py::ssize_t i = 0, nc = d_link.config().nc; i < end && !d_all_finite; i += nc) {
            if (!is_finite(values[i])) {
                require_finite("y", d_y); /* or else a sum overflowed */
                d_all_finite = true;
            }
        }
    }

private:
    const Link &d_link;
    const Samples &d_y;
    const py::ssize_t d_blocks;
    const Owned<smcim_despreader> d_despreader;
    bool d_all_finite = false;
};

Samples to_csi(const Link &link, const py::handle &value, py::ssize_t blocks)
{
    Samples h(to_numbers("h", value));
    const int nr = link.config().nr;
    const int nt = link.config().nt;
    const py::ssize_t axes = h.ndim();
    if (axes < 2 || axes > 3 || h.shape(axes - 2) != nr || h.shape(axes - 1) != nt ||
        (axes == 3 && h.shape(0) != blocks)) {
        refuse_shape("h", h,
                     py::str("(nr, nt) = ({1}, {2}) or (blocks, nr, nt) = ({0}, {1}, {2})")
                         .format(blocks, nr, nt));
    }
    require_finite("h", h);
    return h;
}

Samples despread(const Link &link, const py::object &value)
{
    const Samples y = to_received(link, value);
    const py::ssize_t blocks = y.shape(1) / samples_per_block(link);
    Samples values(std::vector<py::ssize_t>{blocks, link.info().intervals, link.config().nr,
                                            link.config().nc});
    smcim_complex *out = values.mutable_data();
    {
        const WithoutGil unlocked;
        CheckedDespreader despreader(link, y);
        for (py::ssize_t block = 0; block < blocks; block += CheckedDespreader::batch) {
            despreader.run(block, out + block * link.info().despread_per_block);
        }
    }
    return values;
}

/* A wide vector that straddles two of these costs double. */
struct alignas(64) CacheLine {
    char bytes[64];
};

/* Despreads a few blocks at a time, so that they are still in the cache for `decide`. */
template <class T, class Decide>
Array<T> detect_blocks(const Link &link, const py::object &samples, const py::object &csi,
                       const py::object &kind, Decide decide)
{
    const std::string name = to_text("detector", kind);
    const Samples y = to_received(link, samples);
    const py::ssize_t blocks = y.shape(1) / samples_per_block(link);
    const Samples h = to_csi(link, csi, blocks);
    const py::ssize_t csi_step = h.ndim() == 3 ? h.shape(1) * h.shape(2) : 0;
    const smcim_link_info &info = link.info();
    Array<T> bits(blocks * info.bits_per_block);
    T *out = bits.mutable_data();
    {
        const WithoutGil unlocked;
        const auto detector =
            create(smcim_detector_create, smcim_detector_destroy, link.get(), name.c_str());
        CheckedDespreader despreader(link, y);
        constexpr py::ssize_t batch = CheckedDespreader::batch;
        std::vector<CacheLine> lines(
            batch * info.despread_per_block * sizeof(smcim_complex) / sizeof(CacheLine) + 1);
        auto *values = reinterpret_cast<smcim_complex *>(lines.data());
        for (py::ssize_t block = 0; block < blocks; block++) {
            if (block % batch == 0) {
                despreader.run(block, values);
            }
            decide(detector.get(), &values[block % batch * info.despread_per_block],
                   h.data() + block * csi_step, out + block * info.bits_per_block);
        }
    }
    return bits;
}

Array<uint8_t> detect(const Link &link, const py::object &y, const py::object &h,
                      const py::object &detector)
{
    return detect_blocks<uint8_t>(link, y, h, detector, smcim_detect);
}

Array<float> detect_soft(const Link &link, const py::object &y, const py::object &h,
                         const py::object &noise_variance, const py::object &detector)
{
    const double variance = to_real("noise_variance", noise_variance);
    if (!(variance > 0 && std::isfinite(variance))) {
        throw py::value_error(refusal("noise_variance", noise_variance, "finite and above 0"));
    }
    const auto despread_noise = static_cast<float>(variance / link.info().length);
    return detect_blocks<float>(
        link, y, h, detector,
        [=](smcim_detector *object, const smcim_complex *values, const smcim_complex *csi,
            float *llrs) { smcim_detect_soft(object, values, csi, despread_noise, llrs); });
}

} // namespace

void add_numpy_calls(py::class_<Link> &type)
{
    type.def("modulate", modulate, py::arg("bits"),
             "Whole blocks of bits, each 0 or 1, to complex64 [nt, samples].")
        .def("despread", despread, py::arg("y"),
             "y [nr, samples] to complex64 [blocks, intervals, nr, nc].")
        .def("detect", detect, py::arg("y"), py::arg("h"), py::arg("detector") = "ml",
             "y [nr, samples] and h [nr, nt] or [blocks, nr, nt] to bits, by 'ml' or 'lc'.")
        .def("detect_soft", detect_soft, py::arg("y"), py::arg("h"), py::arg("noise_variance"),
             py::arg("detector") = "ml",
             "As detect, but gives ln P(1)/P(0) for each bit. The noise is that of a sample of y.");
}
