# SPDX-License-Identifier: GPL-3.0-or-later
"""Stop and wait: one station sends b"?7 text" until the other has answered b"!7"."""
import queue
import threading
from contextlib import suppress
from typing import Any

import pmt
from gnuradio import gr


class StopAndWait(gr.basic_block):
    """Sends `messages` numbered messages, or with 0 only answers, `delay` seconds after each."""

    def __init__(self, messages: int = 0, delay: float = 0.1, timeout: float = 0.5) -> None:
        super().__init__("Stop and Wait", None, None)
        self.messages, self.delay, self.timeout = messages, delay, timeout
        self.answers: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self.finished = threading.Event()
        self.latest = b""  # the number of the message that was last shown
        self.message_port_register_out(pmt.intern("out"))
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.hear)

    def send(self, payload: bytes, **meta: float) -> None:
        data = pmt.init_u8vector(len(payload), list(payload))
        self.message_port_pub(pmt.intern("out"), pmt.cons(pmt.to_pmt(meta), data))

    def hear(self, pdu: Any) -> None:
        payload = bytes(pmt.u8vector_elements(pmt.cdr(pdu)))
        number, _, text = payload[1:].partition(b" ")
        if payload.startswith(b"!") and self.messages:
            self.answers.put(number)
        elif payload.startswith(b"?") and not self.messages:
            # A repeat means that the answer was lost: it is answered again, but shown only once.
            self.send(b"!" + number, tx_time=pmt.to_python(pmt.car(pdu))["end_time"] + self.delay)
            if number != self.latest:
                print("received", repr(text)[2:-1], flush=True)
            self.latest = number

    def is_answered(self, number: bytes) -> bool:
        with suppress(queue.Empty):
            while self.answers.get(timeout=self.timeout) != number:
                pass  # a late answer to an earlier message
            return True
        return False

    def ask(self) -> None:
        for number in range(self.messages):
            tries = 0
            while not self.finished.is_set():
                self.send(b"?%d message %d" % (number, number))
                tries += 1
                if self.is_answered(b"%d" % number):
                    print(f"message {number} was answered at try {tries}", flush=True)
                    break
        self.finished.set()

    def start(self) -> bool:
        self.finished.clear()
        if self.messages:
            threading.Thread(target=self.ask, daemon=True).start()
        return True

    def stop(self) -> bool:
        self.finished.set()
        return True
