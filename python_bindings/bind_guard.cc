/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Brings a block's exceptions to Python. Left to GNU Radio, one from start() hangs the flowgraph's
 * start for ever, one from stop() aborts the process, and one from work() is only logged. gr-uhd's
 * blocks throw from all three when a radio fails. */
#include "binding.h"

#include <gnuradio/block.h>

#include <atomic>
#include <mutex>
#include <optional>

namespace
{

/* Takes the place of `inner` in a flowgraph, with its stream ports and its message outputs. */
class Guard : public gr::block
{
public:
    explicit Guard(const gr::block_sptr &inner)
        : gr::block(inner->name(), inner->input_signature(), inner->output_signature()),
          inner_(inner), ports_(inner->message_ports_out())
    {
        set_tag_propagation_policy(TPP_DONT);
        for (size_t port = 0; port < pmt::length(ports_); port++) {
            message_port_register_out(pmt::vector_ref(ports_, port));
        }
    }

    bool start() override
    {
        inner_->set_detail(detail());
        share_subscribers(&gr::basic_block::message_port_sub);
        started_ = attempt([this] { inner_->start(); });
        return true;
    }

    bool stop() override
    {
        if (started_) {
            attempt([this] { inner_->stop(); });
        }
        started_ = false;
        share_subscribers(&gr::basic_block::message_port_unsub);
        return true;
    }

    int general_work(int space, gr_vector_int &offered, gr_vector_const_void_star &in,
                     gr_vector_void_star &out) override
    {
        int made = WORK_DONE;
        if (started_ && !ending_) {
            attempt([&] { made = inner_->general_work(space, offered, in, out); });
        }
        return made;
    }

    void end() { ending_ = true; }
    bool running() const { return started_ && !ending_; }

    std::optional<std::string> failure()
    {
        const std::lock_guard lock(mutex_);
        return failure_;
    }

private:
    template <class Call> bool attempt(Call call)
    {
        try {
            call();
            return true;
        } catch (const std::exception &error) {
            const std::lock_guard lock(mutex_);
            failure_ = failure_.value_or(error.what());
            return false;
        }
    }

    void share_subscribers(void (gr::basic_block::*change)(pmt::pmt_t, pmt::pmt_t))
    {
        for (size_t index = 0; index < pmt::length(ports_); index++) {
            const pmt::pmt_t port = pmt::vector_ref(ports_, index);
            for (pmt::pmt_t rest = message_subscribers(port); pmt::is_pair(rest);
                 rest = pmt::cdr(rest)) {
                (*inner_.*change)(port, pmt::car(rest));
            }
        }
    }

    const gr::block_sptr inner_;
    const pmt::pmt_t ports_;
    std::atomic<bool> started_{false};
    std::atomic<bool> ending_{false};
    std::mutex mutex_;
    std::optional<std::string> failure_;
};

const Binder guard_binder([](py::module_ &module) {
    py::module_::import("gnuradio.gr"); // defines the base types
    py::class_<Guard, gr::block, gr::basic_block, std::shared_ptr<Guard>>(
        module, "Guard", "Runs a USRP Source or Sink in its place. A failure ends the stream.")
        .def(py::init(
            [](const gr::block_sptr &inner) { return gnuradio::make_block_sptr<Guard>(inner); }))
        .def("end", &Guard::end, "Ends the stream, so that the blocks after it finish their work.")
        .def_property_readonly("running", &Guard::running)
        .def_property_readonly("failure", &Guard::failure, "The first exception's text, or None.");
});

} // namespace
