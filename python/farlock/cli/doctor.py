# SPDX-License-Identifier: GPL-3.0-or-later
"""farlock doctor"""

import argparse

from .. import doctor


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The exit status is 1 if something is wrong."


def run(options: argparse.Namespace) -> int:
    return doctor.main()
