# SPDX-License-Identifier: GPL-3.0-or-later
"""The window of farlock track --monitor."""

import sys
import time

from ..base import interrupts
from ..orbits.prediction import Prediction
from ..passes.feed import Feed, OnProgress
from ..qt.monitor import application, monitor

_LIVE_HISTORY_S = 60.0
_IDLE_S = 0.02


class Window:
    """It watches the feed's run. Closing it does not end that."""

    def __init__(self, feed: Feed, prediction: Prediction | None, has_symbols: bool) -> None:
        self._application = application()
        feed.monitor = monitor(
            feed.sample_rate_hz,
            min(max(1.01 * feed.duration_s, 0.1), 1e6) if feed.recording else _LIVE_HISTORY_S,
            "auto" if has_symbols else "none",
            prediction.table if prediction else (),
        )
        self._view = feed.monitor.qwidget()
        self._view.setWindowTitle(f"Farlock Monitor: {feed.name}")
        self._view.resize(1100, 750)
        self._view.show()

    def beside(self, show: OnProgress) -> OnProgress:
        """The window lives on the ticks of the progress."""

        def tick(done: int) -> None:
            show(done)
            self._application.processEvents()

        return tick

    def wait_until_closed(self) -> None:
        """All files have been written by now, so Ctrl-C only closes it."""
        if self._view.isVisible():
            sys.stdout.flush()
            with interrupts.noted() as signals:
                print("Close the window to end.", file=sys.stderr)
                while self._view.isVisible() and not signals:
                    self._application.processEvents()
                    time.sleep(_IDLE_S)
            self._view.close()
