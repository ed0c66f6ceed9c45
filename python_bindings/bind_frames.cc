/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The framer and the frame synchroniser, for NumPy arrays. smcim/_frames.py gives them their face.
 * Each call holds the interpreter's lock throughout, so threads may share them. */
#include "arguments.h"

#include <smcim/frame.h>

#include <algorithm>

namespace
{

template <class T, class Create>
Owned<T> create_for_frames(Create make, void (*destroy)(T *), const Link &link,
                           const py::dict &settings, const py::handle &blocks)
{
    Keywords keywords(settings);
    const smcim_modem_config config = read_modem(keywords);
    return create(make, destroy, link.get(), &config, to_int("blocks", blocks));
}

class Framer
{
public:
    Framer(const Link &link, const py::dict &settings, const py::object &blocks)
        : d_framer(
              create_for_frames(smcim_framer_create, smcim_framer_destroy, link, settings, blocks)),
          d_nt(link.config().nt), d_length(py::ssize_t{to_int("blocks", blocks)} *
                                           link.info().intervals * link.info().length)
    {
    }

    py::ssize_t burst_length() const
    {
        return static_cast<py::ssize_t>(smcim_framer_burst_length(d_framer.get()));
    }

    Samples transmit(const py::object &value)
    {
        const Samples chips = to_antennas("x", value, d_nt);
        if (chips.shape(1) != d_length) {
            refuse_shape("x", chips, py::str("one frame, ({}, {})").format(d_nt, d_length));
        }
        Samples burst({py::ssize_t{d_nt}, burst_length()});
        smcim_framer_write(d_framer.get(), rows_of(chips.data(), d_nt, d_length).data(), d_length);
        smcim_framer_read(d_framer.get(),
                          rows_of(burst.mutable_data(), d_nt, burst_length()).data(),
                          burst_length());
        return burst;
    }

private:
    Owned<smcim_framer> d_framer;
    int d_nt;
    py::ssize_t d_length; // of a frame's blocks
};

class FrameSync
{
public:
    FrameSync(const Link &link, const py::dict &settings, const py::object &blocks)
        : d_sync(create_for_frames(smcim_frame_sync_create, smcim_frame_sync_destroy, link,
                                   settings, blocks)),
          d_nt(link.config().nt), d_nr(link.config().nr),
          d_sample_rate(settings["sample_rate"].cast<double>())
    {
    }

    py::list push(const py::object &value)
    {
        const Samples samples = to_antennas("samples", value, d_nr);
        const size_t count = samples.shape(1);
        py::list frames;
        size_t done = 0;
        const smcim_frame *frame = nullptr;
        do { // a frame may be whole while the next one's samples are all taken
            const auto antennas = rows_of(samples.data() + done, d_nr, samples.shape(1));
            done += smcim_frame_sync_push(d_sync.get(), antennas.data(), count - done, &frame);
            add(frame, frames);
        } while (frame != nullptr);
        return frames;
    }

    py::list flush()
    {
        py::list frames;
        add(smcim_frame_sync_flush(d_sync.get()), frames);
        return frames;
    }

private:
    void add(const smcim_frame *frame, py::list &frames) const
    {
        if (frame == nullptr) {
            return;
        }
        Samples chips({size_t(d_nr), frame->length});
        for (int r = 0; r < d_nr; r++) {
            std::copy_n(frame->antennas[r], frame->length, chips.mutable_data(r));
        }
        const smcim_measurements &measured = *frame->measured;
        frames.append(py::make_tuple(
            chips,
            py::dict(py::arg("time") = measured.sample / d_sample_rate,
                     py::arg("sample") = measured.sample, py::arg("snr_db") = measured.snr_db,
                     py::arg("carrier_offset_hz") = measured.carrier_offset_hz,
                     py::arg("clock_offset_ppm") = measured.clock_offset_ppm,
                     py::arg("level_db") = Array<float>(d_nr, measured.level_db),
                     py::arg("channel") = Samples({d_nr, d_nt}, measured.channel))));
    }

    Owned<smcim_frame_sync> d_sync;
    int d_nt;
    int d_nr;
    double d_sample_rate;
};

const Binder frames_binder([](py::module_ &module) {
    const auto from_settings = py::init<const Link &, const py::dict &, const py::object &>();
    py::class_<Framer>(module, "Framer")
        .def(from_settings)
        .def("burst_length", &Framer::burst_length)
        .def("transmit", &Framer::transmit);
    py::class_<FrameSync>(module, "FrameSync")
        .def(from_settings)
        .def("push", &FrameSync::push)
        .def("flush", &FrameSync::flush);
});

} // namespace
