"""A slow prover on whole matrices, which can be told to break one rule and keep all the others."""

import hashlib
from functools import reduce
from itertools import product


class Ring:
    """Polynomials modulo p and f, neither of which need be prime."""

    def __init__(self, p, f, d=None):
        self.p, self.d = p, d or degree(p)
        self.q, self.f = p**self.d, f

    def digits(self, number):
        return [number // self.p**i % self.p for i in range(self.d)]

    def number(self, digits):
        return sum(digit % self.p * self.p**i for i, digit in enumerate(digits))

    def add(self, *terms):
        return self.number(map(sum, zip(*map(self.digits, terms))))

    def neg(self, a):
        return self.number(-digit for digit in self.digits(a))

    def mul(self, a, b):
        result, b, low = [0] * self.d, self.digits(b), self.digits(self.f)
        for digit in reversed(self.digits(a)):
            top = result[-1] % self.p
            result = [old - top * f + digit * new for old, f, new in zip([0, *result], low, b)]
        return self.number(result)

    def power(self, a, exponent):
        if exponent == 0:
            return 1
        half = self.power(self.mul(a, a), exponent // 2)
        return self.mul(half, a) if exponent % 2 else half

    def inverse(self, a):
        return self.power(a, self.q - 2)


def degree(p):
    return next(d for d in range(1, 57) if p**d >= 2**56)


def kings(n, top, k, first_row):
    return [(first_row + 1 - (top >> j & 1), 2 * j + (j >= k)) for j in range(n)]


def matrix(n, strips):
    """M^strips, from kings on squares."""
    states = list(product(range(2**n), range(n + 1)))

    def fits(above, below):
        pairs = product(kings(n, *above, 0), kings(n, *below, 2))
        return all(abs(a[0] - b[0]) > 1 or abs(a[1] - b[1]) > 1 for a, b in pairs)

    counts = dict.fromkeys(states, 1)
    fitting = {a: [b for b in states if b[0] & ~a[0] == 0 and fits(a, b)] for a in states}
    for _ in range(strips - 1):
        counts = {a: sum(counts[b] for b in fitting[a]) for a in states}
    return counts


def prove(n, m, ring, order=None, *, residue_error=0, sum_error=0, spoil=None, mend=None):
    """`spoil` changes the halves before the proof. `mend` changes their last values, knowing how far the claim is off."""
    thresholds = range(n // 2 + 1)
    halves = [matrix(n, strips) for strips in ((m + 1) // 2, m // 2 + 1)]
    halves = [{(top, k): half[top, k] % ring.p for top in range(2**n) for k in thresholds} for half in halves]
    if spoil:
        spoil(halves)

    def join(both, others):
        terms = [0]
        for top, k in product(range(2**n), thresholds):
            if top & ~others == 0:
                term = ring.mul(halves[0][both | top, k], halves[1][both | others ^ top, k])
                terms += [term] * (1 if 2 * k == n else 2)
        return ring.add(*terms)

    others = 2**n - 1
    residue = join(0, others) + residue_error
    claim, transcript, rounds = residue % ring.p, f"kings proof 1\n{n} {m} {ring.p} {residue} {ring.f}\n", []
    for column in range(n) if order is None else order:
        bit = 1 << column
        if others & bit:
            others ^= bit
            sums = [join(0, others) + sum_error, join(bit, others)]
        else:
            sums = [0, 0]
        transcript += f"{column} {sums[0]} {sums[1]}\n"
        digest = reduce(lambda text, _: hashlib.sha256(text).digest(), range(16384), transcript.encode())
        r = int.from_bytes(digest, "big") % ring.q
        claim = ring.add(sums[0], ring.mul(r, ring.add(claim, ring.mul(r, sums[1]))))
        rounds.append({"column": column, "sums": [str(number) for number in sums]})
        for half in halves:
            for top, k in half:
                if top & ~others == 0 and bit < 2**n:
                    half[top, k] = ring.add(half[top, k], ring.mul(r, half[top | bit, k]))
    ends = [[half[0, k] for k in thresholds] for half in halves]
    if mend:
        mend(ends, ring.add(claim, ring.neg(join(0, 0))))
    lower, upper = ([str(number) for number in end] for end in ends)
    proof = {"version": 1, "field": str(ring.f), "rounds": rounds, "lower": lower, "upper": upper}
    return {"n": n, "m": m, "prime": str(ring.p), "residue": str(residue), "proof": proof}
