"""The format of a journal entry's samples. It loses nothing, and takes a few bytes for a logged sample.

Times, and signals that were logged with few decimals, become whole numbers, and any other signal the bits of its
doubles. A byte for each signal says how many decimals it has. Then come the steps from each number to the next, as
little-endian 64-bit integers in zigzag order (0, -1, 1, -2 ...), with the like bytes of a column side by side. All of
that is compressed with zlib.
"""

import zlib
from collections.abc import Sequence

import numpy as np

from dutypoint.store.server import binary

MOST_DECIMALS = 6
AS_BITS = 255  # in place of the decimals
MISSING = np.iinfo("i8").min
LARGEST_EXACT = 2**53  # whole number in a double


def pack(time: np.ndarray, signals: Sequence[np.ndarray]) -> bytes:
    whole = [_as_whole_numbers(values.astype("f8")) for values in signals]
    numbers = np.array([time.astype(binary.TIME).view("i8"), *(column for _, column in whole)])
    steps = np.diff(numbers, prepend=0)  # they may wrap round, and adding them up wraps back
    zigzag = ((steps << 1) ^ (steps >> 63)).astype("<i8")
    by_byte = zigzag.view("u1").reshape(len(numbers), len(time), 8).transpose(0, 2, 1)
    return zlib.compress(bytes(decimals for decimals, _ in whole) + by_byte.tobytes(), 1)


def unpack(packed: bytes, signals: int) -> tuple[np.ndarray, list[np.ndarray]]:
    """The times, and the values of that many signals."""
    data = zlib.decompress(packed)
    by_byte = np.frombuffer(data, "u1", offset=signals).reshape(signals + 1, 8, -1)
    zigzag = np.ascontiguousarray(by_byte.transpose(0, 2, 1)).view("<u8")[..., 0]
    steps = (zigzag >> 1).astype("i8") ^ -(zigzag & 1).astype("i8")
    time, *numbers = np.cumsum(steps, axis=1)
    return time.view(binary.TIME), list(map(_as_values, data[:signals], numbers))


def _as_whole_numbers(values: np.ndarray) -> tuple[int, np.ndarray]:
    """The fewest decimals that give the values back exactly, and the values in units of the last."""
    is_missing = np.isnan(values)
    given = np.where(is_missing, 0.0, values)
    if np.abs(given).max() < LARGEST_EXACT / 10**MOST_DECIMALS:
        for decimals in range(MOST_DECIMALS + 1):
            units = np.rint(given * 10**decimals)
            if (units / 10**decimals == given).all():
                return decimals, np.where(is_missing, MISSING, units.astype("i8"))
    return AS_BITS, values.view("i8")


def _as_values(decimals: int, numbers: np.ndarray) -> np.ndarray:
    if decimals == AS_BITS:
        return numbers.view("f8")
    return np.where(numbers == MISSING, np.nan, numbers / 10**decimals)
