/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the bind_*.cc files share. They convert arguments and call C, and compute nothing. */
#ifndef SMCIM_BINDING_H
#define SMCIM_BINDING_H

#include <gnuradio/smcim/link.h>

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <exception>
#include <memory>
#include <string>
#include <unistd.h>
#include <vector>

namespace py = pybind11;
using gr::smcim::check;
using Link = gr::smcim::link;

/* Each bind_*.cc defines one Binder, whose function runs when the module is imported. */
struct Binder {
    explicit Binder(void (*bind)(py::module_ &)) noexcept;
};

/* For a catch (...) around Python's code. Once the interpreter is shutting down, it ends a daemon
 * thread that asks for the GIL by unwinding its stack, which aborts the process at the first C++
 * destructor or handler. Such a thread sleeps here instead, until the process has gone. */
inline std::exception_ptr caught_from_python()
{
    while (!std::current_exception()) { // that unwinding is no C++ exception
        pause();
    }
    return std::current_exception();
}

/* Lets other Python threads run while it lives. Use it in place of py::gil_scoped_release. */
class WithoutGil
{
public:
    WithoutGil() { release(); }
    ~WithoutGil() { acquire(); }
    WithoutGil(const WithoutGil &) = delete;
    WithoutGil &operator=(const WithoutGil &) = delete;

private:
    friend class WithGil;
    static inline thread_local PyThreadState *s_state = nullptr;

    static void release() { s_state = PyEval_SaveThread(); }

    static void acquire()
    {
        try {
            PyEval_RestoreThread(s_state);
        } catch (...) {
            caught_from_python();
        }
    }
};

/* Takes the GIL back for a while, in a callback on a thread that is inside a WithoutGil. */
class WithGil
{
public:
    WithGil() { WithoutGil::acquire(); }
    ~WithGil() { WithoutGil::release(); }
    WithGil(const WithGil &) = delete;
    WithGil &operator=(const WithGil &) = delete;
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
