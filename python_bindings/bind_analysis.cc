/* SPDX-License-Identifier: GPL-3.0-or-later */
/* gnuradio.smcim.analysis: bit error simulation, theory and figures of merit. */
#include "channel_arguments.h"
#include "own_detector.h"
#include "progress.h"

#include "../lib/analysis/interval.h"

#include <smcim/ber.h>
#include <smcim/merits.h>
#include <smcim/theory.h>

namespace
{

struct BerSimulation {
    std::unique_ptr<OwnDetector> own; // null with a detector of libsmcim
    Simulation<smcim_ber, smcim_ber_result, smcim_ber_run> simulation;

    smcim_ber_result run(double esn0_db, const py::object &progress)
    {
        try {
            return simulation.run(esn0_db, progress);
        } catch (...) {
            if (own) {
                own->rethrow();
            }
            throw;
        }
    }
};

/* A link, or a scheme's name with its sizes as keywords. */
struct Subject {
    const Link *link = nullptr;
    std::string scheme;
    smcim_link_config sizes = SMCIM_LINK_DEFAULTS;

    Subject(const py::object &given, Keywords &keywords)
    {
        if (py::isinstance<Link>(given)) {
            link = &given.cast<const Link &>();
            sizes = link->config();
            sizes.length = link->info().length;
            scheme = sizes.scheme;
            return;
        }
        if (!py::isinstance<py::str>(given)) {
            throw py::type_error(refusal("link", given, "a Link, or the name of a scheme"));
        }
        scheme = to_text("scheme", given);
        sizes.length = 1 << sizes.sf;
        if (scheme == "lora") {
            sizes.nt = sizes.nr = 1;
            sizes.nc = sizes.length;
        }
        keywords("nt", sizes.nt);
        keywords("nr", sizes.nr);
        keywords("nc", sizes.nc);
    }
};

BerSimulation make_ber_simulation(const py::object &link, const py::kwargs &settings)
{
    Keywords keywords(settings);
    const Subject subject(link, keywords);
    smcim_ber_config config = SMCIM_BER_DEFAULTS;
    std::unique_ptr<OwnDetector> own;
    if (settings.contains("detector") && py::isinstance<py::function>(settings["detector"])) {
        if (subject.link == nullptr) {
            throw py::type_error(refusal("link", link, "a Link, for a detector of your own"));
        }
        own = std::make_unique<OwnDetector>(link, keywords.take("detector"));
        config.own_detector = OwnDetector::detect;
        config.own_context = own.get();
    } else {
        keywords("detector", config.detector);
    }
    config.matrices =
        read_matrices(keywords, subject.sizes.nt, subject.sizes.nr, config.matrix_count);
    keywords("domain", config.domain);
    keywords("csi", config.csi);
    keywords("csi_variance", config.csi_variance);
    keywords("correlation", config.correlation);
    keywords("seed", config.seed);
    keywords("min_errors", config.min_errors);
    keywords("max_blocks", config.max_blocks);
    keywords("threads", config.threads);
    config.threads = own ? 1 : config.threads;
    keywords.finish();
    Owned<smcim_ber> made =
        subject.link != nullptr
            ? create(smcim_ber_create, smcim_ber_destroy, subject.link->get(), &config)
            : create(smcim_ber_create_benchmark, smcim_ber_destroy, subject.scheme.c_str(),
                     subject.sizes.nt, subject.sizes.nr, subject.sizes.nc, &config);
    return {std::move(own), decltype(BerSimulation::simulation)(std::move(made))};
}

void bind_simulation(py::module_ &module)
{
    using Result = smcim_ber_result;
    py::class_<Result>(module, "BerResult", "One point of a bit error curve.")
        .def_readonly("blocks", &Result::blocks, "Blocks sent.")
        .def_readonly("wrong_blocks", &Result::wrong_blocks, "Blocks with at least one wrong bit.")
        .def_readonly("bits", &Result::bits, "Bits sent.")
        .def_readonly("wrong_bits", &Result::wrong_bits, "Bits decided wrongly.")
        .def_readonly("low", &Result::low, "The 95% confidence interval's lower end.")
        .def_readonly("high", &Result::high, "The 95% confidence interval's upper end.")
        .def_property_readonly(
            "ber",
            [](const Result &result) {
                return double(result.wrong_bits) / double(std::max<int64_t>(result.bits, 1));
            },
            "The bit error rate: wrong_bits / bits.")
        .def("__repr__", [](const py::object &result) {
            return py::str("BerResult(ber={0.ber:.3g}, low={0.low:.3g}, high={0.high:.3g}, "
                           "wrong_bits={0.wrong_bits}, bits={0.bits}, "
                           "wrong_blocks={0.wrong_blocks}, blocks={0.blocks})")
                .format(result);
        });
    py::class_<BerSimulation>(module, "BerSimulation", R"(Bit errors over flat fading.

Takes a Link, or "lora", "fscss-im", "mimo-lora" or "1-bit-stbc-lora" with the keywords nt, nr and nc.
Keywords: detector ("lc", "ml"), domain ("despread", "chips"), csi ("known", "ls", "mmse"),
csi_variance, correlation, seed, min_errors (wrong blocks), max_blocks, threads, and matrices
([count, nr, nt], normalised and replayed in place of Rayleigh fading).

The detector may be a function of your own: detector(link, despread, csi, noise_variance) gets
despread [blocks, intervals, nr, nc], csi [blocks, nr, nt] and the noise of a despread value, and
returns the bits, [blocks, bits_per_block]. It runs on the caller's thread alone.)")
        .def(py::init(&make_ber_simulation), py::arg("link"))
        .def("run", &BerSimulation::run, py::arg("esn0_db"), py::arg("progress") = py::none(),
             "Simulates one point. `progress` is called with the BerResult so far.");
}

struct Theory {
    Owned<smcim_theory> theory;

    Theory(const Link &link, const std::string &detector)
        : theory(create(smcim_theory_create, smcim_theory_destroy, link.get(), detector.c_str()))
    {
    }

    double operator()(double esn0_db, const std::string &formula) const
    {
        double probability = 0;
        check(smcim_theory_evaluate(theory.get(), formula.c_str(), esn0_db, &probability));
        return probability;
    }
};

double merit(const py::object &link, const std::string &name, const py::kwargs &settings)
{
    Keywords keywords(settings);
    Subject subject(link, keywords);
    smcim_link_config &sizes = subject.sizes;
    if (subject.link == nullptr) {
        keywords("m", sizes.m);
        keywords("length", sizes.length);
    }
    keywords.finish();
    double value = 0;
    check(smcim_merit(subject.scheme.c_str(), sizes.nt, sizes.nr, sizes.nc, sizes.m, sizes.length,
                      name.c_str(), &value));
    return value;
}

double coding_gain_distance(const Link &link, double angle)
{
    double distance = 0;
    check(smcim_coding_gain_distance(link.get(), angle, &distance));
    return distance;
}

std::pair<double, double> search_rotation(const Link &link)
{
    std::pair<double, double> angles;
    check(smcim_search_rotation(link.get(), &angles.first, &angles.second));
    return angles;
}

const Binder analysis_binder([](py::module_ &module) {
    bind_simulation(module);
    module.def("run_detector", OwnDetector::call);
    module.def("confidence_interval", [](double rate, double trials) {
        std::pair<double, double> ends;
        smcim_confidence_interval(rate, trials, &ends.first, &ends.second);
        return ends;
    });
    py::class_<Theory>(module, "Theory",
                       "Error rates for orthogonal codes, independent paths and exact CSI.")
        .def(py::init<const Link &, const std::string &>(), py::arg("link"),
             py::arg("detector") = "lc", py::call_guard<WithoutGil>())
        .def("__call__", &Theory::operator(), py::arg("esn0_db"), py::arg("formula") = "corrected",
             py::call_guard<WithoutGil>(),
             "The formula is 'corrected', 'approximate', 'printed' or 'code-error'.");
    module.def("merit", merit, py::arg("link"), py::arg("name"),
               "'bits', 'index-bits', 'energy-saving', 'operations' or 'ml-operations', per symbol "
               "interval, of a Link or of a scheme's name with nt, nr, nc, m and length.");
    module.def("coding_gain_distance", coding_gain_distance, py::arg("link"), py::arg("angle"),
               "The least determinant between codebooks that are rotated by steps of `angle`.");
    module.def("search_rotation", search_rotation, py::arg("link"),
               "The angle that the link uses, and the one of the largest coding gain distance.");
});

} // namespace
