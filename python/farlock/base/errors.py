# SPDX-License-Identifier: GPL-3.0-or-later
"""The error and the warning that a user's files and options cause."""


class InputError(ValueError):
    """A file or an option cannot be used. The message is one line that names the cause."""


class InputWarning(UserWarning):
    """A file is flawed, but could be read."""
