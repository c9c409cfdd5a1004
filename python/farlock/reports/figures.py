# SPDX-License-Identifier: GPL-3.0-or-later
"""What all pictures share. Matplotlib is slow to import, so only this package's drawing does."""

import io
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..base.errors import InputError
from ..base.outputs import Outputs

_FORMATS = ("png", "pdf", "svg", "jpg", "jpeg")


def new_figure(width_inches: float, height_inches: float) -> Any:
    from matplotlib.figure import Figure

    return Figure(figsize=(width_inches, height_inches), dpi=110, layout="constrained")


def warm_up() -> None:
    """Draws for nobody, so that a later picture does not wait for imports and fonts."""
    figure = new_figure(1.0, 1.0)
    figure.text(0.0, 0.0, "0")
    figure.savefig(io.BytesIO(), format="png")


def picture_format(path: str | Path) -> str:
    kind = Path(path).suffix[1:].lower() or "png"
    if kind not in _FORMATS:
        raise InputError(f"{path}: a picture's name must end in one of {', '.join(_FORMATS)}")
    return kind


def reserve_picture(outputs: Outputs, path: str | Path) -> Callable[[Any], None]:
    """Checks the name before the work begins. Returns a function that saves a figure there."""
    kind = picture_format(path)
    file = outputs.open_binary(path, may_grow=False)
    return lambda figure: figure.savefig(file, format=kind)


def label(axes: Any, x: str = "", y: str = "", title: str = "") -> None:
    axes.set(xlabel=x, ylabel=y)
    axes.set_title(title, fontsize=10)
    axes.grid(alpha=0.3)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(fontsize=8)
