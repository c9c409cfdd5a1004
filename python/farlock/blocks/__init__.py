# SPDX-License-Identifier: GPL-3.0-or-later
"""The Python blocks that the other folders build on, and what runs them."""
