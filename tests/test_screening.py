"""Screening spares failures an exact check, so each of its guards is shown to act."""

import numpy as np
import pytest
from dense_risk import DenseRisk
from oracle import network_of
from scipy import sparse
from scipy.special import chdtr

from mpsgen.base.least_squares import LeastSquares
from mpsgen.grid.devices import FLOW, INJECTION, PMU, Devices
from mpsgen.grid.problem import assemble
from mpsgen.grid.requirement import Requirement
from mpsgen.grid.wired_contingencies import WiredContingencies, WiredContingency
from mpsgen.verifier import false_flow, screening, verdict
from mpsgen.verifier.measurements import Measurements, megawatt_flows
from mpsgen.verifier.screening import Screening

pytestmark = pytest.mark.filterwarnings("error")

AMPLE = 1e30
"""A slack that no finite bound takes up."""


def grid(lines, pmus=(0,), flows=(), injections=(), **asked):
    """A problem whose devices are a plan, in that order. A line is two buses and a reactance."""
    network = network_of(1 + max(max(line[:2]) for line in lines), [line[:2] for line in lines], [x for *_, x in lines])
    plan = Devices.of(PMU, pmus) + Devices.of(FLOW, flows) + Devices.of(INJECTION, injections)
    return assemble(network, plan, network.zero_injection, np.arange(0), "", [], Requirement(**asked))


def screen(problem, gauge=(), blank=()):
    """With these nodes as the gauge, and the rows of these devices blanked as they are in a dense mesh."""
    measurements = Measurements.of(problem.sensors, problem.requirement)
    rows = sparse.csr_array(measurements.rows.toarray() * ~np.isin(measurements.unit, blank)[:, None])
    fit = LeastSquares(rows, np.array(gauge, dtype=np.int64))
    contingencies = WiredContingencies(problem.wiring, problem.requirement)
    return Screening(measurements, megawatt_flows(problem.network), fit, contingencies)


def position(problem, kind, site):
    return int(np.flatnonzero((problem.devices.kind == kind) & (problem.devices.site == site))[0])


def loss(problem, *lines):
    """Of the flow meters on these lines."""
    return WiredContingency(tuple(position(problem, FLOW, line) for line in lines))


def outage(*lines):
    return WiredContingency(lines=lines)


def is_suspect(screened, contingency, slack=AMPLE):
    flows = megawatt_flows(screened.contingencies.wiring.nodes.fused)
    return screened.suspects([contingency], flows, np.full(flows.shape[0], slack)) == [contingency]


def fork(second=0.1, **asked):
    """Bus 2 hangs on two metered circuits, and bus 3 on one. Nothing reads the last line."""
    return grid([(0, 1, 0.1), (1, 2, 0.1), (1, 2, second), (2, 3, 0.1), (1, 3, 0.1)], flows=(1, 2, 3), **asked)


def test_a_failure_is_cleared_only_if_the_residuals_move_in_all_its_directions():
    problem = fork()
    harmless = [loss(problem, 1), outage(2), outage(4)]
    harmful = [loss(problem, 3), outage(3), loss(problem, 1, 2), loss(problem, 1)._replace(lines=(2,))]
    assert screen(problem).keep_full_rank(harmless + harmful).tolist() == [True] * 3 + [False] * 4
    assert [is_suspect(screen(problem), one) for one in harmless + harmful] == [False] * 3 + [True] * 4


def test_a_spare_reading_that_is_all_but_blind_clears_nothing():
    problem = fork(second=1e5)
    assert not screen(problem).keep_full_rank([loss(problem, 1)])[0]
    assert is_suspect(screen(problem), loss(problem, 1))


def test_residuals_that_rounding_has_spoilt_clear_nothing(monkeypatch):
    problem, exact = fork(), LeastSquares.fits_of_noise

    def spoilt(fit, samples, seed):
        rng = np.random.default_rng(0)
        for residuals, angles in exact(fit, samples, seed):
            yield residuals + 1e-3 * rng.standard_normal(residuals.shape), angles

    monkeypatch.setattr(LeastSquares, "fits_of_noise", spoilt)
    assert screen(problem).keep_full_rank([loss(problem, 3), loss(problem, 1)]).tolist() == [False, True]


def test_a_blanked_reading_is_no_spare_in_an_outage():
    problem = grid([(0, 1, 0.1), (1, 2, 0.1)], flows=(1,), injections=(2,))
    assert is_suspect(screen(problem, blank=[position(problem, INJECTION, 2)]), outage(1))


