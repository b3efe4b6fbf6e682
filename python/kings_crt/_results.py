"""What the functions return, beyond integers. All of it can be pickled."""

import importlib
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from . import _native


def _array(rows: list[list[int]], dtype: Any, copy: bool | None) -> Any:
    if copy is False:
        raise ValueError("the array is always a copy")
    # NumPy is what calls this, so it is there.
    return importlib.import_module("numpy").array(rows, dtype=dtype)


@dataclass(frozen=True)
class Arrangement:
    """A full board. It prints as text, shows as a picture in a notebook, and `numpy.asarray` gives its 0s and 1s."""

    shape: tuple[int, int]
    """The rows and the columns of squares. The longer side runs down."""
    kings: tuple[tuple[int, int], ...] = field(repr=False)
    """The row and the column of each king, from 0."""
    rank: int
    """Its place among all the arrangements of the board, from 0."""

    def _rows(self) -> list[list[int]]:
        rows = [[0] * self.shape[1] for _ in range(self.shape[0])]
        for row, column in self.kings:
            rows[row][column] = 1
        return rows

    def svg(self) -> str:
        """A picture of the chessboard with its kings."""
        return _native.board_svg(*self.shape, self.kings)

    def __str__(self) -> str:
        return "\n".join("".join(".K"[square] for square in row) for row in self._rows())

    def _repr_svg_(self) -> str:
        return self.svg()

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return _array(self._rows(), "int64" if dtype is None else dtype, copy)


@dataclass(frozen=True)
class Density:
    """How often each square has a king. It shows as a heat map in a notebook.

    `numpy.asarray` gives the rows exactly: as int64 if the count fits that, and else as Python's integers.
    """

    count: int
    """All the arrangements of the board."""
    rows: list[list[int]] = field(repr=False)
    """For each square, the arrangements with a king on it. The longer side runs down."""
    _svg: str = field(repr=False)

    def svg(self) -> str:
        """A heat map with a scale."""
        return self._svg

    def _repr_svg_(self) -> str:
        return self._svg

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        exact = "int64" if self.count < 2**63 else object
        return _array(self.rows, exact if dtype is None else dtype, copy)


@dataclass(frozen=True)
class Device:
    """An OpenCL device."""

    index: int
    name: str
    kind: str
    """`"gpu"` for a graphics card, and else `"cpu"`."""
    memory_bytes: int
    driver: str


class Factor(NamedTuple):
    """An irreducible factor of a generating function's denominator."""

    coefficients: list[int]
    """They ascend from the constant, which is 1."""
    exponent: int


@dataclass(frozen=True)
class Recurrence:
    """The least linear recurrence of K(width, m), which is (c m + d)(width + 1)^m plus smaller terms."""

    width: int
    order: int
    factors: list[Factor] = field(repr=False)
    c: Decimal
    """An estimate, not proved, as is `d`. It is cut off after the last digit on which two estimates agree."""
    d: Decimal
    order_proved: bool
    """If not, the recurrence holds modulo two primes of 62 bits. `generating_function` proves it, and c and d."""


@dataclass(frozen=True)
class GeneratingFunction:
    """The sum of K(width, m) x^m in lowest terms, with Wilf's constants exactly. Coefficients ascend."""

    width: int
    numerator: list[int] = field(repr=False)
    denominator: list[int] = field(repr=False)
    c: Fraction = field(repr=False)
    d: Fraction = field(repr=False)


@dataclass(frozen=True)
class FileReport:
    """What `verify` found in one file."""

    path: Path
    status: str
    """`"ok"`, `"fault"`, or `"unchecked"` for one that is neither right nor wrong."""
    detail: str
    proved: bool
    """It has a proof, which holds."""


@dataclass(frozen=True)
class Verification:
    """What `verify` found. It is true only if every file passed."""

    ok: bool
    files: list[FileReport] = field(repr=False)
    counts: dict[tuple[int, int], int]
    """K(n,m) by (n, m), wherever residues whose proofs hold fix it."""

    def __bool__(self) -> bool:
        return self.ok
