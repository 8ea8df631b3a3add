"""pandapower's AC state estimator, with both of its tests for bad data, against the attacks that mpsgen reports."""

import csv
from collections import Counter

import numpy as np
import pytest
from scipy.optimize import least_squares

import mpsgen

pandapower = pytest.importorskip("pandapower")
pytestmark = [pytest.mark.filterwarnings("ignore"), pytest.mark.usefixtures("highs_in_process")]

PRICES = {"pmu": 40_000, "flow": 4_500, "injection": 6_000}
ATTACK_MW, LIMIT_MW = 100, 30


class Grid:
    """case118 at its power flow, with meters of P, Q and V everywhere and the PMUs of a plan."""

    def __init__(self):
        from pandapower.networks import case118

        self.net = net = case118()
        pandapower.runpp(net, numba=False)
        self.model = net._ppc["internal"]
        self.voltage = self.model["V"]
        self.branches = [
            ("line", at, ("from", "to"), ends) for at, *ends in net.line[["from_bus", "to_bus"]].itertuples()
        ]
        self.branches += [
            ("trafo", at, ("hv", "lv"), ends) for at, *ends in net.trafo[["hv_bus", "lv_bus"]].itertuples()
        ]
        self.ends = np.array([ends for *_, ends in self.branches])
        seen, self.position = Counter(), {}
        for position, (*_, ends) in enumerate(self.branches):
            seen[pair := frozenset(map(str, ends))] += 1
            self.position[pair, str(seen[pair])] = position

    def protected_places(self, plan):
        """The buses with a PMU, those with an injection meter, and per branch and end how many devices read it."""
        pmus, injections = ([int(one.bus) for one in plan if one.kind == kind] for kind in ("pmu", "injection"))
        metered = [self.position[frozenset((one.bus, one.to_bus)), one.circuit] for one in plan if one.kind == "flow"]
        times_read = np.isin(self.ends, pmus).astype(int)
        times_read[metered, 0] += 1
        return pmus, injections, times_read

    def protected_values(self, places, voltage):
        """What the protected meters show in this state, in standard deviations."""
        pmus, injections, times_read = places
        drawn = voltage * (self.model["Ybus"] @ voltage).conj() * self.net.sn_mva
        powers = np.append(drawn[injections], np.repeat(self.flows(voltage).ravel(), times_read.ravel()))
        phasors = np.abs(voltage[pmus]) / 0.004, np.angle(voltage[pmus], deg=True) / 0.02
        return np.concatenate([*phasors, powers.real, powers.imag])

    def flows(self, voltage):
        """Per branch and end: the complex power that enters it, in MVA."""
        currents = np.column_stack([self.model[name] @ voltage for name in ("Yf", "Yt")])
        return voltage[self.ends] * currents.conj() * self.net.sn_mva

    def readings(self, plan, true_voltage, false_voltage):
        """Rows of pandapower's table. Protected meters show the true state, and the others the false one."""
        pmus, injections = ({int(one.bus) for one in plan if one.kind == kind} for kind in ("pmu", "injection"))
        metered = {self.position[frozenset((one.bus, one.to_bus)), one.circuit] for one in plan if one.kind == "flow"}
        states = true_voltage, false_voltage
        drawn = [-state * (self.model["Ybus"] @ state).conj() * self.net.sn_mva for state in states]
        flows = [self.flows(state) for state in states]
        powers = [("bus", bus, None, drawn[bus not in injections][bus]) for bus in self.net.bus.index]
        for position, (table, index, sides, ends) in enumerate(self.branches):
            powers.append((table, index, sides[0], flows[position not in metered][position, 0]))
            powers += [(table, index, sides[end], flows[0][position, end]) for end in (0, 1) if ends[end] in pmus]
        rows = [("v", "bus", bus, None, abs(states[bus not in pmus][bus]), 0.004) for bus in self.net.bus.index]
        rows += [("va", "bus", bus, None, np.angle(true_voltage[bus], deg=True), 0.02) for bus in sorted(pmus)]
        rows += [("p", *place, power.real, 1.0) for *place, power in powers]
        return rows + [("q", *place, power.imag, 1.0) for *place, power in powers]

    def false_state(self, plan, shift):
        """The voltages with these shifts of the angles, and the magnitudes at which the protected meters see least."""

        def state(scale):
            return self.voltage * scale * np.exp(1j * shift)

        places = self.protected_places(plan)
        honest = self.protected_values(places, self.voltage)

        def seen(scale):
            return self.protected_values(places, state(scale)) - honest

        return state(least_squares(seen, np.ones(len(shift)), ftol=0.01).x if shift.any() else 1)

    def estimate(self, plan, shift):
        """The estimated flows in MW, and whether the chi-square test and the residual test each raise an alarm."""
        import pandas
        from pandapower.estimation import chi2_analysis, estimate, remove_bad_data

        columns = ["measurement_type", "element_type", "element", "side", "value", "std_dev"]
        table = pandas.DataFrame(self.readings(plan, self.voltage, self.false_state(plan, shift)), columns=columns)
        table["value"] += table["std_dev"] * np.random.default_rng(0).uniform(-1.5, 1.5, len(table))
        self.net.measurement = table.assign(name=None)
        assert estimate(self.net, init="results")["success"]
        state = self.net.res_bus_est
        flows = self.flows(state.vm_pu.to_numpy() * np.exp(1j * np.radians(state.va_degree.to_numpy())))[:, 0].real
        chi_square = chi2_analysis(self.net, init="results")
        remove_bad_data(self.net, init="results")
        return flows, (chi_square, len(self.net.measurement) < len(table))


@pytest.fixture(scope="module")
def grid():
    return Grid()


@pytest.fixture(scope="module")
def cheapest(grid):
    return mpsgen.solve(mpsgen.make_problem(grid.net, price=PRICES))


def attacked(grid, plan, folder, **limit):
    """Audit a plan, and scale the attack in its folder. Gives the result, the false flow it makes, and the alarms."""
    result = mpsgen.audit(grid.net, plan, zero_injection="auto", output=folder, **limit)
    shift = np.zeros(len(grid.voltage))
    with (folder / "attack.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            if row["kind"] == "angle":
                shift[int(row["bus"])] = np.radians(float(row["change"])) * ATTACK_MW / result.false_flow.worst
    honest, alarms = grid.estimate(result.devices, 0 * shift)
    assert alarms == (False, False)
    flows, alarms = grid.estimate(result.devices, shift)
    *ends, circuit = result.false_flow.line
    return result, (flows - honest)[grid.position[frozenset(ends), circuit]], alarms


def test_the_estimator_accepts_the_attack_on_the_cheapest_plan(grid, cheapest, tmp_path):
    result, false_flow, alarms = attacked(grid, cheapest.devices, tmp_path)
    assert (result.protected, result.false_flow.worst > ATTACK_MW) == (True, True)
    assert (false_flow, alarms) == (pytest.approx(ATTACK_MW, rel=0.15), (False, False))


def test_the_estimator_rejects_an_attack_of_that_size_on_a_plan_within_a_limit(grid, tmp_path):
    limited = mpsgen.solve(mpsgen.make_problem(grid.net, price=PRICES, max_false_flow=LIMIT_MW), gap=0.05)
    result, _, alarms = attacked(grid, limited.devices, tmp_path, max_false_flow=LIMIT_MW)
    assert (result.protected, alarms) == (True, (True, True))
