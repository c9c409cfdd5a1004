# SPDX-License-Identifier: GPL-3.0-or-later
"""A source that behaves as gr-uhd's does. Run as a script, it takes UHD's place for a Python
file that is named, or else for `farlock`.

No test may reach UHD's own constructor, which would search the network for radios.
"""

import contextlib
import json
import os
import runpy
import sys
import threading
import time
from fractions import Fraction
from functools import partial
from pathlib import Path

import numpy as np
import pmt
from gnuradio import analog, blocks, gr, soapy, uhd
from gnuradio.farlock.blocks import flowgraph
from gnuradio.farlock.blocks.stream_tags import RX_FREQ, RX_RATE, RX_TIME, time_tag_value

GPS_START_S = 1_740_904_440


class StandInUsrp(flowgraph.GuardedBlock):
    """Receives one chirp, which starts `offset_hz` above the first tuning.

    `pace` is how many times faster than real time it runs. When its reader stalls for longer than
    its buffer lasts, it overflows. `script` has (time_s, "drop" | "retune" | "gain", value).
    Its GPSDO has a fix from the `fix_after`th time that it is asked, and GPS_START_S at first.
    It clips I and Q at `rail`.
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
        fix_after=0,
        rail=None,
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
        self.lo_offset_hz, self.fix_after = 0.0, fix_after
        self.rail = rail
        self.time_source, self.pulses, self.time_at_pulse_s = "internal", 0, None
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
        if "freq" in command:  # which makes a whole new tune request
            self.center_hz, self.lo_offset_hz = command["freq"], command.get("lo_offset", 0.0)
        self.must_tag |= "tag" in command  # a retune by message brings no tags

    def tune(self, request, _):
        self.center_hz = min(request.target_freq, 6e9)
        self.lo_offset_hz = request.rf_freq and request.rf_freq - request.target_freq

    def read_sensor(self, name, _):
        if name == "gps_time":
            return uhd.sensor_value_t(name, GPS_START_S + self.pulses, "seconds", "%d")
        self.fix_after -= name == "gps_locked"
        return uhd.sensor_value_t(name, name == "ref_locked" or self.fix_after < 0, "on", "off")

    def time_of_last_pulse(self, _):
        """The GPSDO's next pulse comes when it is waited for: at the second look in a row."""
        if self.time_source == "gpsdo" and self.calls[-2][0] == "get_time_last_pps":
            self.pulses += 1
            self.clock_s = Fraction(self.time_at_pulse_s or self.clock_s + 1)
            self.time_at_pulse_s = None
        return uhd.time_spec(float(self.clock_s))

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
        if self.rail:
            numbers = outputs[0][:count].view(np.float32)
            np.clip(numbers, -self.rail, self.rail, out=numbers)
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
    "set_center_freq": StandInUsrp.tune,
    "get_center_freq": lambda self, _: self.center_hz,
    "set_gain": lambda *_: None,
    "set_antenna": lambda *_: None,
    "get_antennas": lambda *_: ["TX/RX", "RX2"],
    "set_clock_source": lambda *_: None,
    "get_clock_sources": lambda *_: ["internal", "external", "gpsdo"],
    "get_mboard_sensor_names": lambda *_: ["ref_locked", "gps_locked", "gps_time"],
    "get_mboard_sensor": StandInUsrp.read_sensor,
    "set_time_source": lambda self, name, _: setattr(self, "time_source", name),
    "get_time_last_pps": StandInUsrp.time_of_last_pulse,
    "set_time_next_pps": lambda self, then: setattr(self, "time_at_pulse_s", then.get_real_secs()),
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

    def get_setting_info(self):
        """The scripts of GNU Radio 3.10.12 ask a Soapy device this, and for its gain's mode."""
        return []

    def get_gain_mode(self, _):
        return False

    def __getattr__(self, name):
        if name.startswith("set_") and any(
            hasattr(kind, name) for kind in (uhd.uhd_python.usrp_source, soapy.block)
        ):
            return lambda *_: None
        return super().__getattr__(name)


def items_read(graph):
    """By every block of a script that has a stream input."""
    counts = {}
    for name, block in list(vars(graph).items()):
        with contextlib.suppress(AttributeError, ValueError, RuntimeError):
            counts[name] = block.nitems_read(0)
    return counts


def watch(graph):
    """Ends the process: well, if every block reads on in each round and the flowgraph stops."""
    for _ in range(3):
        time.sleep(0.5)  # buffers fill even in a flowgraph that hangs
        before = items_read(graph)
        deadline_s = time.monotonic() + float(os.environ.get("PATIENCE_S", 60))
        while stuck := [name for name, count in items_read(graph).items() if count == before[name]]:
            if time.monotonic() > deadline_s:
                print("hung:", *stuck, flush=True)
                os._exit(1)
            time.sleep(0.1)
    graph.stop()
    gr.top_block_wait_unlocked(graph._impl)
    print("flowing:", *before, flush=True)
    os._exit(0)


def start_and_watch(graph, *arguments, start=gr.top_block.start):
    start(graph, *arguments)
    threading.Thread(target=watch, args=[graph], daemon=True).start()


def main():
    if sys.argv[1].endswith(".py"):
        uhd.usrp_source, uhd.usrp_sink = partial(IdleRadio, True), partial(IdleRadio, False)
        soapy.source = lambda *_: IdleRadio(True, "", uhd.stream_args("fc32", channels=[0]))
        gr.top_block.start = start_and_watch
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

    status = farlock()
    if made:
        Path("radio.json").write_text(
            json.dumps(
                {
                    name: getattr(made[0], name)
                    for name in ("calls", "commands", "overflows", "lo_offset_hz")
                }
            )
        )
    sys.exit(status)


if __name__ == "__main__":
    main()
