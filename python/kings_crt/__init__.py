"""Counts the ways to place the most nonattacking kings on a chessboard, exactly (OEIS A018807).

The half sides n and m name the board of 2n × 2m squares, which holds n·m kings in K(n,m) ways.

>>> import kings_crt
>>> kings_crt.count(4)
281571

Each function also takes these keywords:

threads
    How many to use. By default, one for each core.
max_memory
    Bytes, or a text such as "16GB". Work that needs more is refused.
progress
    True draws a bar on stderr. A function is called with the steps that are done, and their total.

Other threads run meanwhile, and Ctrl-C raises KeyboardInterrupt within a layer of the work. Errors are subclasses of
`Error`, and TypeError for an argument of the wrong type.
"""

from datetime import timedelta
from decimal import Decimal
from fractions import Fraction

from . import _calls, _native
from ._calls import Devices, Integer, PathLike, Progress, Size
from ._errors import Error, FaultError, RefusedError, StorageError, UnfinishedError, WorkWarning
from ._results import Arrangement, Density, Device, Factor, FileReport, GeneratingFunction, Recurrence, Verification

__all__ = [
    "Arrangement",
    "Density",
    "Device",
    "Error",
    "Factor",
    "FaultError",
    "FileReport",
    "GeneratingFunction",
    "Recurrence",
    "RefusedError",
    "Sampler",
    "StorageError",
    "UnfinishedError",
    "Verification",
    "WorkWarning",
    "combine",
    "count",
    "density",
    "devices",
    "generating_function",
    "recurrence",
    "row",
    "run",
    "verify",
]
__version__: str = _native.VERSION


def count(
    n: Integer,
    m: Integer | None = None,
    *,
    mod: Integer | None = None,
    symmetry: str | None = None,
    threads: Integer | None = None,
    max_memory: Size | None = None,
    device: Devices = "auto",
    progress: Progress = False,
) -> int:
    """K(n,m), computed in memory. m is n by default.

    `mod` is an odd prime below 2^62; the longer half side may then be up to 10^18. `symmetry` is "classes" for the
    arrangements up to symmetry, or "diagonal", "half-turn", "quarter-turn" or "mirror" for those that one fixes.

    >>> count(4, mod=101)
    84
    >>> count(4, symmetry="classes")
    35312
    """
    with _calls.call(threads, max_memory, device, progress) as call:
        return call.count(*_calls.sides(n, m), _calls.optional("mod", mod), symmetry)


def row(
    width: Integer,
    to: Integer,
    *,
    mod: Integer | None = None,
    threads: Integer | None = None,
    max_memory: Size | None = None,
    device: Devices = "auto",
    progress: Progress = False,
) -> list[int]:
    """K(width, m) for each m from 0 to `to`, perhaps modulo an odd prime.

    >>> row(2, 3)
    [1, 12, 79, 408]
    """
    with _calls.call(threads, max_memory, device, progress) as call:
        return call.row(_calls.whole("width", width), _calls.whole("to", to), _calls.optional("mod", mod))


def recurrence(
    width: Integer,
    *,
    threads: Integer | None = None,
    max_memory: Size | None = None,
    device: Devices = "auto",
    progress: Progress = False,
) -> Recurrence:
    """The least linear recurrence that K(width, m) obeys as m grows, and Wilf's constants.

    >>> recurrence(2)
    Recurrence(width=2, order=4, c=Decimal('17'), d=Decimal('-109'), order_proved=True)
    """
    width = _calls.whole("width", width)
    with _calls.call(threads, max_memory, device, progress) as call:
        order, is_proved, factors, c, d = call.recurrence(width)
    return Recurrence(width, order, [Factor(*factor) for factor in factors], Decimal(c), Decimal(d), is_proved)


def generating_function(
    width: Integer,
    *,
    threads: Integer | None = None,
    max_memory: Size | None = None,
    device: Devices = "auto",
    progress: Progress = False,
) -> GeneratingFunction:
    """The sum of K(width, m) x^m, exactly. It takes far longer than `recurrence`.

    >>> generating_function(1).denominator
    [1, -4, 4]
    """
    width = _calls.whole("width", width)
    with _calls.call(threads, max_memory, device, progress) as call:
        numerator, denominator, constants = call.expand(width)
    return GeneratingFunction(width, numerator, denominator, Fraction(*constants[:2]), Fraction(*constants[2:]))


