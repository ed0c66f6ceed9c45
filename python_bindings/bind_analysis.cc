/* SPDX-License-Identifier: GPL-3.0-or-later */
/* gnuradio.smcim.analysis: bit error simulation, theory and figures of merit. */
#include "arguments.h"
#include "progress.h"

#include <smcim/ber.h>
#include <smcim/merits.h>
#include <smcim/theory.h>

namespace
{

using BerSimulation = Simulation<smcim_ber, smcim_ber_result, smcim_ber_run>;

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
    keywords("detector", config.detector);
    keywords("domain", config.domain);
    keywords("csi", config.csi);
    keywords("csi_variance", config.csi_variance);
    keywords("correlation", config.correlation);
    keywords("seed", config.seed);
    keywords("min_errors", config.min_errors);
    keywords("max_blocks", config.max_blocks);
    keywords("threads", config.threads);
    keywords.finish();
    if (subject.link != nullptr) {
        return BerSimulation(
            create(smcim_ber_create, smcim_ber_destroy, subject.link->get(), &config));
    }
    return BerSimulation(create(smcim_ber_create_benchmark, smcim_ber_destroy,
                                subject.scheme.c_str(), subject.sizes.nt, subject.sizes.nr,
                                subject.sizes.nc, &config));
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
            "The bit error rate: wrong_bits / bits.");
    py::class_<BerSimulation>(module, "BerSimulation", R"(Bit errors over Rayleigh fading.

Takes a Link, or "fscss-im", "mimo-lora" or "1-bit-stbc-lora" with the keywords nt, nr and nc.
Keywords: detector ("lc", "ml"), domain ("despread", "chips"), csi ("known", "ls", "mmse"),
csi_variance, correlation, seed, min_errors (wrong blocks), max_blocks and threads.)")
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
    py::class_<Theory>(module, "Theory",
                       "Error rates for orthogonal codes, independent paths and exact CSI.")
        .def(py::init<const Link &, const std::string &>(), py::arg("link"),
             py::arg("detector") = "lc", py::call_guard<py::gil_scoped_release>())
        .def("__call__", &Theory::operator(), py::arg("esn0_db"), py::arg("formula") = "corrected",
             py::call_guard<py::gil_scoped_release>(),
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
