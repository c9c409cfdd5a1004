# SPDX-License-Identifier: GPL-3.0-or-later
"""Speed, always as a ratio to a peer that is timed in the same run."""
