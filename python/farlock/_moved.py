# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps the released import paths of modules that now live elsewhere."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

_NEW_PATH_OF = {
    "errors": "base.errors",
    "extension": "hindsight.revise",
    "flowgraph": "blocks.flowgraph",
    "outputs": "base.outputs",
    "prediction": "orbits.prediction",
    "record_blocks": "blocks.record_blocks",
    "records": "base.records",
    "reports.origin": "base.origin",
    "stream_tags": "blocks.stream_tags",
    "streaming": "passes.chain",
    "tables": "base.tables",
    "times": "base.times",
    "tracking": "passes.track",
}


class _OldPaths:
    """Finds and loads a module by its old path."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        is_old = name.startswith(f"{__package__}.") and name.split(".", 2)[2] in _NEW_PATH_OF
        return ModuleSpec(name, self) if is_old else None  # type: ignore[arg-type]

    def create_module(self, _: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        new = _NEW_PATH_OF[module.__name__.split(".", 2)[2]]
        sys.modules[module.__name__] = importlib.import_module(f".{new}", __package__)


def find_old_paths() -> None:
    sys.meta_path.append(_OldPaths())


def register_old_paths() -> None:
    """Each old path gives the very module of the new one, as an import and as an attribute."""
    for old in _NEW_PATH_OF:
        importlib.import_module(f".{old}", __package__)
