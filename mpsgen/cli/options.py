"""The arguments that commands share. Options that go together are a group, which a command takes as one argument."""

import inspect
import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass, fields, is_dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from mpsgen.base import quantities
from mpsgen.base.errors import InputError
from mpsgen.cli.parsing import parser_of
from mpsgen.grid.options import Takes, flag_of
from mpsgen.grid.requirement import OPTIONS

if TYPE_CHECKING:
    from mpsgen.grid.network import Network as Grid
    from mpsgen.grid.problem import Problem
    from mpsgen.solvers import Settings, Solver

PROBLEM, REQUIREMENT, MODEL, SOLVER, OUTPUT = "Problem", "Requirement", "Model", "Solver", "Output"

_Flags = TypeVar("_Flags")
_FLAG_TYPES: dict[Takes, Any] = {
    Takes.WORD: str,
    Takes.WORDS: list[str],
    Takes.NUMBER: float,
    Takes.WHOLE_NUMBER: int,
    Takes.TABLE: Path,
    Takes.BUSES: list[str],
}


def option(
    panel: str, *names: str, metavar: str | None = None, help: str, read: Callable[[str], float] | None = None
) -> Any:
    """Declare an option in a panel of the help. Without a `metavar` it is a flag. `read` parses its number."""
    parser = read and parser_of(read)
    return typer.Option(
        *names, metavar=metavar or "", help=help, rich_help_panel=panel, show_default=False, parser=parser
    )


def argument(metavar: str, help: str) -> Any:
    return typer.Argument(metavar=metavar, help=help, show_default=False)


Network = Annotated[
    str,
    argument("NETWORK", "A MATPOWER, PSS/E, pandapower, CDF, GraphML or other file, an edge list, or a bundled case."),
]
ModelFile = Annotated[Path, argument("MODEL", "A file from `mpsgen build`, with its manifest beside it.")]

Manifest = Annotated[
    Path | None, option(MODEL, "--manifest", metavar="FILE", help="For a model that was renamed or saved again.")
]
Certificate = Annotated[
    Path | None,
    option(MODEL, "--certificate", metavar="PROOF", help="A proof from `mpsgen certify`, which is checked."),
]
Formulation = Annotated[
    str | None,
    option(
        MODEL, "--formulation", metavar="NAME", help="reduced, attacks, mtz or domination. Default: the best that fits."
    ),
]
Relax = Annotated[bool, option(MODEL, "--relax", help="Keep only the PMU and tree-arc variables integer.")]

SOLVER_NAMES = "highs, scip, cbc, glpk, gurobi, cplex or xpress"
SolverCommand = Annotated[
    str | None, option(SOLVER, "--solver-command", metavar="TEXT", help="Any other solver: 'prog {model} {solution}'.")
]
TimeLimit = Annotated[
    float | None,
    option(SOLVER, "--time-limit", metavar="S", help="Wall-clock seconds, or 5m or 2h.", read=quantities.seconds),
]
Gap = Annotated[
    float | None,
    option(
        SOLVER,
        "--gap",
        metavar="G",
        help="Stop within this share of the bound, as in 1% (default 0).",
        read=quantities.share,
    ),
]
Threads = Annotated[int | None, option(SOLVER, "--threads", metavar="N", help="At most this many threads.")]
NoStart = Annotated[bool, option(SOLVER, "--no-start", help="Give the solver no first plan, as when timing it.")]

Figure = Annotated[Path | None, option(OUTPUT, "--figure", metavar="FILE.svg", help="Export the drawing of the plan.")]
Json = Annotated[bool, option(OUTPUT, "--json", help="Print one JSON object instead of the summary.")]
Verbose = Annotated[
    bool, option(OUTPUT, "-v", "--verbose", help="Show every list in full, any attack, the model and the search.")
]


def _problem(name: str, metavar: str, help: str) -> Any:
    return option(PROBLEM, name, metavar=metavar, help=help)


