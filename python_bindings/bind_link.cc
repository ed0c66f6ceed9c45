/* SPDX-License-Identifier: GPL-3.0-or-later */
/* smcim.Link: its settings, and what follows from them. bind_link_calls.cc adds the NumPy calls. */
#include "bind_link.h"

#include "arguments.h"

#include <algorithm>
#include <cmath>

namespace
{

template <class Config, class Visitor> void each_link_setting(Config &config, Visitor &visit)
{
    visit("scheme", config.scheme);
    visit("nt", config.nt);
    visit("nr", config.nr);
    visit("nc", config.nc);
    visit("m", config.m);
    visit("modulation", config.modulation);
    visit("sequence", config.sequence);
    visit("sf", config.sf);
    visit("length", config.length);
    visit("zc_root", config.zc_root);
    visit("cpm_oversampling", config.cpm_oversampling);
    visit("pilot_period", config.pilot_period);
    visit("pilot_repeats", config.pilot_repeats);
}

Link make_link(smcim_link_config config, const py::dict &given)
{
    Keywords keywords(given);
    const py::object rows = keywords.take("codebook");
    const Samples codes(rows.is_none() ? Samples() : to_numbers("codebook", rows));
    if (!rows.is_none()) {
        if (codes.ndim() != 2) {
            refuse_shape("codebook", codes, "(nc, length), a row for each code");
        }
        config.sequence = "user";
        config.codebook = codes.data();
        config.nc = static_cast<int>(codes.shape(0));
        config.length = static_cast<int>(codes.shape(1));
    }
    each_link_setting(config, keywords);
    keywords.finish();
    if (!rows.is_none() && (config.nc != codes.shape(0) || config.length != codes.shape(1))) {
        refuse_shape("codebook", codes,
                     py::str("(nc, length) = ({}, {})").format(config.nc, config.length));
    }
    if (!rows.is_none() && std::string(config.sequence) != "user") {
        throw py::value_error(
            refusal("sequence", py::str(config.sequence), "'user' when a codebook is given"));
    }
    return Link(config);
}

Link from_settings(const py::dict &settings)
{
    return make_link(SMCIM_LINK_DEFAULTS, settings);
}

Link from_preset(const py::object &name, const py::object &sf, const py::kwargs &changes)
{
    smcim_link_config config = SMCIM_LINK_DEFAULTS;
    check(smcim_link_preset(to_text("preset", name).c_str(), to_int("sf", sf), &config));
    // A preset has all the codes there are, and CPM-SS has one fewer than a power of two.
    if (changes.contains("sequence") && py::str("cpm").equal(changes["sequence"])) {
        config.nc /= 2;
    }
    return make_link(config, changes);
}

Samples codebook(const Link &link)
{
    Samples codes({link.config().nc, link.info().length});
    for (int code = 0; code < link.config().nc; code++) {
        check(smcim_link_get_code(link.get(), code, codes.mutable_data(code)));
    }
    return codes;
}

py::dict scalar_settings(const smcim_link_config &config)
{
    Settings settings;
    each_link_setting(config, settings);
    return settings.values;
}

py::dict settings(const Link &link)
{
    py::dict all = scalar_settings(link.config());
    if (link.config().codebook != nullptr) {
        all["codebook"] = codebook(link);
    }
    return all;
}

std::string repr_of(const Link &link)
{
    std::string text;
    for (const auto &[name, value] : scalar_settings(link.config())) {
        text += py::str("{}{}={!r}").format(text.empty() ? "" : ", ", name, value);
    }
    return "Link(" + text + ")";
}

bool same_link(const Link &a, const Link &b)
{
    // Making a link scales its codes, so a copy's may differ in the last bit.
    const auto close = [](smcim_complex x, smcim_complex y) { return std::abs(x - y) < 1e-5F; };
    const smcim_complex *codes = a.config().codebook;
    return repr_of(a) == repr_of(b) &&
           (codes == nullptr || std::equal(codes, codes + a.config().nc * a.config().length,
                                           b.config().codebook, close));
}

void add_properties(py::class_<Link> &type)
{
    for (const auto &setting : scalar_settings(SMCIM_LINK_DEFAULTS)) {
        const auto name = setting.first.cast<std::string>();
        type.def_property_readonly(name.c_str(), [name](const Link &link) -> py::object {
            return scalar_settings(link.config())[name.c_str()];
        });
    }
    const auto derived = [&](const char *name, auto field, const char *help) {
        type.def_property_readonly(
            name, [field](const Link &link) { return link.info().*field; }, help);
    };
    using Info = smcim_link_info;
    derived("length", &Info::length, "L, the samples in a code.");
    derived("intervals", &Info::intervals, "Symbol intervals in a block.");
    derived("codes_per_block", &Info::codes_per_block, "Codes that a block uses at once.");
    derived("antenna_bits", &Info::antenna_bits, "A block's first bits: the antenna or pair.");
    derived("symbol_bits", &Info::symbol_bits, "A block's middle bits: the constellation symbols.");
    derived("code_bits", &Info::code_bits, "A block's last bits: the code or pair of codes.");
    derived("bits_per_block", &Info::bits_per_block, "All bits of a block.");
    derived("weights_per_block", &Info::weights_per_block, "The mapper's vector length.");
    derived("despread_per_block", &Info::despread_per_block, "The despreader's vector length.");
    derived("pilot_blocks", &Info::pilot_blocks, "Blocks in a group of pilots.");
    derived("worst_correlation", &Info::worst_correlation, "Largest |rho| between two codes.");
    type.def_property_readonly("samples_per_block", samples_per_block, "On each antenna.");
    type.def_property_readonly(
        "samples_per_pilot_period",
        [](const Link &link) {
            return (link.info().pilot_blocks + link.config().pilot_period) *
                   samples_per_block(link);
        },
        "From one group of pilots to the next.");
    type.def_property_readonly("codebook", codebook, "complex64 [nc, length], a copy.");
    type.def_property_readonly("settings", settings, "Link(**link.settings) is the same link.");
}

double noise_variance(const Link &link, double esn0_db)
{
    return link.info().length / std::pow(10.0, esn0_db / 10);
}

} // namespace

void bind_link(py::module_ &module)
{
    py::class_<Link> type(module, "Link", R"(What both ends of a link share. It never changes.

Keywords: scheme ("sm-cim", "stbc-sm-cim", "estbc-sm-cim"), nt, nr, nc, m, modulation ("psk",
"qam"), sequence ("chirp", "zc", "cpm"), sf, length, zc_root, cpm_oversampling, pilot_period,
pilot_repeats, and codebook, a matrix of your own codes.)");
    type.def(py::init([](const py::kwargs &given) { return from_settings(given); }))
        .def_static("preset", from_preset, py::arg("name"), py::arg("sf") = 7,
                    "Good settings for packets, for a name such as '4x4'. Further keywords "
                    "change them.")
        .def("noise_variance", noise_variance, py::arg("esn0_db"),
             "The noise per sample and antenna that gives this Es/N0.")
        .def("__repr__", repr_of)
        .def("__hash__", [](const Link &link) { return py::hash(py::str(repr_of(link))); })
        .def("__eq__", same_link, py::is_operator())
        .def(py::pickle(&settings, &from_settings));
    add_properties(type);
    add_numpy_calls(type);
}
