# SPDX-License-Identifier: GPL-3.0-or-later
"""Running live on a USRP."""
