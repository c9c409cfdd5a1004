# SPDX-License-Identifier: GPL-3.0-or-later
"""A source that behaves as gr-uhd's does. Run as a script, it takes UHD's place for a Python
file that is named, or else for `farlock`.

No test may reach UHD's own constructor, which would search the network for radios.
"""

import json
import runpy
import sys
import time
from fractions import Fraction
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pmt
from gnuradio import analog, blocks, gr, uhd
from gnuradio.farlock.blocks import flowgraph
from gnuradio.farlock.blocks.stream_tags import RX_FREQ, RX_RATE, RX_TIME, time_tag_value


class StandInUsrp(flowgraph.GuardedBlock):
    """Receives one chirp, which starts `offset_hz` above the first tuning.

    `pace` is how many times faster than real time it runs. When its reader stalls for longer than
    its buffer lasts, it overflows. `script` has (time_s, "drop" | "retune" | "gain", value).
    """

    def __init__(
        self,
        rate_hz=16e3,
        offset_hz=1000.0,
        rate_hz_per_s=0.0,
        cn0_dbhz=45.0,
        duration_s=np.inf,
        pace=None,
        script=(),
        buffer_s=0.2,
        clock_s=0,
    ):
        super().__init__("usrp_source", None, [np.complex64])
        self.rate_hz, self.offset_hz, self.rate_hz_per_s, self.cn0_dbhz = (
            rate_hz,
            offset_hz,
            rate_hz_per_s,
            cn0_dbhz,
        )
        self.duration_s, self.pace, self.script, self.buffer_s = (
            duration_s,
            pace,
            list(script),
            buffer_s,
        )
        self.clock_s, self.center_hz, self.first_hz = Fraction(clock_s), 1e9, None
        self.tick, self.gain, self.must_tag, self.started_s = 0, 1.0, True, None
        self.overflows, self.commands, self.calls = 0, [], []
        self.noise = (
            np.random.default_rng(0).standard_normal(2**21, np.float32).view(np.complex64)
            * 0.5**0.5
        )

        self.message_port_register_in(pmt.intern("command"))
        self.set_msg_handler(pmt.intern("command"), self.obey)

    def obey(self, message):
        command = pmt.to_python(message)
        self.commands.append(command)
        self.center_hz = command.get("freq", self.center_hz)
        self.must_tag |= "tag" in command  # a retune by message brings no tags

    def _follow_script(self):
        while self.script and self.script[0][0] * self.rate_hz <= self.tick:
            _, action, value = self.script.pop(0)
            self.tick += value if action == "drop" else 0
            self.center_hz += value if action == "retune" else 0
            self.gain = value if action == "gain" else self.gain
            self.must_tag |= action != "gain"

    def _wait_for_samples(self):
        self.started_s = self.started_s or time.monotonic()
        time.sleep(0.002)
        waiting = int((time.monotonic() - self.started_s) * self.pace * self.rate_hz) - self.tick
        if waiting > self.buffer_s * self.pace * self.rate_hz:
            self.tick, self.overflows, self.must_tag = self.tick + waiting, self.overflows + 1, True
            return 0
        # It catches up gently, or a busy machine would make commands seem to come seconds late.
        return min(waiting, int(0.004 * self.pace * self.rate_hz))

    def transfer(self, inputs, outputs):
        self._follow_script()
        end_s = min(self.duration_s, self.script[0][0] if self.script else 1e12)
        count = min(
            len(outputs[0]),
            self._wait_for_samples() if self.pace else 8192,
            int(np.ceil(end_s * self.rate_hz)) - self.tick,
        )
        if self.tick >= self.duration_s * self.rate_hz:
            return flowgraph.WORK_DONE
        if count <= 0:
            return 0
        self.first_hz = self.first_hz or self.center_hz
        if self.must_tag:
            self.must_tag = False
            now = time_tag_value(self.clock_s + self.tick / Fraction(self.rate_hz))
            for key, value in (
                (RX_TIME, now),
                (RX_RATE, pmt.from_double(self.rate_hz)),
                (RX_FREQ, pmt.from_double(self.center_hz)),
            ):
                self.add_item_tag(0, self.nitems_written(0), key, value)
        # By tick, so that it does not depend on the scheduler.
        outputs[0][:count] = self.noise.take(
            self.tick % len(self.noise) + np.arange(count), mode="wrap"
        ) * np.float32((self.rate_hz / 10 ** (self.cn0_dbhz / 10)) ** 0.5)
        time_s = (self.tick + np.arange(count if self.gain else 1)) / self.rate_hz
        start_hz = self.offset_hz + self.first_hz - self.center_hz
        if self.gain and abs(start_hz + self.rate_hz_per_s * time_s[0]) < 0.45 * self.rate_hz:
            outputs[0][:count] += self.gain * np.exp(
                2j * np.pi * (start_hz + self.rate_hz_per_s * time_s / 2) * time_s
            )
        self.tick += count
        return count

    def __getattr__(self, name):
        if name not in _METHODS:
            return super().__getattr__(name)

        def call(*arguments):
            self.calls.append(
                [name, [type(argument).__name__ for argument in arguments], str(arguments[:1])]
            )
            return _METHODS[name](self, *arguments)

        return call


