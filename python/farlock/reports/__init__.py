# SPDX-License-Identifier: GPL-3.0-or-later
"""What a track becomes: tables, summaries and pictures."""
