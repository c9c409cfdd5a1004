# SPDX-License-Identifier: GPL-3.0-or-later
"""Revising a track with the whole recording."""
