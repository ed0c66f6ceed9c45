/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Runs a simulation without the interpreter's lock, yet with Ctrl-C and a Python callback. */
#ifndef SMCIM_PROGRESS_H
#define SMCIM_PROGRESS_H

#include "binding.h"

#include <exception>

template <class Result> struct Progress {
    const py::object &callback; // None, or called with each Result so far
    std::exception_ptr failure; // what ended the run, if Python did

    static int report(const Result *so_far, void *context)
    {
        auto &self = *static_cast<Progress *>(context);
        const WithGil locked;
        try {
            if (PyErr_CheckSignals() != 0) {
                throw py::error_already_set();
            }
            if (!self.callback.is_none()) {
                self.callback(Result(*so_far));
            }
            return 0;
        } catch (...) { // it must not pass through C
            self.failure = caught_from_python();
            return 1;
        }
    }
};

/* A simulation of libsmcim, with the function that runs one of its points. */
template <class Object, class Result, auto run_point> class Simulation
{
public:
    explicit Simulation(Owned<Object> object) : d_object(std::move(object)) {}

    Result run(double level_db, const py::object &callback)
    {
        if (d_running) {
            throw std::runtime_error("this simulation is running already: make another");
        }
        Progress<Result> progress{callback, nullptr};
        const Result *result = nullptr;
        d_running = true;
        const smcim_status status = [&] {
            const WithoutGil unlocked;
            return run_point(d_object.get(), level_db, progress.report, &progress, &result);
        }();
        d_running = false;
        if (progress.failure) {
            std::rethrow_exception(progress.failure);
        }
        check(status);
        return *result;
    }

private:
    Owned<Object> d_object;
    bool d_running = false; // guarded by the interpreter's lock
};

#endif