def with_requirement_flags(panel: str, as_type: type | None = None) -> Callable[[type[_Flags]], type[_Flags]]:
    """Give a group, before it is made a dataclass, a flag for each field of a requirement, of its own type or this."""

    def add(group: type[_Flags]) -> type[_Flags]:
        for name, one in OPTIONS.items():
            read = quantities.amount if one.takes is Takes.NUMBER and not as_type else None
            flag = option(panel, flag_of(name), metavar=one.metavar, help=one.help, read=read)
            group.__annotations__[name] = Annotated[(as_type or _FLAG_TYPES[one.takes]) | None, flag]
            setattr(group, name, None)
        return group

    return add


@dataclass(frozen=True)
@with_requirement_flags(REQUIREMENT)
class RequirementFlags:
    """A flag for each field of a requirement."""

    def arguments(self) -> dict[str, Any]:
        """Those that were given, as keyword arguments. A single text of buses may be the name of a file."""
        given = {name: value for name, value in asdict(self).items() if value is not None and value != []}
        lone = {name: x[0] for name, x in given.items() if OPTIONS[name].takes is Takes.BUSES and len(x) == 1}
        return given | lone

    @property
    def files(self) -> list[Path | str]:
        """The values that may name a file."""
        return [x for name, x in self.arguments().items() if isinstance(x, Path | str) and not OPTIONS[name].choices]


@dataclass(frozen=True)
class Offer:
    """The devices on offer, and what is known for free."""

    costs: Annotated[
        Path | None, _problem("--costs", "FILE", "A CSV or xlsx table: kind,bus,to_bus,cost. See `mpsgen costs`.")
    ] = None
    price: Annotated[
        list[str] | None,
        _problem(
            "--price",
            "KIND=COST",
            "Every pmu, flow, injection or substation at one cost: pmu=40000,flow=4500. Fills in --costs.",
        ),
    ] = None
    preset: Annotated[
        str | None, _problem("--preset", "NAME", "Ready-made costs: unit (default), pmu, paper-full, paper-no-flow.")
    ] = None
    seed: Annotated[int | None, _problem("--seed", "N", "Draws the paper presets' costs (default 0).")] = None
    substations: Annotated[
        Path | None, _problem("--substations", "FILE", "A table bus,substation. Default: the network's own grouping.")
    ] = None
    zero_injection: Annotated[
        str | None,
        _problem(
            "--zero-injection",
            "BUSES",
            "auto, none or BUS,BUS,...: injections known to be zero. Tables and plans get only those they mark.",
        ),
    ] = None
    reference_bus: Annotated[
        list[str] | None, _problem("--reference-bus", "BUS", "A bus whose angle is known; at most one in an island.")
    ] = None
    network_format: Annotated[
        str | None, _problem("--network-format", "NAME", "Overrides detection, as in psse or edge-list.")
    ] = None

    @property
    def says_anything(self) -> bool:
        return any(value not in (None, []) for value in vars(self).values())

    @property
    def has_prices(self) -> bool:
        return bool(self.costs or self.price or self.preset or self.seed is not None)

    @property
    def files(self) -> list[Path | None]:
        return [self.costs, self.substations]

    def read(self, network: str) -> "Grid":
        from mpsgen.readers import read_network

        return read_network(network, self.network_format)

    def problem(self, network: "str | Grid", requirement: RequirementFlags | None = None) -> "Problem":
        from mpsgen.workflows.problems import make_problem

        return make_problem(
            self.read(network) if isinstance(network, str) else network,
            costs=self.costs,
            price=self._prices(),
            preset=self.preset,
            seed=self.seed,
            substations=self.substations,
            zero_injection=self.zero_injection,
            reference_buses=self.reference_bus or (),
            **(requirement.arguments() if requirement else {}),
        )

    def _prices(self) -> dict[str, float] | None:
        try:
            return quantities.prices(self.price or ()) or None
        except ValueError as error:
            raise InputError(f"--price {error}") from None


