# SPDX-License-Identifier: GPL-3.0-or-later
"""Antenna arrays: solutions, geometry, the whole chain, and its reports."""
