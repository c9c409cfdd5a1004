# SPDX-License-Identifier: GPL-3.0-or-later
"""A whole run of the receiver, whatever its samples come from."""
