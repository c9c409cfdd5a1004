# SPDX-License-Identifier: GPL-3.0-or-later
"""GPS L1 C/A: a search and a bank of channels on a recording, and their reports."""
