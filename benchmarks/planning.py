"""The planner's problem, as whole commands: python benchmarks/planning.py [--beside-1.1] [PART ...]

A run stops at its target's gap, so the seconds are those that reaching the target took.
"""

import sys
from contextlib import nullcontext
from pathlib import Path

from harness import HERE, case, heading, mpsgen, release, row
from requirements import outcome

PRICED = "--price pmu=40000 --price flow=4500 --price injection=6000"
SMALL_PRICES = "--price pmu=10 --price flow=1 --price injection=2 --price substation=20"
EITHER = "--survive device,line"

sources = [HERE.parent]


def table(*problems: tuple[str, str, float, float]) -> None:
    """A row for each network, flags, gap to reach and time limit."""
    heading("Network", "Flags", "Gap to reach", "Limit", "Result", "Peak MB", *["Release 1.1"] * (len(sources) - 1))
    for name, flags, gap, limit in problems:
        arguments = ["solve", case(name), *flags.split(), "--gap", gap, "--time-limit", limit]
        ours, *others = (mpsgen(*arguments, codes=(0, 2), source=source) for source in sources)
        earlier = (outcome(run) if "cost" in run.answer else "refused" for run in others)
        shown = flags.replace(PRICED, "priced").replace(str(Path(case("contab")).parent), "")
        row(name, shown, f"{gap:.1%}", limit, outcome(ours), round(ours.megabytes), *earlier)


def failures() -> None:
    table(
        ("case2383wp", f"{PRICED} {EITHER}", 0.02, 30),
        ("case_ACTIVSg2000", f"{PRICED} {EITHER}", 0.03, 30),
        ("case_ACTIVSg10k", f"{PRICED} {EITHER}", 0, 10),
        ("case_ACTIVSg10k", f"{PRICED} {EITHER}", 0.015, 60),
        ("case118", f"--preset paper-full --seed 1 {EITHER}", 0.02, 60),
        ("case_RTS_GMLC", f"{PRICED} --protect 101,102,113 --survive device", 0, 20),
        ("case_ACTIVSg25k", "--survive line --pmu-channels 3", 0, 10),
    )


def largest() -> None:
    table(("case_ACTIVSg70k", f"{PRICED} {EITHER}", 0, 60), ("case_ACTIVSg70k", f"{PRICED} {EITHER}", 0.05, 600))


def budgets() -> None:
    table(
        ("case_ACTIVSg500", f"{PRICED} --budget 500000", 0, 5),
        ("case_ACTIVSg500", f"{PRICED} --budget 500000", 0.02, 60),
        ("case_ACTIVSg500", f"{PRICED} --budget 500000 --survive device", 0.02, 60),
        ("case2383wp", f"{PRICED} --budget 3000000", 0.02, 30),
    )


def false_flow() -> None:
    small = [(name, costs) for name in ("case118", "case300") for costs in ("--preset pmu", PRICED)]
    table(
        *((name, f"{costs} --max-false-flow {most}", 0.01, 20) for name, costs in small for most in (100, 30)),
        ("case2383wp", "--preset pmu --max-false-flow 100", 0.03, 30),
        ("case2383wp", f"{PRICED} --max-false-flow 100", 0.03, 30),
        ("case300", f"{PRICED} {EITHER} --max-false-flow 100", 0.05, 30),
        ("case_ACTIVSg2000", f"{PRICED} {EITHER} --max-false-flow 100", 0.06, 60),
    )


def substations() -> None:
    columns = "--price substation=3", "--survive substation", "--price substation=3 --survive substation"
    generic = "--preset pmu --reactances generic"
    table(
        *((name, f"{generic} {flags}", 0, 5) for name in ("case118", "case300") for flags in columns),
        *(("case2383wp", f"{generic} {flags}", 0.01, 30) for flags in columns),
        ("case_ACTIVSg10k", f"--preset pmu --contingencies {case('contab_ACTIVSg10k')}", 0, 60),
    )


def substations_with_meters() -> None:
    flags = f"{SMALL_PRICES} --reactances generic"
    table(
        ("case57", flags, 0, 30),
        ("case118", flags, 0, 30),
        ("case300", flags, 0.05, 60),
        ("case2383wp", flags, 0.08, 120),
    )


if __name__ == "__main__":
    parts = {
        part.__name__: part for part in (failures, largest, budgets, false_flow, substations, substations_with_meters)
    }
    with release("b160280") if "--beside-1.1" in sys.argv else nullcontext() as earlier:
        sources += [earlier] if earlier else []
        for wanted in [word for word in sys.argv[1:] if not word.startswith("--")] or parts:
            parts[wanted]()
