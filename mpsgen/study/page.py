"""The study's page: what failed or disagrees, and then for each set of settings the plans and the times."""

from collections import Counter
from dataclasses import dataclass
from statistics import fmean, stdev
from typing import Any

from mpsgen.base.resources import render
from mpsgen.study import findings
from mpsgen.study.charts import FRAME, Axis, Point, Style, chart, styles_for
from mpsgen.study.pairs import CONFIDENCE, paired_times
from mpsgen.study.records import (
    COUNTS,
    StudyRun,
    failed,
    group,
    has_plan,
    name_problem,
    name_settings,
    problem_of,
    scenario_of,
    timed_out,
    title,
    withdrawn,
)


@dataclass(frozen=True)
class _Spread:
    mean: float
    deviation: float | None
    low: float
    high: float

    @classmethod
    def of(cls, values: list[float]) -> "_Spread":
        return cls(fmean(values), stdev(values) if len(values) > 1 else None, min(values), max(values))


@dataclass(frozen=True)
class _Timing:
    """The runs of one formulation and solver in one scenario."""

    runs: int
    timeouts: int
    failures: int
    seconds: _Spread | None
    """Of the runs that found a plan. With timeouts, the true mean is higher."""


@dataclass(frozen=True)
class _ScenarioRow:
    """One scenario under one set of settings."""

    sample: StudyRun
    network: str
    """With a hash, if the folder has runs on other inputs of the same names."""
    draws: int
    infeasible: int
    unproved: int
    plans: int
    figures: dict[str, _Spread]
    """Of the best plan of each draw, by column."""
    timings: dict[str, _Timing]

    @property
    def problem(self) -> str:
        return title(self.sample)

    @property
    def chart(self) -> str:
        """The title of this row's chart. Only budgets share one, since other costs may be in different units."""
        return title({**self.sample, "budget": None})

    def line(self, series: str) -> str:
        return series if self.sample["budget"] is None else f"{series}, budget {self.sample['budget']}"


def study_page(runs: list[StudyRun]) -> str:
    """Render the page of a study from its runs, which must be in order."""
    conflicts, failures = findings.disagreements(runs), list(filter(failed, runs))
    compared = findings.compared(runs)
    return render(
        "study/page.html.j2",
        headline=findings.headline(runs, len(conflicts), compared),
        compared=compared,
        runs=len(runs),
        statuses=Counter(run["status"] for run in runs),
        timeouts=sum(map(timed_out, runs)),
        failures=[(name_problem(run), run) for run in failures],
        withdrawn=[(name_problem(run), run) for run in runs if withdrawn(run)],
        disagreements=[(conflict["problem"], findings.name_answers(conflict)) for conflict in conflicts],
        sections={settings: _section(own, runs) for settings, own in sorted(group(runs, name_settings).items())},
        frame=FRAME,
        confidence=CONFIDENCE,
    )


def _section(runs: list[StudyRun], everything: list[StudyRun]) -> dict[str, Any]:
    namesakes = Counter(name for _, name in set(map(_row_of, everything)))
    rows = [_row(own, namesakes[name] > 1) for (_, name), own in group(runs, _row_of).items()]
    styles = styles_for(list(dict.fromkeys(row.line(series) for row in rows for series in row.timings)))
    charted = group(rows, lambda row: row.chart).items()
    return {
        "rows": rows,
        "has_draws": any(row.draws > 1 for row in rows),
        "series": sorted(set(map(_series, runs))),
        "budget_charts": {name: drawn for name, own in charted if (drawn := _budget_chart(own))},
        "time_charts": {name: drawn for name, own in charted if (drawn := _time_chart(own, styles))},
        "paired": group(paired_times(runs), lambda pair: (pair["problem"], pair["formulation"], pair["solver"])),
    }


def _row_of(run: StudyRun) -> tuple[object, tuple[str, str]]:
    """What the scenario is, and what it is called."""
    return scenario_of(run), (run["network"], title(run))


def _series(run: StudyRun) -> str:
    return f"{run['formulation']}, {run['solver']}"


def _row(runs: list[StudyRun], has_namesake: bool) -> _ScenarioRow:
    first, draws = runs[0], group(runs, problem_of).values()
    best = findings.best_plans(runs)
    columns = ["cost", *COUNTS.values(), *(["protected_weight", "total_weight"] if first["budget"] is not None else [])]
    return _ScenarioRow(
        sample=first,
        network=first["network"] + (f" [{(first['inputs'] or first['topology'])[:6]}]" if has_namesake else ""),
        draws=len(draws),
        infeasible=sum(any(run["status"] == "infeasible" for run in own) for own in draws),
        unproved=sum(run["status"] != "optimal" for run in best),
        plans=len(best),
        figures={column: _Spread.of([run[column] for run in best]) for column in columns if best},
        timings={name: _timing(own) for name, own in group(runs, _series).items()},
    )


def _timing(runs: list[StudyRun]) -> _Timing:
    times = [max(run["seconds"], 1e-3) for run in runs if has_plan(run)]
    return _Timing(len(runs), sum(map(timed_out, runs)), sum(map(failed, runs)), _Spread.of(times) if times else None)


def _time_chart(rows: list[_ScenarioRow], styles: dict[str, Style]) -> dict[str, Any] | None:
    """Chart the times against the networks' sizes, if there are times for more than one size."""
    series: dict[str, list[Point]] = {}
    for row in rows:
        for name, timing in row.timings.items():
            if time := timing.seconds:
                tip = f"{row.line(name)} on {row.network}: {time.mean:.2f} s"
                point = Point(row.sample["buses"], time.mean, time.low, time.high, tip, timing.timeouts > 0)
                series.setdefault(row.line(name), []).append(point)
    points = [point for own in series.values() for point in own]
    if len({point.x for point in points}) < 2:
        return None
    across = Axis.of_decades("buses", [point.x for point in points])
    up = Axis.of_decades("seconds", [end for point in points for end in (point.low, point.high)])
    return chart(series, across, up, styles)


def _budget_chart(rows: list[_ScenarioRow]) -> dict[str, Any] | None:
    """Chart protection against spending, with a line for each network and a point for each budget."""
    series: dict[str, list[Point]] = {}
    for row in (row for row in rows if "protected_weight" in row.figures):
        weight, total = row.figures["protected_weight"], row.figures["total_weight"].mean
        share, low, high = (100 * part / total if total else 100.0 for part in (weight.mean, weight.low, weight.high))
        spent = row.figures["cost"].mean
        tip = f"budget {row.sample['budget']}: {share:.1f}% for {spent:,.10g}"
        series.setdefault(row.network, []).append(Point(spent, share, low, high, tip, row.unproved > 0))
    if not series:
        return None
    across = Axis.from_zero("spent", max(point.x for own in series.values() for point in own))
    whole = "weight" if any(row.sample["weights"] for row in rows) else "buses"
    return chart(series, across, Axis.from_zero(f"% of the {whole} protected", 100), styles_for(list(series)))
