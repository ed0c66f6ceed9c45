/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the bind_*.cc files share. They convert arguments and call C, and compute nothing. */
#ifndef SMCIM_BINDING_H
#define SMCIM_BINDING_H

#include <gnuradio/smcim/link.h>

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <memory>
#include <string>
#include <vector>

namespace py = pybind11;
using gr::smcim::check;
using Link = gr::smcim::link;

/* Each bind_*.cc defines one Binder, whose function runs when the module is imported. */
struct Binder {
    explicit Binder(void (*bind)(py::module_ &)) noexcept;
};

/* Contiguous and of this type, copied only if the caller's array is not. */
template <class T> using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;
using Samples = Array<smcim_complex>;

/* Owns a libsmcim object. */
template <class T> using Owned = std::unique_ptr<T, void (*)(T *)>;

/* Calls a create function of libsmcim, whose last argument receives the object. */
template <class T, class Create, class... Arguments>
Owned<T> create(Create make, void (*destroy)(T *), Arguments... arguments)
{
    T *made = nullptr;
    check(make(arguments..., &made));
    return {made, destroy};
}

/* A pointer to each of `count` rows of `length` samples. */
template <class T> std::vector<T *> rows_of(T *first, py::ssize_t count, py::ssize_t length)
{
    std::vector<T *> rows(count);
    for (py::ssize_t row = 0; row < count; row++) {
        rows[row] = first + row * length;
    }
    return rows;
}

#endif
