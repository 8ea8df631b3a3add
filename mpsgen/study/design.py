"""What a study asks for, from a TOML file or from options."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from itertools import product, starmap
from math import prod
from pathlib import Path
from typing import Any

from mpsgen.base.errors import InputError, unknown_choice
from mpsgen.base.files import read_bytes
from mpsgen.base.resources import resource_folder
from mpsgen.formulations.registry import FORMULATIONS
from mpsgen.grid.presets import PRESETS, RANDOM_PRESETS
from mpsgen.readers import bundled_cases
from mpsgen.readers.decoding import decode
from mpsgen.solvers import SOLVERS, Settings
from mpsgen.study.dimensions import DIMENSIONS, SOURCES, is_surcharge, need_number, read_values

RELAXED = "-relaxed"


@dataclass(frozen=True)
class Variant:
    """A formulation, relaxed or not."""

    formulation: str
    relax: bool

    @property
    def name(self) -> str:
        """What study files and stored runs call it."""
        return self.formulation + (RELAXED if self.relax else "")


VARIANTS = {one.name: one for one in starmap(Variant, product(FORMULATIONS, (False, True)))}
MOST_RUNS = 1_000_000


@dataclass(frozen=True)
class RunSettings:
    """The settings of every run. Times are compared only among runs with the same."""

    time_limit: float | None = None
    gap: float = 0
    threads: int | None = None
    start: bool = True
    cold: bool = False
    """The solver gets the file and nothing else: no start, and none of mpsgen's methods around it."""

    def for_solver(self) -> Settings:
        return Settings(self.time_limit, self.gap, self.threads)


@dataclass(frozen=True)
class Design:
    """The lists whose every combination is a run."""

    networks: tuple[str, ...]
    presets: tuple[str, ...]
    dimensions: Mapping[str, tuple[Any, ...]]
    """The values of those of `DIMENSIONS` that are given."""
    seeds: tuple[int, ...]
    formulations: tuple[str, ...]
    """If empty, each problem gets the best that fits it."""
    solvers: tuple[str, ...]
    settings: RunSettings

    @property
    def files(self) -> list[str | Path]:
        values = (value for values in self.dimensions.values() for value in values)
        return [*self.networks, *(value for value in values if isinstance(value, Path))]


_NAMES = {"networks": None, "presets": list(PRESETS), "formulations": list(VARIANTS), "solvers": list(SOLVERS)}
_SETTINGS = [field.name for field in fields(RunSettings)]
_KEYS = [*_NAMES, "seeds", *DIMENSIONS, *_SETTINGS]


def read_design(file: Path | None, overrides: Mapping[str, Any]) -> Design:
    """Read a study file, with the given options in place of its entries. `paper` names the paper's experiment."""
    given = {key: value for key, value in overrides.items() if value not in (None, [])}
    entries = ({} if file is None else _file_entries(file)) | _checked(given, Path())
    if "networks" not in entries:
        raise InputError("a study needs networks: give --network, a study file, or `paper` for the paper's experiment")
    settings = RunSettings(**{key: entries[key] for key in _SETTINGS if key in entries})
    prices_devices = any(not is_surcharge(key, value) for key in SOURCES for value in entries.get(key, ()))
    design = Design(
        entries["networks"],
        entries.get("presets", () if prices_devices else ("paper-full",)),
        {key: entries[key] for key in DIMENSIONS if key in entries},
        entries.get("seeds", (1,)),
        entries.get("formulations", ()),
        entries.get("solvers", ("highs",)),
        replace(settings, start=False) if settings.cold else settings,
    )
    if (runs := _most_runs(design)) > MOST_RUNS:
        raise InputError(f"the study has {runs:,} runs, and the limit is {MOST_RUNS:,}")
    return design


def _most_runs(design: Design) -> int:
    draws = sum(len(design.seeds) if preset in RANDOM_PRESETS else 1 for preset in design.presets)
    surcharges = [is_surcharge(key, value) for key in SOURCES for value in design.dimensions.get(key, ())]
    draws = (draws + surcharges.count(False)) * (surcharges.count(True) or 1)
    conditions = [values for key, values in design.dimensions.items() if key not in SOURCES]
    return draws * prod(
        len(values) or 1 for values in (design.networks, *conditions, design.formulations, design.solvers)
    )


def _file_entries(file: Path) -> dict[str, Any]:
    if str(file) == "paper" and not file.is_file():
        file = resource_folder("cases") / "paper-study.toml"
    try:
        entries = _checked(tomllib.loads(decode(read_bytes(file, 2**20), str(file))[0]), file.parent)
    except (ValueError, RecursionError, InputError) as error:
        raise InputError(f"{file}: {str(error).removeprefix(f'{file}: ')}") from error
    if names := entries.get("networks"):
        entries["networks"] = tuple(name if name in bundled_cases() else str(file.parent / name) for name in names)
    return entries


def _checked(entries: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    checked = {key: _entry(key, value, folder) for key, value in entries.items()}
    RunSettings(**{key: checked[key] for key in _SETTINGS if key in checked}).for_solver()  # Refuses bad values.
    return checked


def _entry(key: str, value: object, folder: Path) -> Any:
    if key not in _KEYS:
        raise unknown_choice("key", key, _KEYS)
    if key in DIMENSIONS:
        return read_values(key, value, folder)
    if key in _NAMES:
        return _names(key, value)
    if key == "seeds":
        return _seeds(value)
    if key not in ("start", "cold"):
        return need_number(key, value)
    if not isinstance(value, bool):
        raise InputError(f"{key} must be true or false, without quotation marks")
    return value


def _names(key: str, value: object) -> tuple[str, ...]:
    names, allowed = [value] if isinstance(value, str) else value, _NAMES[key]
    if not (isinstance(names, list) and names and all(isinstance(name, str) for name in names)):
        raise InputError(f"{key} must be a list of names")
    if allowed and (unknown := [name for name in names if name not in allowed]):
        raise unknown_choice(key[:-1], unknown[0], allowed)
    return tuple(dict.fromkeys(names))


def _seeds(value: object) -> tuple[int, ...]:
    """Parse seeds such as `7`, `[1, 2, 3]` or `"1-100,250"`."""
    seeds: list[int] = []
    for part in ",".join(map(str, value if isinstance(value, list) else [value])).split(","):
        span = re.fullmatch(r"\s*([0-9]{1,18})\s*(?:-\s*([0-9]{1,18})\s*)?", part)
        if span is None or not 0 <= int(span[2] or span[1]) - int(span[1]) < MOST_RUNS - len(seeds):
            raise InputError(f"seeds: {part!r} is neither a whole number nor a range of a workable size, such as 1-100")
        seeds += range(int(span[1]), int(span[2] or span[1]) + 1)
    return tuple(dict.fromkeys(seeds))
