# SPDX-License-Identifier: GPL-3.0-or-later
"""Windows for Qt flowgraphs. Only the views import Qt."""
