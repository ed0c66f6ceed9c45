/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef SMCIM_BIND_LINK_H
#define SMCIM_BIND_LINK_H

#include "binding.h"

/* Runs before every Binder, as they all take a Link. */
void bind_link(py::module_ &module);
void add_numpy_calls(py::class_<Link> &type);

inline py::ssize_t samples_per_block(const Link &link)
{
    return py::ssize_t{link.info().intervals} * link.info().length;
}

#endif