@dataclass(frozen=True)
class SolverFlags:
    """What every solver is told."""

    time_limit: TimeLimit = None
    gap: Gap = None
    threads: Threads = None
    solver_seed: Annotated[
        int, option(SOLVER, "--solver-seed", metavar="N", help="The solver's random seed (default 0).")
    ] = 0
    solver_option: Annotated[
        list[str] | None,
        option(
            SOLVER,
            "--solver-option",
            metavar="KEY=VALUE",
            help="One of the solver's own options; cbc:KEY=VALUE for one.",
        ),
    ] = None
    solver_route: Annotated[
        list[str] | None,
        option(SOLVER, "--solver-route", metavar="ROUTE", help="package or program. Default: the first that works."),
    ] = None
    solver_program: Annotated[
        list[str] | None,
        option(SOLVER, "--solver-program", metavar="PATH", help="The solver's program, to run instead of its package."),
    ] = None

    def settings(self) -> "Settings":
        from mpsgen.solvers import Settings

        pairs = self.solver_option or ()
        if malformed := [pair for pair in pairs if "=" not in pair]:
            raise InputError(f"--solver-option takes KEY=VALUE, not {malformed[0]!r}")
        options = {key.strip(): value.strip() for key, _, value in (pair.partition("=") for pair in pairs)}
        return Settings(self.time_limit, self.gap or 0.0, self.threads, self.solver_seed, options)

    @property
    def says_anything(self) -> bool:
        return bool(self.solver_route or self.solver_program) or self.settings() != SolverFlags().settings()

    def routed(self, solvers: Sequence["Solver"]) -> list["Solver"]:
        """The solvers that will run, each by its route. Every option, route and program must be for one of them."""
        _addressed("--solver-option", self.solver_option, solvers)
        routes = _addressed("--solver-route", self.solver_route, solvers)
        programs = _addressed("--solver-program", self.solver_program, solvers)
        return [solver.via(routes.get(solver.name), programs.get(solver.name)) for solver in solvers]


def _addressed(flag: str, values: list[str] | None, solvers: Sequence["Solver"]) -> dict[str, str]:
    """By solver, the last value for it. Among several solvers a value begins with a name, as in `cbc:`."""
    from mpsgen.solvers import SOLVERS

    running = list(dict.fromkeys(solver.name for solver in solvers))
    found = {}
    for value in values or ():
        name, colon, rest = value.partition(":")
        name = name.strip().lower()
        if colon and name in SOLVERS:
            if name not in running:
                raise InputError(f"{flag} {value}: is for {name}, which is not among the solvers that run")
            found[name] = rest
        elif len(running) == 1:
            found[running[0]] = value
        else:
            example = f"{running[0] if running else 'NAME'}:{value}"
            raise InputError(f"{flag} {value}: is for one solver, so say which, as in {flag} {example}")
    return found


def ungrouped(command: Callable[..., int]) -> Callable[..., int]:
    """The command as Typer has to see it: with the options of each group in that group's place."""
    parameters = inspect.signature(command).parameters
    groups: dict[str, Any] = {name: one.annotation for name, one in parameters.items() if is_dataclass(one.annotation)}
    flat = [
        parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for name, one in parameters.items()
        for parameter in (inspect.signature(groups[name]).parameters.values() if name in groups else [one])
    ]

    @wraps(command)
    def run(**arguments: Any) -> int:
        for name, group in groups.items():
            arguments[name] = group(**{field.name: arguments.pop(field.name) for field in fields(group)})
        return command(**arguments)

    run.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return run


def split(values: list[str] | None) -> list[str]:
    """The values of a list option, which may be repeated or given once with commas."""
    return [part.strip() for value in values or () for part in value.split(",")]


def need_suffix(path: Path | None, *suffixes: str) -> None:
    if path is not None and path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the name must end in {' or '.join(suffixes)}")


def keep_inputs(outputs: Iterable[Path], *inputs: Path | str | None) -> None:
    """Refuse to write over a file that the command reads."""
    read = {os.path.realpath(path) for path in inputs if path is not None and os.path.isfile(path)}  # noqa: PTH113
    for output in outputs:
        if os.path.realpath(output) in read:
            raise InputError(f"{output}: is an input of this command and would be overwritten; choose another output")
