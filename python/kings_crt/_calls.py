"""From Python's arguments to a native call, and from its reports to warnings and a progress bar."""

import operator
import os
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import SupportsIndex, TypeAlias

from . import _native
from ._errors import RefusedError, WorkWarning

Integer: TypeAlias = SupportsIndex
Size: TypeAlias = SupportsIndex | str
Devices: TypeAlias = str | SupportsIndex | Iterable[SupportsIndex]
PathLike: TypeAlias = str | os.PathLike[str]
Progress: TypeAlias = bool | Callable[[int, int], object]

BAR_WIDTH = 20
SECONDS_BETWEEN_BARS = 0.2
# From `report`, past the wrapper that made the call, to that wrapper's caller.
CALLERS_LEVEL = 3


def whole(name: str, value: Integer, bits: int = 64) -> int:
    """An integer of any library, such as NumPy or Sage, as one that the native part takes."""
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, and not a {type(value).__name__}") from None
    if number < 0 or number >> bits:
        raise RefusedError(f"{name} is {'negative' if number < 0 else 'too large'}: it must be from 0 to 2^{bits} - 1")
    return number


def optional(name: str, value: Integer | None, bits: int = 64) -> int | None:
    return None if value is None else whole(name, value, bits)


def sides(n: Integer, m: Integer | None) -> tuple[int, int]:
    return whole("n", n), whole("m", n if m is None else m)


def path(place: PathLike) -> Path:
    """With a leading `~` expanded, as a shell would."""
    if os.fspath(place) == "":
        raise RefusedError('a path is empty: write "." for the current folder')
    return Path(os.path.expanduser(place))


def devices(choice: Devices) -> str:
    """As the flag --device has it."""
    if isinstance(choice, str):
        return choice
    indices = choice if isinstance(choice, Iterable) else [choice]
    return ",".join(str(whole("device", index)) for index in indices)


class Bar:
    """One line on stderr that redraws itself, which a terminal and a notebook both show."""

    def __init__(self) -> None:
        self.began = time.monotonic()
        self.last_drawn = self.began
        self.drawn = ""

    def __call__(self, done: int, total: int) -> None:
        now = time.monotonic()
        if now - self.last_drawn < SECONDS_BETWEEN_BARS and done < total:
            return
        self.last_drawn = now
        filled = "#" * (BAR_WIDTH * done // total)
        line = f"[{filled:<{BAR_WIDTH}}] {100 * done // total}%, {now - self.began:.0f} s"
        print(f"\r{line:<{len(self.drawn)}}", end="", file=sys.stderr, flush=True)
        self.drawn = line

    def close(self) -> None:
        if self.drawn:
            print(file=sys.stderr, flush=True)


@contextmanager
def call(
    threads: Integer | None, max_memory: Size | None, device: Devices, progress: Progress
) -> Iterator[_native.Call]:
    bar = Bar()
    show = progress if callable(progress) else bar if progress else None
    shown = (0, 0)

    def report(done: int, total: int, messages: list[str]) -> None:
        nonlocal shown
        for message in messages:
            warnings.warn(message, WorkWarning, stacklevel=CALLERS_LEVEL)
        if show is not None and (done, total) != shown:
            shown = (done, total)
            show(done, total)

    limit = max_memory if isinstance(max_memory, str) else optional("max_memory", max_memory)
    try:
        yield _native.Call(optional("threads", threads, 32) or 0, limit, devices(device), report)
    finally:
        bar.close()
