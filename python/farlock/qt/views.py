# SPDX-License-Identifier: GPL-3.0-or-later
"""The windows of the monitor blocks."""

from typing import Any

import numpy as np
from PyQt5 import QtCore, QtWidgets  # before pyqtgraph, which then takes GNU Radio's Qt

import pyqtgraph as pg  # isort: skip

from ..base.records import Floats, Lock, Records
from .recent import Recent

_REFRESH_MS = 200
_LAMPS = {
    Lock.NONE: ("No lock", "#b03030"),
    Lock.FREQUENCY: ("Frequency lock", "#b07800"),
    Lock.PHASE: ("Phase lock", "#208040"),
}
_COLOURS = ("#ff6e54", "#5bd6ff", "#ffd23f", "#c792ff", "#7dff8a", "#ff9ed2")
_POINTED_SHARE = 1 / 20  # of the width that is shown, so that zooming in points more closely
_LEAST_RANGE_DB = 10.0
_MOST_NAMED = 6
# Records come late by as long as a search holds samples back, or a smoother waits.
_STALE_S = 20.0


def _plot(layout: Any, place: tuple[int, ...], bottom: str, left: str) -> Any:
    plot = layout.addPlot(*place)
    plot.setMenuEnabled(False)
    plot.setLabels(bottom=bottom, left=left)
    for side in ("bottom", "left"):
        plot.getAxis(side).enableAutoSIPrefix(False)
    return plot


class _View(QtWidgets.QWidget):  # type: ignore[misc]
    def __init__(self, title: str, height: int) -> None:
        super().__init__()
        self.setWindowTitle(title)
        self.header, self.plots = QtWidgets.QHBoxLayout(), pg.GraphicsLayoutWidget()
        self.plots.setMinimumSize(700, height)
        self.lamp, self.caption = QtWidgets.QLabel(), QtWidgets.QLabel()
        self.lamp.setAlignment(QtCore.Qt.AlignCenter)
        self.lamp.setFixedWidth(140)
        self.caption.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Preferred)
        self.header.addWidget(self.lamp)
        self.header.addWidget(self.caption, 1)
        self.rows = QtWidgets.QVBoxLayout(self)
        self.rows.addLayout(self.header)
        self.rows.addWidget(self.plots, 1)
        self._timer = QtCore.QTimer(self)
        self._timer.timeout.connect(lambda: self.refresh() if self.isVisible() else None)
        self._timer.start(_REFRESH_MS)

    def light(self, lock: Lock, text: str = "") -> None:
        name, colour = _LAMPS[lock]
        self.lamp.setText(text or name)
        self.lamp.setStyleSheet(
            f"background: {colour}; color: white; font-weight: bold; padding: 6px"
        )

    def refresh(self) -> None:
        raise NotImplementedError


