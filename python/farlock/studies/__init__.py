# SPDX-License-Identifier: GPL-3.0-or-later
"""Seeded Monte Carlo experiments on the real blocks. Each module has RUNS and run(study)."""
