/* SPDX-License-Identifier: GPL-3.0-or-later */
/* libsmcim's link and errors, as C++ wants them: a shared handle, and exceptions. */
#ifndef GNURADIO_SMCIM_LINK_H
#define GNURADIO_SMCIM_LINK_H

#include <smcim/link.h>

#include <memory>
#include <new>
#include <stdexcept>
#include <string>

namespace gr::smcim
{

/* std::bad_alloc has no text of its own. */
class out_of_memory : public std::bad_alloc
{
public:
    // NOLINTNEXTLINE(bugprone-throw-keyword-missing)
    explicit out_of_memory(const char *text) : d_text(text) {}
    const char *what() const noexcept override { return d_text.what(); }

private:
    std::runtime_error d_text; // which, unlike a string, is copied without throwing
};

/* Throws if a call failed: std::invalid_argument, std::bad_alloc or std::runtime_error. */
inline void check(smcim_status status)
{
    if (status == SMCIM_ERROR_ARGUMENT) {
        throw std::invalid_argument(smcim_last_error());
    }
    if (status == SMCIM_ERROR_MEMORY) {
        throw out_of_memory(smcim_last_error());
    }
    if (status != SMCIM_OK) {
        throw std::runtime_error(smcim_last_error());
    }
}

/* Copies share one smcim_link, which never changes. */
class link
{
public:
    explicit link(const smcim_link_config &config)
    {
        smcim_link *made = nullptr;
        check(smcim_link_create(&config, &made));
        d_link.reset(made, smcim_link_destroy);
    }

    /* Good settings for packets, for a name such as "4x4". */
    static link preset(const std::string &name, int sf = 7)
    {
        smcim_link_config config = SMCIM_LINK_DEFAULTS;
        check(smcim_link_preset(name.c_str(), sf, &config));
        return link(config);
    }

    const smcim_link *get() const { return d_link.get(); }
    const smcim_link_info &info() const { return *smcim_link_get_info(get()); }

    /* Never out of line, where the linker could pick the copy of code built on other headers. */
    [[gnu::always_inline]] const smcim_link_config &config() const
    {
        return *smcim_link_get_config(get());
    }

private:
    std::shared_ptr<smcim_link> d_link;
};

} // namespace gr::smcim

#endif
