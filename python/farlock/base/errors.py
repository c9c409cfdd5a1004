# SPDX-License-Identifier: GPL-3.0-or-later
"""The error and the warning that a user's files and options cause."""

import re
from collections.abc import Callable


class InputError(ValueError):
    """A file or an option cannot be used. The message is one line that names the cause."""


class SettingError(InputError):
    """An error whose advice names settings, as `<keyword>`. The command shows its options there.

    The fact is shown as it is, so it may hold a file's name.
    """

    def __init__(self, fact: str, advice: str) -> None:
        super().__init__(fact, advice)

    def worded(self, name_of: Callable[[str], str]) -> str:
        fact, advice = self.args
        return f"{fact}: " + re.sub(r"<(\w+)>", lambda keyword: name_of(keyword[1]), advice)

    def __str__(self) -> str:
        return self.worded(lambda keyword: keyword)


class InputWarning(UserWarning):
    """A file is flawed, but could be read."""