def test_the_bound_allows_for_unlucky_samples():
    """Losing one of two like meters adds half a unit to the variance of either circuit's flow."""
    problem = fork()
    screened, target = screen(problem), megawatt_flows(problem.network)[[1]]
    kept = [len(screened.suspects([loss(problem, 1)], target, np.array([0.5 * times]))) for times in (1, 10, 50)]
    assert kept == [1, 1, 0]
    assert chdtr(screening._SAMPLES, screening._SAMPLES * screening._LEAST_SHARE) < 1e-10
    assert np.exp(-(screening._TAIL**2) / 2) < 1e-10


def test_a_bound_that_is_no_number_rules_nothing_out():
    assert is_suspect(screen(fork()), loss(fork(), 1), slack=np.nan)


def test_a_critical_failure_ranks_first():
    problem = fork()
    failures = [outage(4), loss(problem, 1), loss(problem, 3), loss(problem, 1, 2)]
    unread, spare, *critical = screen(problem).likely_harm(failures, megawatt_flows(problem.network))
    assert unread == 0 < spare < 1e-6 * min(critical) and np.isfinite(critical).all()


SPUR = [(0, 1, 0.1), (0, 4, 0.1), (1, 2, 1e-9), (2, 3, 0.1)]
"""The third line cuts off buses 2 and 3. It is so short that no PMU's angle checks its flow."""


def test_an_outage_is_passed_over_only_if_it_cuts_off_an_excused_part_without_an_angle():
    def spur(pmus=(0,), islanding="ignore"):
        return grid(SPUR, pmus, flows=(0, 1, 2, 3), survive=("line",), islanding=islanding)

    assert not is_suspect(screen(spur()), outage(2))
    assert not screen(spur()).keep_full_rank([outage(2)])[0]
    assert is_suspect(screen(spur(islanding="protect")), outage(2))
    assert is_suspect(screen(spur(pmus=(0, 3))), outage(2))
    assert is_suspect(screen(spur(pmus=()), gauge=[3]), outage(2))


def failures_of(problem):
    return verdict.judge(problem, problem.devices, figures=False).failed


@pytest.fixture
def screening_at_once(monkeypatch):
    """Returns a function after which the verifier screens all but the first contingency."""
    return lambda: monkeypatch.setattr(verdict, "_WORK_OF_A_SCREENING", -1)


def test_every_batch_of_failures_is_screened(screening_at_once, monkeypatch):
    problem = fork(survive=("device", "line"), failures=2)
    exact = failures_of(problem)
    screening_at_once()
    monkeypatch.setattr(verdict, "_SCREENED_AT_ONCE", 7)
    monkeypatch.setattr(screening, "_MOST_GATHERED", 2)
    assert failures_of(problem) == exact != ()


@pytest.mark.parametrize(
    "problem",
    [
        grid([(0, 1, 0.1), (1, 2, 0.1), (2, 3, 0.1)], flows=(1,), survive=("line",), protect=(2,)),
        fork(survive=("line",), reactances="generic"),
        fork(second=np.nan, survive=("line",)),
    ],
    ids=["exposed buses", "generic reactances", "an unknown reactance"],
)
def test_only_a_plan_of_full_rank_at_known_reactances_is_screened(problem, screening_at_once, monkeypatch):
    exact = failures_of(problem)
    screening_at_once()
    monkeypatch.setattr(verdict, "Screening", lambda *_: pytest.fail("it was screened"))
    assert failures_of(problem) == exact != ()


def ring(**asked):
    return grid([(bus, (bus + 1) % 6, 0.1) for bus in range(6)], (0, 3), range(6), survive=("device",), **asked)


@pytest.fixture
def slacks(monkeypatch):
    """Those that the screening is given."""
    given, usual = [], Screening.suspects
    monkeypatch.setattr(Screening, "suspects", lambda *arguments: given.append(arguments[-1]) or usual(*arguments))
    return given


@pytest.mark.parametrize("limit", [3.5, 30])
def test_a_line_is_given_no_more_slack_than_it_has(slacks, limit):
    """Under the higher limit no line is solved for, so its variance is only an estimate."""
    problem = ring(max_false_flow=limit)
    plan = frozenset(zip(problem.devices.kind.tolist(), problem.devices.site.tolist(), [None] * 8, strict=True))
    intact = DenseRisk(problem).false_flows(plan)
    assert verdict.judge(problem, problem.devices, figures=False).holds
    (slack,) = slacks
    assert all(0 < slack[line] <= limit**2 * (1 + 1e-6) - intact[line] ** 2 for line in range(6))


def test_the_worst_line_keeps_a_slack_above_zero(slacks, monkeypatch):
    """It has none to spare, and the screening divides by its root."""
    monkeypatch.setattr(false_flow, "_FIRST_LOOK", 0)
    verdict.judge(ring(), ring().devices)
    assert 0 < slacks[0].min() < 1e-9
