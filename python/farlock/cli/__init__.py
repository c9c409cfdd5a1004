# SPDX-License-Identifier: GPL-3.0-or-later
"""The `farlock` command: one module a subcommand."""