def run(
    n: Integer,
    m: Integer | None = None,
    *,
    dir: PathLike,
    mod: Integer | None = None,
    checkpoint_every: str | timedelta | None = None,
    keep_checkpoints: bool = False,
    stop_after_layer: Integer | None = None,
    no_proof: bool = False,
    add_proofs: bool = False,
    no_layer_checks: bool = False,
    word: Integer = 64,
    spare: Integer = 1,
    scratch: PathLike | None = None,
    simd: str = "auto",
    threads: Integer | None = None,
    max_memory: Size | None = None,
    device: Devices = "auto",
    progress: Progress = False,
) -> int:
    """K(n,m), with checkpoints and proofs in the folder `dir`. The same call resumes, and so does `kings run`.

    The keywords are the flags of `kings run`. With `mod`, it computes and stores only that prime's residue, as
    `kings worker` does. After a Ctrl-C it saves, and then raises KeyboardInterrupt.
    """
    if isinstance(checkpoint_every, timedelta):
        checkpoint_every = f"{round(1000 * checkpoint_every.total_seconds())}ms"
    flags = {
        "dir": _calls.path(dir),
        "checkpoint_every": checkpoint_every,
        "keep_checkpoints": bool(keep_checkpoints),
        "stop_after_layer": _calls.optional("stop_after_layer", stop_after_layer, 32),
        "no_proof": bool(no_proof),
        "add_proofs": bool(add_proofs),
        "no_layer_checks": bool(no_layer_checks),
        "word": _calls.whole("word", word, 32),
        "spare": _calls.whole("spare", spare, 12),
        "scratch": None if scratch is None else _calls.path(scratch),
        "simd": simd,
    }
    with _calls.call(threads, max_memory, device, progress) as call:
        return call.run(*_calls.sides(n, m), _calls.optional("mod", mod), flags)


def combine(
    *paths: PathLike,
    spare: Integer = 1,
    threads: Integer | None = None,
    max_memory: Size | None = None,
    device: Devices = "auto",
    progress: Progress = False,
) -> int:
    """The exact count from one board's residue files, which may lie at any depth in these files and folders.

    UnfinishedError names the primes that are still missing.
    """
    with _calls.call(threads, max_memory, device, progress) as call:
        return call.combine([_calls.path(path) for path in paths], _calls.whole("spare", spare, 12))


def verify(
    *paths: PathLike,
    threads: Integer | None = None,
    max_memory: Size | None = None,
    device: Devices = "auto",
    progress: Progress = False,
) -> Verification:
    """Checks the residue files, their proofs, and the checkpoints at any depth in these files and folders.

    A file that does not pass raises nothing: `.ok` is then false, and `.files` says why.
    """
    with _calls.call(threads, max_memory, device, progress) as call:
        ok, files, counts = call.verify([_calls.path(path) for path in paths])
    return Verification(ok, [FileReport(*file) for file in files], {(n, m): value for n, m, value in counts})


def devices() -> list[Device]:
    """The OpenCL devices that the keyword `device` can name by their indices. Without a driver there are none."""
    return [Device(*device) for device in _native.devices()]


def density(
    n: Integer,
    m: Integer | None = None,
    *,
    threads: Integer | None = None,
    max_memory: Size | None = None,
    device: Devices = "auto",
    progress: Progress = False,
) -> Density:
    """For each square, the exact number of arrangements that have a king on it.

    >>> density(4).rows[0][0]
    181825
    """
    with _calls.call(threads, max_memory, device, progress) as call:
        return Density(*call.density(*_calls.sides(n, m)))


class Sampler:
    """Draws the arrangements of one board, each as likely as any other. It is slow to make, and then quick to ask.

    >>> [len(arrangement.kings) for arrangement in Sampler(4).sample(2)]
    [16, 16]
    """

    def __init__(
        self,
        n: Integer,
        m: Integer | None = None,
        *,
        threads: Integer | None = None,
        max_memory: Size | None = None,
        device: Devices = "auto",
        progress: Progress = False,
    ) -> None:
        with _calls.call(threads, max_memory, device, progress) as call:
            self._native = call.sampler(*_calls.sides(n, m))

    @property
    def count(self) -> int:
        """How many arrangements the board has."""
        return self._native.count()

    def sample(self, count: Integer, *, seed: Integer | None = None) -> list[Arrangement]:
        """So many independent samples. A seed gives the same ones as it does for `kings draw`."""
        samples = self._native.sample(_calls.whole("count", count, 32), _calls.optional("seed", seed))
        return [Arrangement(shape, tuple(kings), rank) for shape, kings, rank in samples]
