"""Check a VIPR certificate against a model file, in exact arithmetic and with Python's standard library alone.

    python checker.py MODEL CERTIFICATE

MODEL is an .mps or .lp file as mpsgen writes them, and either file may be gzipped. The exit code is 0 if the
certificate holds, and 1 if not.

A certificate (github.com/scipopt/vipr, version 1.0) restates the model, lists solutions, and then derives constraints
from earlier ones until it reaches "objective >= bound". A step has one of four reasons:

    asm  an assumption, on which all that is derived from it rests
    lin  a sum of multiples of constraints, which must all point the same way
    rnd  such a sum whose left side is a whole number, so that its right side may be rounded
    uns  what follows both from a.x <= k and from a.x >= k + 1, for whole a.x and k, follows from neither assumption
"""

import gc
import gzip
import math
import re
import sys
import zlib
from codecs import BOM_UTF8
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import lru_cache
from itertools import chain, islice
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple

MOST_BYTES, LONGEST_LINE, MOST_EXPANSION = 2**32, 2**27, 200
NUMBER = re.compile(r"[-+]?\d{1,999}(/[1-9]\d{0,999}|(\.\d{0,999})?(e[-+]?\d{1,3})?)")
SENSES = {"G": 1, ">=": 1, "E": 0, "=": 0, "L": -1, "<=": -1}

Number = int | Fraction
Terms = tuple[tuple[int, Number], ...]
"""Pairs of a variable and its coefficient, in order and without zeros."""


class Rejected(Exception):
    """The certificate does not prove its claim about this model."""


class Constraint(NamedTuple):
    terms: Terms
    sense: int
    side: Number
    assumptions: frozenset[int] = frozenset()


class Proved(NamedTuple):
    """The model's optimum lies between these. An infeasible model has an infinite lower bound."""

    lower: Number | float
    upper: Number | float

    def __str__(self) -> str:
        optimum = self.lower if self.lower == self.upper else f"from {self.lower} to {self.upper}"
        return "the model is infeasible" if self.lower == math.inf else f"the model's optimum is {optimum}"


def need(condition: object, fault: str) -> None:
    if not condition:
        raise ValueError(fault)


# The rules of inference


def implies(known: Constraint, claim: Constraint) -> bool:
    """Whether `known` is absurd, like 0 >= 1, or is `claim` with a right side that is at least as tight."""
    if not known.terms and not holds(known, 0):
        return True
    return known.terms == claim.terms and known.sense in (0, claim.sense) and holds(claim, known.side)


def holds(constraint: Constraint, left: Number) -> bool:
    return left == constraint.side or (left - constraint.side) * constraint.sense > 0


def is_whole(terms: Terms, integers: set[int]) -> bool:
    return all(variable in integers and coefficient.denominator == 1 for variable, coefficient in terms)


def summed(multiples: list[tuple[Constraint, Number]]) -> Constraint:
    senses = {constraint.sense if factor > 0 else -constraint.sense for constraint, factor in multiples} - {0}
    need(len(senses) < 2, "the sum mixes >= with <=")
    total: dict[int, Number] = {}
    for constraint, factor in multiples:
        for variable, coefficient in constraint.terms:
            total[variable] = total.get(variable, 0) + factor * coefficient
    side = sum(factor * constraint.side for constraint, factor in multiples)
    assumptions = frozenset().union(*(constraint.assumptions for constraint, _ in multiples))
    return Constraint(terms_of(total), sum(senses), side, assumptions)


def rounded(constraint: Constraint, integers: set[int]) -> Constraint:
    need(constraint.sense and is_whole(constraint.terms, integers), "only a whole-valued inequality may be rounded")
    return constraint._replace(side=(math.ceil if constraint.sense > 0 else math.floor)(constraint.side))


def is_split(one: Constraint, other: Constraint, integers: set[int]) -> bool:
    """Whether every solution satisfies one of the two."""
    below, above = (one, other) if one.sense < 0 else (other, one)
    adjacent = (below.sense, above.sense, below.side.denominator, above.side - below.side) == (-1, 1, 1, 1)
    return adjacent and below.terms == above.terms and is_whole(below.terms, integers)


def terms_of(coefficients: dict[int, Number]) -> Terms:
    return tuple(sorted(filter(itemgetter(1), coefficients.items())))


