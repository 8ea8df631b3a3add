"""One concrete attack on a plan that fails: an angle shift that no protected reading shows."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mpsgen.base.arrays import Bools, Floats, Ints
from mpsgen.base.matching import match_rows
from mpsgen.grid.devices import FLOW, INJECTION
from mpsgen.grid.sensors import Sensors
from mpsgen.verifier.exposure import Exposure

LARGEST_SHIFT = 0.01
"""Radians. Any multiple of an attack is an attack."""

UNKNOWN_REACTANCE = 1.0

_NOISE = 1e-12
_UNSEEN = 1e-9
"""A protected reading may change by this share of its terms, which is rounding."""


@dataclass(frozen=True, eq=False)
class AttackEffects:
    """A shift of the angles, and the changes of all flows and injections that go with it."""

    angle: Floats
    """Per node, in radians."""
    flow: Floats
    """Per line, from its first node to its second, per unit."""
    injection: Floats
    """Per node, per unit."""


def effects(plan: Sensors, angle: Floats) -> AttackEffects:
    """What a shift of the angles does to every flow and injection."""
    flow = _susceptance(plan) * (plan.network.incidence @ angle)
    return AttackEffects(angle, flow, plan.network.incidence.T @ flow)


def exposed_islands(exposure: Exposure) -> Ints:
    """Per node: a number shared by exposed nodes that can only be shifted together, and -1 for the others."""
    from scipy.sparse.csgraph import connected_components

    plan, island = exposure.sensors, exposure.forest.island[:-1].copy()
    if len(exposure.singular):  # The tree is no guide there, but flow meters still tie angles together.
        metered = abs(plan.network.incidence[plan.site[plan.kind == FLOW]])[:, exposure.singular]
        island[exposure.singular] = len(island) + 1 + connected_components(metered.T @ metered, directed=False)[1]
    number = np.full(len(island), -1)
    number[exposure.nodes] = np.unique(island[exposure.nodes], return_inverse=True)[1]
    return number


def find_attack(exposure: Exposure, wanted: Bools) -> AttackEffects | None:
    """An attack that shifts a wanted node and few others, if one is found whose residual checks out."""
    plan = exposure.sensors
    for angle in _candidates(exposure, wanted):
        if not angle.any():
            continue
        angle *= LARGEST_SHIFT / angle[np.abs(angle).argmax()]
        angle[np.abs(angle) < _NOISE * LARGEST_SHIFT] = 0.0
        if angle[wanted].any() and (shift := _if_unseen(plan, angle)):
            return shift
    return None


def _candidates(exposure: Exposure, wanted: Bools) -> Iterator[Floats]:
    """Shifts of whole islands, the simplest first, and at last shifts of single nodes."""
    plan, number = exposure.sensors, exposed_islands(exposure)
    exposed = exposure.nodes
    member = sparse.csr_array((np.ones(len(exposed)), (exposed, number[exposed])), (len(number), number.max() + 1))
    boundary = np.diff((plan.network.incidence @ member).tocsc().indptr)
    targets = np.flatnonzero(wanted @ member)
    effect, touched = _effect_on_meters(plan, member)

    # No meter tells an unwatched island from its surroundings, so shifting it alone works at any reactances.
    if len(unwatched := targets[touched.sum(axis=0)[targets] == 0]):
        yield member[:, [unwatched[boundary[unwatched].argmin()]]].toarray().ravel()

    # Give each meter an island of its own to keep it quiet. One more island makes more unknowns than equations.
    bound = match_rows(touched)
    if len(free := np.setdiff1d(targets, bound)):
        moving = np.append(bound[bound >= 0], free[boundary[free].argmin()])
        yield member[:, moving] @ _projected(effect[:, moving], np.arange(len(moving)) == len(moving) - 1)

    # Where reactances coincide, or only some nodes are wanted, project onto the kernel of all that is exposed.
    single = sparse.eye_array(len(number), format="csc")[:, exposed].tocsr()
    effect = _effect_on_meters(plan, single)[0]
    for target in np.flatnonzero(wanted[exposed])[:20].tolist():
        yield single @ _projected(effect, np.arange(len(exposed)) == target)


def _effect_on_meters(plan: Sensors, member: sparse.csr_array) -> tuple[sparse.csc_array, sparse.csr_array]:
    """Per meter that a shift of the groups (columns) can move: by how much, and which groups it lies between."""
    incidence = plan.network.incidence
    crossing = incidence @ member
    crossing.eliminate_zeros()
    lines = sparse.vstack(
        [
            incidence.T.tocsr()[plan.site[plan.kind == INJECTION]],
            sparse.eye_array(incidence.shape[0], format="csr")[plan.site[plan.kind == FLOW]],
        ],
        format="csr",
    )
    touched = (abs(lines) @ abs(crossing) > 0).astype(np.float64)
    moved = np.diff(touched.indptr) > 0
    terms = abs(lines[moved]) @ np.abs(_susceptance(plan) * (np.diff(crossing.indptr) > 0))
    effect = (lines[moved] @ crossing.multiply(_susceptance(plan)[:, None]).tocsr()).multiply(1 / terms[:, None])
    return effect.tocsc(), touched[moved]


def _projected(effect: sparse.csc_array, start: Bools) -> Floats:
    """The part of `start` that `effect` maps to zero. The small diagonals make this work whatever the rank."""
    from scipy.sparse.linalg import splu

    height, width = effect.shape
    corners = [_NOISE * sparse.eye_array(size) for size in (width, height)]
    factors = splu(sparse.block_array([[corners[0], effect.T], [effect, -corners[1]]], format="csc"))
    vector = start.astype(np.float64)
    for _ in range(2):
        vector = factors.solve(np.append(_NOISE * vector, np.zeros(height)))[:width]
    return vector


def _if_unseen(plan: Sensors, angle: Floats) -> AttackEffects | None:
    """The attack's effects, without what is only rounding; None if a protected reading shows it."""
    shift = effects(plan, angle)
    flow_terms = LARGEST_SHIFT * np.abs(_susceptance(plan)) * (abs(plan.network.incidence) @ (angle != 0) > 0)
    shift.flow[np.abs(shift.flow) <= _UNSEEN * flow_terms] = 0.0
    shift.injection[np.abs(shift.injection) <= _UNSEEN * (abs(plan.network.incidence).T @ flow_terms)] = 0.0
    seen = (
        angle[~plan.unread()],
        shift.flow[plan.site[plan.kind == FLOW]],
        shift.injection[plan.site[plan.kind == INJECTION]],
    )
    return None if any(part.any() for part in seen) else shift


def _susceptance(plan: Sensors) -> Floats:
    susceptance = plan.network.susceptance
    return np.where(np.isfinite(susceptance), susceptance, 1 / UNKNOWN_REACTANCE)
