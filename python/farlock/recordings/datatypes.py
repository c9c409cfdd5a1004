# SPDX-License-Identifier: GPL-3.0-or-later
"""How samples are stored: SigMF's datatypes, and 24-bit integers."""

import re
import sys
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.errors import InputError
from ..farlock_python import decode_integers

_SHORT_FORMS = {
    "fc32": "cf32",
    "fc64": "cf64",
    "c64": "cf32",
    "complex64": "cf32",
    "complex128": "cf64",
    "cfile": "cf32",
    "cs8": "ci8",
    "sc8": "ci8",
    "cs16": "ci16",
    "sc16": "ci16",
    "cs32": "ci32",
    "f32": "rf32",
    "f64": "rf64",
    "float32": "rf32",
    "s16": "ri16",
    "i16": "ri16",
    "s8": "ri8",
    "i8": "ri8",
    "u8": "ru8",
}
_QUICK_NUMBERS = ("i8", "u8", "i16_le" if sys.byteorder == "little" else "i16_be")
_NAME = re.compile(r"([cr])(f32|f64|i32|i24|i16|i8|u32|u16|u8)(_le|_be)?")


@dataclass(frozen=True)
class Datatype:
    is_complex: bool
    kind: str  # f, i or u
    bits: int
    big_endian: bool = False

    @property
    def name(self) -> str:
        order = "" if self.bits == 8 else "_be" if self.big_endian else "_le"
        return f"{'c' if self.is_complex else 'r'}{self.kind}{self.bits}{order}"

    @property
    def sample_bytes(self) -> int:
        return self.bits // 8 * (2 if self.is_complex else 1)

    def decode(self, raw: NDArray[np.uint8], out: NDArray[np.float32]) -> None:
        """Writes one float for each stored number. Integers are scaled to +-1."""
        if self.name[1:] in _QUICK_NUMBERS and out.flags.c_contiguous:
            decode_integers(raw, out, self.bits, self.kind == "i")
            return
        order = ">" if self.big_endian else "<"
        numbers: NDArray[Any]
        if self.bits == 24:
            padded = np.zeros((len(raw) // 3, 4), np.uint8)
            padded[:, slice(0, 3) if self.big_endian else slice(1, 4)] = raw.reshape(-1, 3)
            numbers = padded.view(f"{order}i4").reshape(-1) >> 8
        else:
            numbers = raw.view(f"{order}{self.kind}{self.bits // 8}")
        if self.kind == "u":
            numbers = numbers - np.array(
                (2**self.bits - 1) / 2, np.float32 if self.bits < 32 else float
            )
        with np.errstate(over="ignore", invalid="ignore"):
            if self.kind == "f":
                out[:] = numbers
            else:
                np.multiply(
                    numbers,
                    np.float32(2.0 ** (1 - self.bits)),
                    out=out,
                    dtype=np.float32,
                    casting="unsafe",
                )

    def encode(self, samples: NDArray[Any]) -> NDArray[Any]:
        """From complex64. Integers are clipped, and a real type keeps the real part."""
        numbers: NDArray[Any] = samples.view(np.float32) if self.is_complex else samples.real
        if self.kind != "f":
            half = 2.0 ** (self.bits - 1)
            scaled = numbers * np.array(half, np.float32 if self.bits < 32 else float)
            whole = np.floor(scaled) if self.kind == "u" else np.rint(scaled)
            numbers = np.clip(whole, -half, half - 1) + (half if self.kind == "u" else 0)
        stored = f"{'>' if self.big_endian else '<'}{self.kind}{self.bits // 8}"
        return np.ascontiguousarray(numbers, stored)


def find_datatype(name: str) -> Datatype | None:
    name = name.strip().lower()
    match = _NAME.fullmatch(_SHORT_FORMS.get(name, name))
    if not match:
        return None
    return Datatype(match[1] == "c", match[2][0], int(match[2][1:]), match[3] == "_be")


def parse_datatype(name: str) -> Datatype:
    if datatype := find_datatype(name):
        return datatype
    raise InputError(
        f"'{name}' is not a sample format: give c or r, then f32, f64, i32, i16, i8, u32, u16 or "
        "u8, then _le or _be, as in cf32_le, ci16_le or cu8"
    )
