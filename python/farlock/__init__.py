# SPDX-License-Identifier: GPL-3.0-or-later
"""Find, hold and measure carriers too weak or too fast for ordinary loops."""

import importlib
from typing import TYPE_CHECKING, Any

from . import _moved, farlock_python  # noqa: F401

_moved.find_old_paths()

if TYPE_CHECKING:
    from ._api import *  # noqa: F403
else:
    # The public names load at the first use of one. A command uses none, and so starts sooner.

    def __getattr__(name: str) -> Any:
        if name == "__all__" or not name.startswith("_"):
            api = importlib.import_module("._api", __name__)
            for each in ["__all__", *api.__all__]:
                globals().setdefault(each, getattr(api, each))  # a program may have set its own
            if name in globals():
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*__getattr__("__all__"), *globals()})
