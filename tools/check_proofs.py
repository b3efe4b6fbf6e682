#!/usr/bin/env python3
"""Checks the proofs in residue files, and rebuilds each board's count from them: check_proofs.py FOLDER-OR-FILE...

It follows docs/proofs.md, and needs only NumPy. Exit 0: each count is printed. 1: a file is faulty.
2: a proof could not be checked. 3: the proofs hold, but their primes are too few to fix a count.
"""

import hashlib
import json
import secrets
import sys
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise ValueError(complaint)


def whole(value: object) -> int:
    require(str(value).isascii() and str(value).isdigit() and len(str(value)) < 99, "a value is no whole number")
    return int(str(value))


def is_odd_prime(p: int) -> bool:
    """Miller and Rabin's test, to bases that make it a proof below 2^64."""
    if not 2 < p < 2**64 or p % 2 == 0:
        return False
    exponents = [p - 1]
    while exponents[-1] % 2 == 0:
        exponents.append(exponents[-1] // 2)
    for base in (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37):
        powers = [pow(base, exponent, p) for exponent in exponents[1:]]
        if base != p and powers[-1] != 1 and p - 1 not in powers:
            return False
    return True


class Field:
    """An element a is the matrix over F_p whose column i holds the coefficients of a·x^i."""

    def __init__(self, p: int, f: int) -> None:
        self.p, self.d = p, next(d for d in range(1, 37) if p**d >= 2**56)
        self.q = p**self.d
        require(f // self.q == 1, "f is not monic of degree d")
        self.one = np.identity(self.d, dtype=np.int64 if p < 2**31 else object)
        self.x = np.roll(self.one, 1, axis=0)
        self.x[:, -1] = [-(f // p**i) % p for i in range(self.d)]
        # Rabin's test. Where x^q = x, the units are the a with a^(q-1) = 1.
        require((self.power(self.x, self.q) == self.x).all(), "f is not irreducible")
        for i in (i for i in range(1, self.d) if self.d % i == 0):
            unit = (self.power(self.x, p**i) - self.x) % p
            require((self.power(unit, self.q - 1) == self.one).all(), "f is not irreducible")

    def power(self, a: Array, exponent: int) -> Array:
        if exponent == 0:
            return self.one
        result: Array = self.power(a @ a % self.p, exponent // 2)
        return result @ a % self.p if exponent % 2 else result

    def at(self, coefficients: list[Array], point: Array) -> Array:
        """A polynomial's value; its constant term comes first."""
        value = 0 * self.one
        for coefficient in reversed(coefficients):
            value = (value @ point + coefficient) % self.p
        return value

    def element(self, number: int) -> Array:
        require(number < self.q, "a number is outside the field")
        return self.at([number // self.p**i % self.p * self.one for i in range(self.d)], self.x)


# The sets that lack a row, and those that have it. Once row 0 has lost its first half, the former is empty there.
LACKS, HAS = slice(None, -1), slice(-1, None)


def running_sums(sums: Array) -> Array:
    """F_k from Z_k. Axis 0 is the threshold, axis 1 + j is row j of a set, and the last is the coefficient."""
    totals = np.empty_like(sums)
    totals[0] = sums[0]
    for k in range(1, len(sums)):
        np.add(sums[k], totals[k - 1], out=totals[k])
        if k >= 2:
            attacked, spared = ((slice(None),) * (k - 2) + (lead, LACKS) for lead in (HAS, LACKS))
            totals[k][attacked] = sums[k][attacked] + sums[k - 1][attacked]
            if totals[k - 2][spared].size:
                totals[k][attacked] += totals[k - 2][spared]
    return totals


def next_layer(layer: Array) -> Array:
    """One step of the recurrence, in the integers. It spends its argument."""
    strips = len(layer) - 1
    mirror = (0, *range(strips, 0, -1), strips + 1)
    for row in range(strips):
        halves = np.moveaxis(layer, 1 + row, 0)
        if len(halves) == 2:
            halves[1] += halves[0]
    backward = running_sums(layer[::-1].transpose(mirror))[::-1].transpose(mirror)
    backward -= layer
    forward = running_sums(layer)
    forward += backward
    return forward


def bound(n: int, m: int) -> int:
    """No count is larger, by Lemmas 2 and 10 of docs/argument.md. A band of 14 strips takes about ten seconds."""
    if n < 24 or m > 45:
        return int((n + 1) ** m * (m + 1) ** n)
    band = min((n + 1) // 2 - 3, 14)
    above = (m - band) // 2
    layer = np.ones((band + 1, *[2] * band, 1), dtype=object)
    for column in range(n):
        if column > 0:
            layer = next_layer(layer)
        layer[0] *= above + 1
        layer[band] *= m - band - above + 1
    return int((n + 1) ** (m - band) * layer.sum())


def fingerprint(field: Field, strips: int, weights: list[Array], z: Array) -> Array:
    """The coefficients of a weighted count of the board on its side."""
    p = field.p
    layer = np.zeros((strips + 1, *[2] * strips, field.d), dtype=field.one.dtype)
    layer[..., 0] = 1
    owed = field.one
    for j, weight in enumerate(weights):
        if j > 0:
            layer = next_layer(layer)
            layer -= layer // p * p  # As % does, but NumPy divides far quicker.
        if j < len(weights) // 2:
            layer[:, 0] = times(field, layer[:, 0], z)
        else:
            layer = layer[:, HAS]  # The other sets hold 0 from here on.
        if weight.any():  # Dividing threshold 0 is less work than multiplying all the others.
            layer[0] = times(field, layer[0], field.power(weight, field.q - 2))
            owed = owed @ weight % p
        else:
            layer[1:] = 0
    total: Array = owed @ (layer.reshape(-1, field.d).sum(axis=0) % p) % p
    return total


def times(field: Field, elements: Array, factor: Array) -> Array:
    products: Array = elements.reshape(-1, field.d) @ factor.T % field.p
    return products.reshape(elements.shape)


def check(n: int, m: int, p: int, residue: int, proof: Any) -> None:
    """Raises ValueError for a fault, and NotImplementedError for a proof that is out of reach."""
    if whole(proof["version"]) != 1 or m > 45:
        raise NotImplementedError("its version or its board is beyond this checker")
    # 1. The form.
    require(1 <= n <= m and is_odd_prime(p) and residue < p, "its board, prime or residue is out of range")
    require(all(isinstance(proof[key], list) for key in ("rounds", "lower", "upper")), "a list is missing")
    field, columns = Field(p, whole(proof["field"])), [whole(entry["column"]) for entry in proof["rounds"]]
    require(sorted(columns) == list(range(n)), "its rounds do not name each column once")
    lower, upper = ([field.element(whole(number)) for number in proof[half]] for half in ("lower", "upper"))
    require(len(lower) == len(upper) == n // 2 + 1, "a half does not have a number for each threshold")
    # 2. The rounds.
    transcript = f"kings proof 1\n{n} {m} {p} {residue} {whole(proof['field'])}\n"
    claim, weights = field.element(residue), [field.one] * n
    for column, entry in zip(columns, proof["rounds"]):
        require(isinstance(entry["sums"], list) and len(entry["sums"]) == 2, "a round does not have two sums")
        neither, both = map(whole, entry["sums"])
        transcript += f"{column} {neither} {both}\n"
        digest = transcript.encode()
        for _ in range(16384):
            digest = hashlib.sha256(digest).digest()
        weights[column] = field.element(int.from_bytes(digest, "big") % field.q)
        claim = field.at([field.element(neither), claim, field.element(both)], weights[column])
    # 3. The last claim.
    joined = sum((1 if 2 * k == n else 2) * (lower[k] @ upper[k] % p) for k in range(n // 2 + 1))
    require(np.array_equal(joined % p, claim), "its rounds do not lead to its two halves")
    # 4. The fingerprints.
    z, halves = field.element(secrets.randbelow(field.q)), ((m + 1) // 2, m // 2 + 1)
    expected = {strips: fingerprint(field, strips, weights, z) for strips in set(halves)}
    for half, strips in zip((lower, upper), halves):
        require((field.at(half, z)[:, 0] == expected[strips]).all(), "a half does not have the board's fingerprint")


def main(places: list[Path]) -> int:
    paths = [
        path for place in places for path in (sorted(place.rglob("residue-*.json")) if place.is_dir() else [place])
    ]
    boards: dict[tuple[int, int], tuple[int, int]] = {}
    statuses = set()
    for path in paths:
        try:
            file = json.loads(path.read_bytes())
            n, m, p, residue = (whole(file[key]) for key in ("n", "m", "prime", "residue"))
            if "proof" in file:
                check(n, m, p, residue, file["proof"])
                count, product = boards.get((n, m), (0, 1))
                if product % p:
                    boards[n, m] = count + product * ((residue - count) * pow(product, -1, p) % p), product * p
            print(f"{path}: {'proved' if 'proof' in file else 'no proof, so left out'}", file=sys.stderr)
        except (NotImplementedError, MemoryError) as cause:
            print(f"{path}: unchecked: {cause}", file=sys.stderr)
            statuses.add(2)
        except (ValueError, KeyError, TypeError, OSError, RecursionError) as cause:
            print(f"{path}: FAULT: {cause!r}", file=sys.stderr)
            statuses.add(1)
    if statuses:
        return min(statuses)
    for (n, m), (count, product) in sorted(boards.items()):
        if product > bound(n, m):
            print(count if len(boards) == 1 else f"K({n},{m}) = {count}")
        else:
            print(f"K({n},{m}): no count, since the proved primes do not pass its bound", file=sys.stderr)
            statuses.add(3)
    if not boards:
        print("no count: there is no residue with a proof", file=sys.stderr)
    return 0 if boards and not statuses else 3


if __name__ == "__main__":
    sys.exit(main([Path(argument) for argument in sys.argv[1:]]) if sys.argv[1:] else __doc__)
