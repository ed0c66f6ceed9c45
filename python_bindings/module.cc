/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "bind_link.h"

namespace
{

std::vector<void (*)(py::module_ &)> &binders()
{
    static std::vector<void (*)(py::module_ &)> all;
    return all;
}

} // namespace

Binder::Binder(void (*bind)(py::module_ &)) noexcept
{
    binders().push_back(bind);
}

PYBIND11_MODULE(_native, module)
{
    module.attr("__version__") = smcim_version();
    bind_link(module);
    for (const auto bind : binders()) {
        bind(module);
    }
}