_METHODS = {
    "set_samp_rate": lambda self, rate_hz: setattr(self, "rate_hz", 32e6 / round(32e6 / rate_hz)),
    "get_samp_rate": lambda self: self.rate_hz,
    "set_center_freq": lambda self, request, _: setattr(
        self, "center_hz", min(request.target_freq, 6e9)
    ),
    "get_center_freq": lambda self, _: self.center_hz,
    "set_gain": lambda *_: None,
    "set_antenna": lambda *_: None,
    "get_antennas": lambda *_: ["TX/RX", "RX2"],
    "set_clock_source": lambda *_: None,
    "get_clock_sources": lambda *_: ["internal", "external"],
    "get_mboard_sensor_names": lambda *_: ["ref_locked"],
    "get_mboard_sensor": lambda *_: SimpleNamespace(to_bool=lambda: True),
    "get_time_now": lambda self, _: uhd.time_spec(float(self.clock_s)),
    "set_time_now": lambda self, now, _: setattr(self, "clock_s", Fraction(now.get_real_secs())),
}


class IdleRadio(gr.hier_block2):
    """For Companion's scripts: it takes any setting, gives noise and swallows what it is sent."""

    def __init__(self, receives, _, stream_args, *__):
        count = len(stream_args.channels)
        ports, none = gr.io_signature(count, count, gr.sizeof_gr_complex), gr.io_signature(0, 0, 0)
        super().__init__("idle_radio", *((none, ports) if receives else (ports, none)))
        self.message_port_register_hier_in("command")
        self.msg_connect(self, "command", blocks.message_debug(), "store")
        for port in range(count):
            pace = blocks.throttle(gr.sizeof_gr_complex, 1e6)
            if receives:
                self.connect(
                    analog.fastnoise_source_c(analog.GR_GAUSSIAN, 1, port), pace, (self, port)
                )
            else:
                self.connect((self, port), pace, blocks.null_sink(gr.sizeof_gr_complex))

    def __getattr__(self, name):
        if name.startswith("set_") and hasattr(uhd.uhd_python.usrp_source, name):
            return lambda *_: None
        return super().__getattr__(name)


def main():
    if sys.argv[1].endswith(".py"):
        uhd.usrp_source, uhd.usrp_sink = partial(IdleRadio, True), partial(IdleRadio, False)
        sys.argv = sys.argv[1:]
        runpy.run_path(sys.argv[0], run_name="__main__")
        return
    made = []

    def make(args, stream_args):
        if args == "absent":
            raise RuntimeError("LookupError: KeyError: No devices found")
        assert stream_args.cpu_format == "fc32"
        made.append(StandInUsrp(**json.loads(args)))
        return made[0]

    uhd.usrp_source = make
    from gnuradio.farlock.cli.main import main as farlock

    status = farlock(sys.argv[1:])
    if made:
        Path("radio.json").write_text(
            json.dumps(
                {name: getattr(made[0], name) for name in ("calls", "commands", "overflows")}
            )
        )
    sys.exit(status)


if __name__ == "__main__":
    main()
