# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeping a moving carrier inside a radio's band."""

import math
from typing import Any

import pmt

from ..base.origin import Origin
from ..base.records import Records, Track
from ..blocks.record_blocks import record_sink, to_event

_COMMAND = pmt.intern("command")
# Records are late, and a radio is slow to retune.
_LEAD_S = 1.0
# Where the carrier is put, as a share of the limit: clear of the radio's own line at 0 Hz.
_LANDING_SHARE = 0.5


class radio_steering(record_sink):
    """Retunes a USRP by `command` before the carrier passes `edge` of the sample rate.

    The carrier is put on the far side of the centre from where it is heading. The radio's first
    frequency comes from rx_freq, unless it is given. A radio that was tuned with an LO offset
    keeps it only if `lo_offset_hz` repeats it. Behind a Doppler restorer, rows without lock follow
    the prediction, and it steers by them too unless it `needs_lock`.
    """

    def __init__(
        self,
        sample_rate_hz: float,
        frequency_hz: float | None = None,
        edge: float = 0.35,
        channel: int = -1,
        lo_offset_hz: float = 0.0,
        needs_lock: bool = True,
    ) -> None:
        if not sample_rate_hz > 0:
            raise ValueError(f"sample_rate_hz must be above 0, not {sample_rate_hz}")
        if not math.isfinite(lo_offset_hz):
            raise ValueError(f"lo_offset_hz must be a finite number, not {lo_offset_hz}")
        super().__init__(self._follow, Origin(None, frequency_hz or None))
        self.message_port_register_out(_COMMAND)
        self._sample_rate_hz, self._channel = sample_rate_hz, channel
        self._lo_offset_hz, self._needs_lock = lo_offset_hz, needs_lock
        self._tuning_hz = 0.0
        self._rests_until_s = 0.0
        self.set_edge(edge)

    def set_edge(self, edge: float) -> None:
        if not 0.01 <= edge <= 0.5:
            raise ValueError(f"edge must be between 0.01 and 0.5, not {edge}")
        self._limit_hz = edge * self._sample_rate_hz

    def take_event(self, message: Any) -> None:
        """Where the radio really went, whoever sent it there."""
        if (event := to_event(message)).name == "retune":
            # A Doppler remover tells a far retune as its alias.
            bands = round((self._tuning_hz - event.frequency_hz) / self._sample_rate_hz)
            self._tuning_hz = event.frequency_hz + (
                0 if self._needs_lock else bands * self._sample_rate_hz
            )

    def _send(self, **fields: float | bool) -> None:
        command = pmt.to_pmt(fields)
        if self._channel >= 0:
            command = pmt.dict_add(command, pmt.intern("chan"), pmt.from_long(self._channel))
        self.message_port_pub(_COMMAND, command)

    def _follow(self, records: Records) -> None:
        latest, first_hz = Track(records[-1:]), self.origin.frequency_hz
        is_known = latest.locked.any() or (len(latest) > 0 and not self._needs_lock)
        if first_hz is None or not is_known or latest.time_s[0] < self._rests_until_s:
            return
        drift_hz = max(
            -self._limit_hz, min(_LEAD_S * float(latest["rate_hz_per_s"][0]), self._limit_hz)
        )
        carrier_hz = float(latest.frequency_hz[0])
        soon_hz = carrier_hz + drift_hz - self._tuning_hz
        if abs(soon_hz) <= self._limit_hz:
            return
        self._tuning_hz = carrier_hz + _LANDING_SHARE * self._limit_hz * (1 if soon_hz > 0 else -1)
        self._rests_until_s = latest.time_s[0] + _LEAD_S / 2
        # gr-uhd makes a whole new tune request of each `freq`.
        offset = {"lo_offset": float(self._lo_offset_hz)} if self._lo_offset_hz else {}
        self._send(freq=float(first_hz + self._tuning_hz), **offset)
        self._send(tag=True)  # a retune by message brings no rx_freq by itself