# Files as words


@lru_cache(2**16)
def number(word: str) -> Number:
    """The exact value of a whole number, a fraction or a decimal."""
    need(NUMBER.fullmatch(word), f"{word[:30]!r} is no number")
    value = int(word) if word.lstrip("-").isdigit() else Fraction(word)
    return value.numerator if value.denominator == 1 else value


class Words:
    """The words of a file, without its comment lines, as `lines` or one after another."""

    def __init__(self, path: Path, comment: str) -> None:
        self.line = 0
        self.lines = self._lines(path, comment)
        self._words = chain.from_iterable(self.lines)

    def _lines(self, path: Path, comment: str) -> Iterator[list[str]]:
        need(path.stat().st_size <= MOST_BYTES, f"the file is over the size limit of {MOST_BYTES:,} bytes")
        room = most = min(MOST_BYTES, 2**20 + MOST_EXPANSION * path.stat().st_size)
        with path.open("rb") as file:
            stream = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
            while line := stream.readline(LONGEST_LINE):
                self.line, room = self.line + 1, room - len(line)
                if room < 0 or len(line) == LONGEST_LINE:
                    raise ValueError(f"over the size limit of {most:,} bytes unpacked, or {LONGEST_LINE:,} in a line")
                words = line.removeprefix(BOM_UTF8).decode("latin-1").split()
                if words and not words[0].startswith(comment):
                    yield words

    def take(self, count: int) -> list[str]:
        words = list(islice(self._words, count))
        need(len(words) == count, "the file ends too soon")
        return words

    def next(self) -> str:
        return self.take(1)[0]

    def expect(self, *words: str) -> None:
        need(self.take(len(words)) == list(words), f"expected {' '.join(words)!r}")

    def expect_end(self) -> None:
        need(next(self._words, None) is None, "expected the end of the file")


