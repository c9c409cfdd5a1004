# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps the released import paths of modules that now live elsewhere."""

import importlib
import sys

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


def register_old_paths() -> None:
    """Each old path gives the very module of the new one, as an import and as an attribute."""
    for old, new in _NEW_PATH_OF.items():
        module = sys.modules[f"{__package__}.{old}"] = importlib.import_module(
            f".{new}", __package__
        )
        parent, _, name = f"{__package__}.{old}".rpartition(".")
        setattr(sys.modules[parent], name, module)
