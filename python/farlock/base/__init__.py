# SPDX-License-Identifier: GPL-3.0-or-later
"""Errors, times, tables, output files and the record type."""