class TrackView(_View):
    def __init__(self, block: Any) -> None:
        super().__init__("Farlock Monitor", 340)
        self._block = block
        self._recent: Recent = block.recent
        self.residual = QtWidgets.QCheckBox("Residual")
        self.residual.setToolTip("Frequency less the prediction, or else less a fitted parabola")
        self.undo = QtWidgets.QPushButton("Undo the click")
        self.undo.clicked.connect(lambda: self._point(0.0, 0.0))
        self.header.addWidget(self.residual)
        self.header.addWidget(self.undo)
        self.log = QtWidgets.QLabel()
        self.log.setTextFormat(QtCore.Qt.PlainText)
        self.log.setAlignment(QtCore.Qt.AlignTop)
        self.log.setFixedHeight(6 * self.fontMetrics().lineSpacing() + 4)
        self.log.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Fixed)
        self.rows.addWidget(self.log)
        has_symbols = block.symbols != "none"
        self.waterfall = _plot(
            self.plots,
            (0, 0, 2 + has_symbols),
            "Frequency (Hz)",
            "Time (s)",
        )
        self.frequency = _plot(self.plots, (0, 1), "Time (s)", "Frequency (Hz)")
        self.strength = _plot(self.plots, (1, 1), "Time (s)", "C/N0 (dB-Hz)")
        self.strength.getViewBox().setLimits(minYRange=_LEAST_RANGE_DB)
        self.constellation = _plot(self.plots, (2, 1), "Soft symbols", "") if has_symbols else None
        self.dots = pg.ScatterPlotItem(size=2, pen=None, brush=_COLOURS[1])
        if self.constellation:
            self.constellation.addItem(self.dots)
            self.constellation.setRange(xRange=(-3, 3), yRange=(-2, 2))
        self._image = pg.ImageItem(axisOrder="row-major")
        self._image.setLookupTable(pg.colormap.get("viridis").getLookupTable())
        self._span = pg.LinearRegionItem(movable=False, brush=(255, 255, 255, 40))
        self._span.hide()
        self.waterfall.addItem(self._image)
        self.waterfall.addItem(self._span, ignoreBounds=True)
        self.waterfall.setMouseEnabled(y=False)
        self.waterfall.getViewBox().setDefaultPadding(0)
        self.plots.scene().sigMouseClicked.connect(self._click)
        self.curves: dict[int, list[Any]] = {}
        self.light(Lock.NONE)

    def _point(self, frequency_hz: float, span_hz: float) -> None:
        self._block.point(frequency_hz, span_hz)
        self._span.setRegion((frequency_hz - span_hz / 2, frequency_hz + span_hz / 2))
        self._span.setVisible(span_hz > 0)

    def _click(self, event: Any) -> None:
        box, recent = self.waterfall.getViewBox(), self._recent
        if (
            event.button() != QtCore.Qt.LeftButton
            or event.isAccepted()
            or not box.sceneBoundingRect().contains(event.scenePos())
        ):
            return
        frequency_hz = box.mapSceneToView(event.scenePos()).x()
        if (
            self._block.can_point
            and abs(frequency_hz - recent.tuning_hz) < recent.sample_rate_hz / 2
        ):
            self._point(
                frequency_hz, _POINTED_SHARE * min(box.viewRect().width(), recent.sample_rate_hz)
            )

    def _draw_waterfall(self) -> float:
        recent = self._recent
        powers, end_s = recent.waterfall()
        is_seen = np.isfinite(powers) & (powers > 0)
        if is_seen.any():
            levels_db = 10 * np.log10(np.where(is_seen, powers, 1e-300))
            seen_db = levels_db[is_seen]
            floor_db = np.quantile(seen_db[::37], 0.6) - 3
            top_db = float(
                np.clip(seen_db.max(), floor_db + _LEAST_RANGE_DB, floor_db + 3 * _LEAST_RANGE_DB)
            )
            # A line must not vanish between the screen's pixels.
            wide_db = np.maximum(levels_db, np.roll(levels_db, 1, axis=1))
            self._image.setImage(np.clip(wide_db, floor_db, top_db), levels=(floor_db, top_db))
            low_hz = recent.tuning_hz - recent.sample_rate_hz / 2
            self._image.setRect(
                QtCore.QRectF(
                    low_hz, end_s - recent.history_s, recent.sample_rate_hz, recent.history_s
                )
            )
        self.waterfall.setYRange(end_s - recent.history_s, end_s, padding=0)
        return end_s

    def _expected_hz(self, points: Records) -> Floats:
        time_s, locked = points["time_s"], points["lock"] > 0
        if self._block.prediction:
            return np.asarray(self._block.prediction.at(time_s)[1])
        if locked.sum() < 4:
            return points["frequency_hz"]
        return np.polynomial.Polynomial.fit(time_s[locked], points["frequency_hz"][locked], 2)(
            time_s
        )

    def _draw_tracks(self, tracks: dict[int, Records]) -> None:
        plots = self.waterfall, self.frequency, self.strength
        for number in set(self.curves) - set(tracks):
            for plot, curve in zip(plots, self.curves.pop(number), strict=True):
                plot.removeItem(curve)
        is_residual = self.residual.isChecked()
        self.frequency.setLabel("left", "Residual (Hz)" if is_residual else "Frequency (Hz)")
        for number, points in tracks.items():
            if number not in self.curves:
                self.curves[number] = [plot.plot(pen=_colour(number)) for plot in plots]
            time_s = points["time_s"]
            frequency_hz, cn0_dbhz = (
                np.where(points["lock"] > 0, points[name], np.nan)
                for name in ("frequency_hz", "cn0_dbhz")
            )
            shown_hz = frequency_hz - (self._expected_hz(points) if is_residual else 0)
            pairs = (frequency_hz, time_s), (time_s, shown_hz), (time_s, cn0_dbhz)
            for curve, pair in zip(self.curves[number], pairs, strict=True):
                curve.setData(*(pair if points["lock"].any() else ([], [])), connect="finite")

    def _draw_symbols(self) -> None:
        values, named = self._block.symbol_tap.latest(), self._recent.name_of(1)
        has_rails = bool(named and named.signal and named.signal.modulation.endswith("qpsk"))
        if has_rails or self._block.symbols == "pairs":
            self.dots.setData(*values[: len(values) // 2 * 2].reshape(-1, 2).T)
        else:  # one value a symbol, which is spread out by its age
            self.dots.setData(values, np.linspace(-1.5, 1.5, len(values)))

    def _tell(self, tracks: dict[int, Records]) -> None:
        newest_s = max((each["time_s"][-1] for each in tracks.values()), default=0.0)
        since_s = max(newest_s - 1 - self._recent.slot_s, self._recent.now_s - _STALE_S)
        held = {
            n: each[-1]
            for n, each in tracks.items()
            if each["lock"][-1] > 0
            and each["time_s"][-1] >= max(since_s, self._recent.lost_at_s(n))
        }
        self.light(
            Lock(int(min(max((row["lock"] for row in held.values()), default=0), Lock.PHASE)))
        )
        lines = []
        for number, row in list(held.items())[:_MOST_NAMED]:
            named = self._recent.name_of(number)
            lines.append(
                f'<span style="color: {_colour(number)}">&#9632;</span> {number}. '
                f"{named.reason if named else 'Signal'}: {row['frequency_hz']:.2f} Hz, "
                f"{row['cn0_dbhz']:.1f} dB-Hz"
            )
        self.caption.setText("<br>".join(lines) or "Searching")
        self.log.setText(
            "\n".join(
                f"{each.time_s:.1f} s   {f'signal {each.number}: ' * bool(each.number)}"
                f"{each.name.replace('_', ' ')}{': ' * bool(each.reason)}{each.reason}"
                for each in self._recent.events()
            )
        )

    def refresh(self) -> None:
        self._block.spectra.catch_up()
        self.undo.setVisible(self._span.isVisible())
        self.waterfall.setLabel(
            "bottom", "Frequency (Hz)" + ". Click to point the receiver." * self._block.can_point
        )
        end_s, tracks = self._draw_waterfall(), self._recent.tracks()
        for plot in (self.frequency, self.strength):
            plot.setXRange(end_s - self._recent.history_s, end_s, padding=0)
        self._draw_tracks(tracks)
        if self.constellation:
            self._draw_symbols()
        self._tell(tracks)


def _colour(number: int) -> str:
    return _COLOURS[(number - 1) % len(_COLOURS)]


class ArrayView(_View):
    def __init__(self, block: Any) -> None:
        super().__init__("Farlock Array Monitor", 160)
        self._block, self.bars = block, []
        self._sigmas = pg.ErrorBarItem(pen="w")
        for column, name in enumerate(("Delay (µs)", "Phase (degrees)", "Weight (%)")):
            self.bars.append(
                pg.BarGraphItem(x=[0], height=[0], width=0.7, brush=_COLOURS[column], pen=None)
            )
            plot = _plot(self.plots, (0, column), "Antenna", name)
            plot.addItem(self.bars[-1])
            plot.getAxis("bottom").setTickSpacing(max(block.antennas // 8, 1), 1)
            plot.setXRange(-0.5, block.antennas - 0.5)
            if column == 0:
                plot.addItem(self._sigmas)
            elif column == 1:
                plot.setYRange(-180, 180)
        self.light(Lock.NONE)
        self.caption.setText("Searching")

    def refresh(self) -> None:
        if (latest := self._block.latest) is None:
            return
        is_used = latest.snr[0] > 0
        weights = is_used * latest["amplitude"][0] / (latest["noise_power"][0] + 1e-300)
        first = np.argmax(is_used)
        delays_s, cycles = (
            latest[name][0] - latest[name][0, first] for name in ("delay_s", "phase_cycles")
        )
        heights = (
            1e6 * delays_s,
            360 * ((cycles + 0.5) % 1 - 0.5),
            100 * weights / (weights.sum() + 1e-300),
        )
        used = np.flatnonzero(is_used)
        self._sigmas.setData(
            x=used, y=heights[0][used], height=2e6 * np.sqrt(latest["delay_variance_s2"][0, used])
        )
        for bars, height in zip(self.bars, heights, strict=True):
            bars.setOpts(x=np.arange(len(height)), height=np.where(is_used, height, 0.0))
        self.light(Lock.PHASE if is_used.any() else Lock.NONE, "Aligned" * bool(is_used.any()))
        self.caption.setText(
            f"{is_used.sum()} of {len(is_used)} antennas are used. The sum gains "
            f"{latest.gain_db[0]:.1f} dB over the best of them."
            if is_used.any()
            else "Searching"
        )
