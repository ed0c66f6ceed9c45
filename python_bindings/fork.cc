/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Lets a forked child of Python exit. Where GNU Radio has ControlPort, loading it starts a pool of
 * Thrift's threads, and a static destructor waits for them. A child has no such threads, and would
 * wait for ever. So once Python has finalised, the child ends without the parent's C destructors.
 */
#include "binding.h"

#ifdef __GLIBC__
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <link.h>

namespace
{

int is_thrift(dl_phdr_info *library, size_t /*size*/, void * /*context*/)
{
    return std::strstr(library->dlpi_name, "libthrift") != nullptr;
}

void end_at_once(int status, void * /*context*/)
{
    (void)std::fflush(nullptr);
    std::_Exit(status);
}

const Binder fork_binder([](py::module_ & /*module*/) {
    if (dl_iterate_phdr(is_thrift, nullptr) != 0) {
        const py::cpp_function in_child([] { on_exit(end_at_once, nullptr); });
        py::module_::import("os").attr("register_at_fork")(py::arg("after_in_child") = in_child);
    }
});

} // namespace
#endif
