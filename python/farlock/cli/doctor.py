# SPDX-License-Identifier: GPL-3.0-or-later
"""farlock doctor"""

import argparse

from .. import doctor
from ..base.leftovers import child_processes


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The exit status is 1 if something is wrong."


def run(options: argparse.Namespace) -> int:
    with child_processes():
        return doctor.main()
