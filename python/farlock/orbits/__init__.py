# SPDX-License-Identifier: GPL-3.0-or-later
"""What is known of a signal's motion before it is tracked."""
