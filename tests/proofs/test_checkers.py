"""Both checkers, on fresh proofs and on forgeries: KINGS=PATH python3 -m unittest discover tests/proofs"""

import copy
import json
import os
import runpy
import subprocess
import sys
import tempfile
import unittest
import uuid
from pathlib import Path

from forger import Ring, prove

ROOT = Path(__file__).resolve().parents[2]
KINGS = Path(os.environ["KINGS"]).resolve()
P = 4611686018427387847
# x + 5, and x^2 + 1 for a prime that is 3 modulo 4.
LINEAR, QUADRATIC = Ring(P, P + 5), Ring(2**31 - 1, (2**31 - 1) ** 2 + 1)


def run(*command):
    return subprocess.run([str(word) for word in command], capture_output=True, text=True, check=False)


def python_checker(place):
    return run(sys.executable, ROOT / "tools/check_proofs.py", place)


def published(n, m):
    lines = (line.split() for line in (ROOT / "tests/data/oeis.txt").read_text().splitlines())
    return next(line[3] for line in lines if sorted(line[1:3]) == sorted([str(2 * n), str(2 * m)]))


class Checkers(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def verdicts(self, file):
        path = self.folder / "file.json"
        path.write_text(json.dumps(file))
        return run(KINGS, "verify", "--json", path), python_checker(path)

    def accept(self, file):
        ours, theirs = self.verdicts(file)
        self.assertTrue(json.loads(ours.stdout)["files"][0]["proved"], ours.stdout)
        self.assertIn(": proved", theirs.stderr)

    def refuse(self, file, our_cause="", their_cause=""):
        # The test of the site takes them from there.
        if "FORGERIES" in os.environ:
            Path(os.environ["FORGERIES"], f"{uuid.uuid4()}.json").write_text(json.dumps(file))
        ours, theirs = self.verdicts(file)
        self.assertEqual((ours.returncode, theirs.returncode), (1, 1), ours.stdout + theirs.stderr)
        self.assertFalse(json.loads(ours.stdout)["files"][0]["proved"])
        self.assertIn(our_cause, ours.stdout)
        self.assertIn("FAULT", theirs.stderr)
        self.assertIn(their_cause, theirs.stderr)

    def ring_of(self, p):
        file = json.loads(run(KINGS, "worker", 1, "--prime", p, "--json", "--dir", self.folder).stdout)
        return Ring(p, int(file["proof"]["field"]))

    def test_fresh_proofs_give_the_published_count(self):
        for n, m, word in [(1, 1, 8), (3, 19, 64), (8, 9, 32), (13, 13, 16), (14, 14, 8), (14, 14, 64)]:
            folder = self.folder / f"{n}-{word}"
            run(KINGS, "run", n, m, "--word", word, "--dir", folder)
            self.assertEqual(python_checker(folder).stdout, published(n, m) + "\n")

    def test_each_board_of_a_folder_gets_its_count(self):
        for n, m in (5, 5), (3, 19):
            run(KINGS, "run", n, m, "--dir", self.folder)
        counts = f"K(3,19) = {published(3, 19)}\nK(5,5) = {published(5, 5)}\n"
        outcome = python_checker(self.folder)
        self.assertEqual((outcome.returncode, outcome.stdout), (0, counts))
        run(KINGS, "worker", 12, "--index", 0, "--dir", self.folder)
        outcome = python_checker(self.folder)
        self.assertEqual((outcome.returncode, outcome.stdout), (3, counts))
        self.assertIn("K(12,12): no count", outcome.stderr)

    def test_a_proof_of_the_record_holds(self):
        self.assertIn(": proved", python_checker(ROOT / "results/27x27/residue-32749.json").stderr)

    def test_both_use_the_same_bound(self):
        bound = runpy.run_path(str(ROOT / "tools/check_proofs.py"))["bound"]
        for n, m in (23, 23), (24, 24), (25, 45), (24, 46):
            plan = json.loads(run(KINGS, "plan", n, m, "--json", "--device", "cpu", "--dir", self.folder).stdout)
            self.assertEqual(int(plan["bound"]), bound(n, m))

    def test_no_count_comes_from_too_few_proofs(self):
        run(KINGS, "worker", 12, "--index", 0, "--dir", self.folder)
        run(KINGS, "run", 12, "--no-proof", "--dir", self.folder)
        outcome = python_checker(self.folder)
        self.assertEqual((outcome.returncode, outcome.stdout), (3, ""))

    def test_any_order_polynomial_and_prime_is_taken(self):
        for ring in LINEAR, QUADRATIC, self.ring_of(3), self.ring_of(251):
            for n, m, order in (1, 2, [0]), (3, 3, [1, 2, 0]), (4, 6, [3, 0, 2, 1]):
                file = prove(n, m, ring, order)
                self.assertEqual(int(file["residue"]), int(published(n, m)) % ring.p)
                self.accept(file)

    def test_a_change_to_any_one_number_is_refused(self):
        file = prove(2, 4, QUADRATIC)
        places = [["residue"], ["n"], ["m"], ["proof", "field"]]
        places += [["proof", half, k] for half in ("lower", "upper") for k in (0, 1)]
        places += [["proof", "rounds", j, *rest] for j in (0, 1) for rest in (["column"], ["sums", 0], ["sums", 1])]
        for *parents, last in places:
            holder = changed = copy.deepcopy(file)
            for key in parents:
                holder = holder[key]
            holder[last] = str(int(holder[last]) + 1)
            self.refuse(changed)

    def test_the_board_and_the_prime(self):
        self.refuse(prove(0, 3, LINEAR), "without columns", "out of range")
        self.refuse(prove(3, 2, LINEAR), "at most", "out of range")
        composite = (2**31 - 1) * (2**31 - 19)
        self.refuse(prove(2, 3, Ring(composite, composite)), "composite", "out of range")
        # x^56 + x^7 + x^4 + x^2 + 1.
        self.refuse(prove(1, 1, Ring(2, 2**56 + 0b10010101)), "even", "out of range")
        self.refuse(prove(2, 3, LINEAR, residue_error=P), "not below", "out of range")

    def test_the_polynomial(self):
        p = QUADRATIC.p
        self.refuse(prove(2, 3, Ring(p, 2 * p**2 + 1)), "not monic", "not monic")
        self.refuse(prove(2, 3, Ring(p, p, 1)), "degree", "degree")
        self.refuse(prove(2, 3, Ring(P, P**2 + 1, 2)), "degree", "degree")
        # x^2 - 1, x^2, and for 32719 = 3 modulo 4 the product (x^2 + 1)(x^2 + 4), which has no root.
        for ring in Ring(p, p**2 + p - 1), Ring(p, p**2), Ring(32719, 32719**4 + 5 * 32719**2 + 4):
            self.refuse(prove(2, 3, ring), "irreducible", "irreducible")

    def test_numbers_are_never_reduced(self):
        self.refuse(prove(2, 3, LINEAR, sum_error=P), "outside the field", "outside the field")
        for half in "lower", "upper":
            file = prove(2, 3, LINEAR)
            file["proof"][half][0] = str(int(file["proof"][half][0]) + P)
            self.refuse(file, "outside the field", "outside the field")

    def test_columns_and_lengths(self):
        for order in [0, 1], [0, 1, 2, 2], [0, 1, 1], [0, 1, 3]:
            self.refuse(prove(3, 3, LINEAR, order), "each column", "each column")
        for half in "lower", "upper":
            file = prove(2, 3, LINEAR)
            file["proof"][half].append("0")
            self.refuse(file, "2 numbers", "each threshold")
        file = prove(2, 3, LINEAR)
        file["proof"]["rounds"][0]["sums"].append("0")
        self.refuse(file, "two", "two sums")

    def test_the_last_claim(self):
        self.refuse(prove(3, 4, LINEAR, residue_error=1), "do not lead", "do not lead")

    def test_each_half_has_its_fingerprint(self):
        for m in 3, 4:
            for half, name in enumerate(["lower", "upper"]):

                def spoil(halves, half=half):
                    halves[half][5, 1] += 1

                self.refuse(prove(3, m, LINEAR, spoil=spoil), f"{name} half", "fingerprint")

    def test_z_is_drawn_from_the_whole_field(self):
        # A lower half that is off by a multiple of z^3 - z has the right fingerprint at every z in F_3.
        ring = self.ring_of(3)

        def mend(ends, shortfall):
            lower, upper = ends
            error = ring.mul(shortfall, ring.inverse(ring.add(upper[3], ring.neg(ring.add(upper[1], upper[1])))))
            lower[3], lower[1] = ring.add(lower[3], error), ring.add(lower[1], ring.neg(error))

        self.refuse(prove(6, 7, ring, residue_error=1, mend=mend), "lower half", "fingerprint")

    def test_what_is_out_of_reach_is_unchecked(self):
        file = prove(2, 3, LINEAR)
        for changed in {**file, "m": 46}, {**file, "proof": {"version": 2}}:
            self.assertEqual([outcome.returncode for outcome in self.verdicts(changed)], [3, 2])