@contextmanager
def reading(path: Path, comment: str) -> Iterator[Words]:
    """Read a file, and name it and the line in any complaint."""
    words = Words(path, comment)
    try:
        yield words
    except KeyError as error:
        raise Rejected(f"{path}, line {words.line}: {str(error)[:40]} is unknown here") from error
    except (ValueError, EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise Rejected(f"{path}, line {words.line}: {str(error)[:200]}") from error


@lru_cache(2**10)
def count(word: str) -> int:
    need(word.isdecimal() and len(word) < 10, f"{word[:30]!r} is no count")
    return int(word)


def indices(words: list[str], end: int) -> list[int]:
    found = list(map(int, words))
    need(not found or (min(found) >= 0 and max(found) < end), "an index is out of range")
    return found


# The model file


class ParsedModel:
    """What a model file says. A record that mpsgen does not write is refused, since solvers may read it otherwise."""

    def __init__(self, path: Path, variables: dict[str, int]) -> None:
        """Columns are numbered as the certificate's `variables` are."""
        self.variables = variables
        self.rows: dict[str, dict[int, Number]] = {"obj": {}}
        self.senses: dict[str, int] = {}
        self.sides: dict[str, Number] = {}
        self.lower: dict[int, Number] = {}
        self.upper: dict[int, Number] = {}
        self.integers: set[int] = set()
        is_lp = path.name.lower().removesuffix(".gz").endswith(".lp")
        with reading(path, "\\" if is_lp else "*") as words:
            (self.read_lp if is_lp else self.read_mps)(words)
            words.expect_end()
            need(self.sides.keys() <= self.senses.keys(), "a right-hand side belongs to no constraint")
            need(len(self.rows["obj"]) == len(variables), "the columns are not the certificate's variables")
            need(all(self.upper.get(at, -1) >= 0 for at in variables.values()), "an upper bound is missing or below 0")

    def read_mps(self, words: Words) -> None:
        section, integer = "", False
        for line in words.lines:
            match section, *line:
                case "COLUMNS", _, "'MARKER'", "'INTORG'" | "'INTEND'":
                    integer = line[2] == "'INTORG'"
                case "COLUMNS", column, row, value:
                    self.add_entry(row, column, number(value))
                    if integer:
                        self.integers.add(self.variables[column])
                case "ROWS", "G" | "E" | "L" as sense, row:
                    self.add_row(row, SENSES[sense])
                case "RHS", "rhs", row, value if row not in self.sides:
                    self.sides[row] = number(value)
                case "BOUNDS", "LO" | "UP" | "FX" as kind, "bnd", column, value:
                    for bounds in {"LO": [self.lower], "UP": [self.upper], "FX": [self.lower, self.upper]}[kind]:
                        self.add_bound(bounds, column, number(value))
                case _, "ROWS" | "COLUMNS" | "RHS" | "BOUNDS" as section:
                    pass
                case ("", "NAME", *_) | ("ROWS", "N", "obj"):
                    pass
                case _, "ENDATA":
                    return
                case _:
                    raise ValueError("mpsgen writes no such record")
        raise ValueError("the file ends too soon")

    def read_lp(self, words: Words) -> None:
        def read_terms(row: str) -> str:
            while (word := words.next()) in ("+", "-"):
                value, column = words.take(2)
                self.add_entry(row, column, number(word + value))
            return word

        words.expect("Minimize", "obj:")
        need((read_terms("obj"), words.next()) == ("Subject", "To"), "expected 'Subject To'")
        while (word := words.next()).endswith(":"):
            self.add_row(word, 0)
            self.senses[word], self.sides[word] = SENSES[read_terms(word)], number(words.next())
        section = ""
        while word != "End":
            if word in ("Bounds", "Binaries", "Generals"):
                section = word
            elif section == "Bounds":
                first, column, second, upper = words.take(4)
                need(first == second == "<=", "expected 'LOWER <= COLUMN <= UPPER'")
                self.add_bound(self.lower, column, number(word))
                self.add_bound(self.upper, column, number(upper))
            else:
                need(section, "mpsgen writes no such section")
                self.integers.add(self.variables[word])
                if section == "Binaries":
                    self.add_bound(self.upper, word, 1)
            word = words.next()

    def add_row(self, row: str, sense: int) -> None:
        need(row not in self.rows, "two rows have one name")
        self.rows[row], self.senses[row] = {}, sense

    def add_entry(self, row: str, column: str, value: Number) -> None:
        need(column in self.variables, "the certificate lacks this column, so it is of another model")
        need(self.variables[column] not in self.rows[row], "an entry is given twice")
        self.rows[row][self.variables[column]] = value

    def add_bound(self, bounds: dict[int, Number], column: str, value: Number) -> None:
        need(self.variables[column] not in bounds, "a bound is given twice")
        bounds[self.variables[column]] = value

    def constraints(self) -> Iterator[Constraint]:
        for variable, upper in self.upper.items():
            yield Constraint(alone := ((variable, 1),), 1, self.lower.get(variable, 0))
            yield Constraint(alone, -1, upper)
        for row, sense in self.senses.items():
            yield Constraint(terms_of(self.rows[row]), sense, self.sides.get(row, 0))


# The certificate


class Certificate:
    """Reads a certificate's sections in their order, and checks each."""

    def __init__(self, words: Words) -> None:
        self.words, self.width = words, 0
        self.integers: set[int] = set()
        self.objective: Terms = ()
        self.constraints: list[Constraint] = []

    def check_problem(self, model_file: Path) -> None:
        """The variables, the objective and the constraints must be the model file's, in any order."""
        words = self.words
        need(words.take(2) == ["VER", "1.0"], "a certificate is ASCII text that begins with 'VER 1.0'")
        words.expect("VAR")
        self.width = count(words.next())
        variables = {name: index for index, name in enumerate(words.take(self.width))}
        need(len(variables) == self.width, "two variables have one name")
        model = ParsedModel(model_file, variables)
        words.expect("INT")
        self.integers = set(indices(words.take(count(words.next())), self.width))
        need(self.integers == model.integers, "the integer variables are not the model's")
        words.expect("OBJ", "min")
        self.objective = self.read_terms(words.next(), self.width)
        need(self.objective == terms_of(model.rows["obj"]), "the objective is not the model's")
        words.expect("CON")
        stated, _bounds = map(count, words.take(2))
        of_model = set(model.constraints())
        for _ in range(stated):
            self.constraints.append(self.read_constraint())
            need(self.constraints[-1] in of_model, "the model has no such constraint")
        need(len(set(self.constraints)) == len(of_model), "some of the model's constraints are missing")

    def read_claim(self) -> Proved:
        self.words.expect("RTP")
        if (kind := self.words.next()) == "infeas":
            return Proved(math.inf, math.inf)
        need(kind == "range", "expected 'range' or 'infeas'")
        lower, upper = self.words.take(2)
        return Proved(number(lower), math.inf if upper == "inf" else number(upper))

    def check_solutions(self, upper: Number | float) -> None:
        """Each must be feasible, and one must reach the upper bound."""
        self.words.expect("SOL")
        best: Number | float = math.inf
        for _ in range(count(self.words.next())):
            _name, size = self.words.take(2)
            values = dict(self.read_terms(size, self.width))
            need(all(values[at].denominator == 1 for at in self.integers & values.keys()), "the solution is fractional")
            for constraint in self.constraints:
                left = sum(coefficient * values[at] for at, coefficient in constraint.terms if at in values)
                need(holds(constraint, left), "the solution violates a constraint")
            best = min(best, sum(cost * values.get(at, 0) for at, cost in self.objective))
        need(best <= upper, "no solution reaches the upper bound")

    def check_derivations(self, lower: Number | float) -> None:
        """Each step must follow, and the last must give the lower bound with no assumption left."""
        words = self.words
        words.expect("DER")
        for _ in range(count(words.next())):
            claim = self.read_constraint()
            words.expect("{")
            self.constraints.append(claim._replace(assumptions=self.check_reason(claim)))
            words.expect("}")
            int(words.next())  # A hint for saving memory, which is not needed.
        words.expect_end()
        goal = Constraint((), 1, 1) if isinstance(lower, float) else Constraint(self.objective, 1, lower)
        need(self.constraints and implies(self.constraints[-1], goal), "the last step does not give the claimed bound")
        need(not self.constraints[-1].assumptions, "the last step rests on an assumption")

    def check_reason(self, claim: Constraint) -> frozenset[int]:
        """Check that a step follows from earlier ones, and return the assumptions that it rests on."""
        reason, known = self.words.next(), self.constraints
        if reason == "asm":
            return frozenset([len(known)])
        if reason == "uns":
            one, one_case, other, other_case = indices(self.words.take(4), len(known))
            need(is_split(known[one_case], known[other_case], self.integers), "the two cases leave something out")
            need(implies(known[one], claim) and implies(known[other], claim), "the step does not hold in both cases")
            return (known[one].assumptions - {one_case}) | (known[other].assumptions - {other_case})
        need(reason in ("lin", "rnd"), f"the reason {reason[:30]!r} is not one of asm, lin, rnd and uns")
        total = summed([(known[at], factor) for at, factor in self.read_terms(self.words.next(), len(known))])
        need(implies(rounded(total, self.integers) if reason == "rnd" else total, claim), "the step does not follow")
        return total.assumptions

    def read_constraint(self) -> Constraint:
        _name, sense, side, size = self.words.take(4)
        terms = self.objective if size == "OBJ" else self.read_terms(size, self.width)
        return Constraint(terms, SENSES[sense], number(side))

    def read_terms(self, size: str, end: int) -> Terms:
        """So many pairs of an index below `end` and a number."""
        words = self.words.take(2 * count(size))
        terms = dict(zip(indices(words[::2], end), map(number, words[1::2]), strict=True))
        need(2 * len(terms) == len(words), "an index is given twice")
        return terms_of(terms)


def check(model_file: Path, certificate_file: Path) -> Proved:
    """Return what the certificate proves of the model, or raise Rejected."""
    with reading(certificate_file, "%") as words:
        certificate = Certificate(words)
        certificate.check_problem(model_file)
        proved = certificate.read_claim()
        certificate.check_solutions(proved.upper)
        certificate.check_derivations(proved.lower)
    return proved


def main(arguments: list[str]) -> str | None:
    """Print what is proved, or return why nothing is."""
    if len(arguments) != 2:
        return "usage: python checker.py MODEL CERTIFICATE"
    try:
        proved = check(Path(arguments[0]), Path(arguments[1]))
    except (Rejected, OSError) as error:
        return f"REJECTED: {error}"
    print(f"PROVED: {proved}")
    return None


if __name__ == "__main__":
    gc.disable()  # There are millions of small objects, and no cycles.
    sys.exit(main(sys.argv[1:]))
