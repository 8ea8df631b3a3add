"""The study command."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any

from mpsgen.base.errors import InputError
from mpsgen.base.text import amount, count
from mpsgen.cli import options as opt
from mpsgen.cli.console import BAD_INPUT, DONE, INTERRUPTED, REFUTED, SOLVER_FAILED, activity, conclude, say, table

_GRID, _WHERE = "What to run (each may be repeated, and replaces the file's entry)", "Where to run"
_VARIED = "Costs and requirements, as for solve (each repeat, or number after a comma, is a problem; `default` is none)"
_COLOURS = {"good": "green", "bad": "red", "caution": "yellow"}
_MOST_PLANS = 20


def _varied(name: str, metavar: str, help: str) -> Any:
    return opt.option(_VARIED, name, metavar=metavar, help=help)


_Values = list[str] | None


@dataclass(frozen=True)
@opt.with_requirement_flags(_VARIED, list[str])
class _Dimensions:
    """Named as a study file names them."""

    costs: Annotated[_Values, _varied("--costs", "FILE", "A cost table. {network} stands for a network's name.")] = None
    price: Annotated[_Values, _varied("--price", "KIND=COST", "Several costs of one kind are alternatives.")] = None
    substations: Annotated[_Values, _varied("--substations", "FILE", "A table bus,substation.")] = None
    zero_injection: Annotated[_Values, _varied("--zero-injection", "BUSES", "auto, none or BUS,BUS,...")] = None


def study(
    output: Annotated[
        Path, opt.option(opt.OUTPUT, "-o", "--output", metavar="DIR", help="The study's folder. Run again to resume.")
    ],
    file: Annotated[
        Path | None, opt.argument("FILE", "A TOML study file, or `paper` for the paper's experiment.")
    ] = None,
    network: Annotated[
        list[str] | None, opt.option(_GRID, "--network", metavar="NETWORK", help="A file or a case.")
    ] = None,
    preset: Annotated[
        list[str] | None,
        opt.option(_GRID, "--preset", metavar="NAME", help="Default, without other costs: paper-full."),
    ] = None,
    seed: Annotated[
        list[str] | None, opt.option(_GRID, "--seed", metavar="N", help="Or a range: 1-100. Default: 1.")
    ] = None,
    formulation: Annotated[
        list[str] | None,
        opt.option(
            _GRID, "--formulation", metavar="NAME", help="Also mtz-relaxed and the like. Default: the best that fits."
        ),
    ] = None,
    solver: Annotated[list[str] | None, opt.option(_GRID, "--solver", metavar="NAME", help="Default: highs.")] = None,
    *,
    dimensions: _Dimensions,
    time_limit: opt.TimeLimit = None,
    gap: opt.Gap = None,
    threads: opt.Threads = None,
    no_start: opt.NoStart = False,
    cold: Annotated[
        bool, opt.option(opt.SOLVER, "--cold", help="Time the solver alone: no start, and no search of mpsgen's.")
    ] = False,
    jobs: Annotated[int, opt.option(_WHERE, "--jobs", metavar="N", help="Local processes (default 1).")] = 1,
    scheduler: Annotated[
        str | None, opt.option(_WHERE, "--scheduler", metavar="ADDRESS", help="A Dask cluster.")
    ] = None,
    generate: Annotated[
        str | None,
        opt.option(opt.OUTPUT, "--generate", metavar="FORMAT", help="Only write the models: mps, lp, mps.gz or lp.gz."),
    ] = None,
    as_json: opt.Json = False,
) -> int:
    """Solve networks x costs x requirements x seeds x formulations x solvers, and chart the plans and the times."""
    from mpsgen.study.design import read_design
    from mpsgen.study.dimensions import entry_of_flags
    from mpsgen.study.running import PAGE, TABLE, generate_instances, run_study

    if not 1 <= jobs <= 1024 or (jobs > 1 and scheduler):
        raise InputError("--jobs takes a number from 1 to 1024, and does not go with --scheduler")
    lists = {"presets": preset, "seeds": seed, "formulations": formulation, "solvers": solver}
    overrides: dict[str, Any] = {key: opt.split(values) for key, values in lists.items()}
    overrides["networks"] = [
        name for text in network or () for name in ([text] if Path(text).suffix else text.split(","))
    ]
    overrides |= {"time_limit": time_limit, "gap": gap, "threads": threads, "start": False if no_start else None}
    overrides |= {key: entry_of_flags(key, texts) for key, texts in asdict(dimensions).items() if texts}
    design = read_design(file, overrides | {"cold": cold or None})
    opt.keep_inputs([output / TABLE, output / PAGE], file, *design.files)
    with activity("study", bar=True) as update:

        def advance(done: int, total: int) -> None:
            update(completed=done, total=total)

        if generate is None:
            answer = run_study(design, output, jobs, scheduler, advance)
        else:
            answer = generate_instances(design, output, generate, advance)
    if generate is not None:
        optima = count(answer["optimal"], "known optimum", "known optima")
        text = f"Wrote {count(answer['instances'], 'model')} and {answer['files'][0]}, with {optima}."
        conclude(as_json, lambda: answer, lambda: say(text), answer["warnings"])
        return DONE
    conclude(as_json, lambda: answer, lambda: _show(answer), answer["warnings"])
    if answer["errors"]:
        say(f"error: {'; '.join(answer['errors'])}", err=True, fg="red")
        return BAD_INPUT
    if answer["done"] < answer["runs"]:
        return INTERRUPTED
    return REFUTED if answer["disagreements"] else SOLVER_FAILED if answer["failures"] else DONE


def _show(answer: dict[str, Any]) -> None:
    from mpsgen.study.findings import name_answers
    from mpsgen.study.records import name_problem

    failures, conflicts = answer["failures"], answer["disagreements"]
    say(f"{answer['headline']['text']}.", fg=_COLOURS.get(answer["headline"]["tone"]), bold=True)
    for conflict in conflicts:
        say(f"Differing: {conflict['problem']}: {name_answers(conflict)}")
    for run in failures[:10]:
        say(f"Failed: {name_problem(run)}, {run['formulation']}, {run['solver']}: {run['message']}")
    infeasible = f"{answer['infeasible']:,} infeasible, " if answer["infeasible"] else ""
    say(
        f"{answer['done']:,} of {count(answer['runs'], 'run')} done ({answer['resumed']:,} from before): "
        f"{answer['optimal']:,} optimal, {answer['timeouts']:,} timed out, {infeasible}{len(failures):,} failed."
    )
    _show_plans(answer["plans"])
    _show_pairs([pair for pair in answer["paired"] if pair["ratio_interval"]])
    if answer["done"] < answer["runs"]:
        say("Interrupted: run the same command again to resume.")
    if answer["files"]:
        say(f"Wrote {' and '.join(answer['files'])}.")


def _show_plans(plans: list[dict[str, Any]]) -> None:
    """Print the best plan of each problem, if they are few and none is one of several draws."""
    from mpsgen.study.findings import percent, protected_share

    if not 0 < len(plans) <= _MOST_PLANS or len({plan["seed"] for plan in plans} - {None}) > 1:
        return
    shares = ["-" if plan["protected_weight"] is None else percent(protected_share(plan)) for plan in plans]
    columns = {
        "Network": [plan["network"] for plan in plans],
        "Problem": [plan["problem"] for plan in plans],
        "Cost": [amount(plan["cost"]) for plan in plans],
        **({} if set(shares) == {"-"} else {"Protected": shares}),
        "Optimal": ["yes" if plan["status"] == "optimal" else "not proved" for plan in plans],
    }
    say()
    table(list(columns), zip(*columns.values(), strict=True), ["Cost", "Protected"])
    say()


def _show_pairs(pairs: list[dict[str, Any]]) -> None:
    from mpsgen.study.records import group

    for settings, own in group(pairs, lambda pair: pair["settings"]).items():
        rows = [
            [
                *(pair[key] or "all" for key in ("problem", "formulation", "solver", "network")),
                *(str(pair[key]) for key in ("pairs", "left_out")),
                "{:.2f} ({:.2f} to {:.2f})".format(pair["ratio"], *pair["ratio_interval"]),
            ]
            for pair in own
        ]
        say(f"\nSolver time, relaxed over integer, with 95% confidence ({settings}):")
        table(
            ["Problem", "Formulation", "Solver", "Network", "Pairs", "Left out", "Ratio"], rows, ["Pairs", "Left out"]
        )
