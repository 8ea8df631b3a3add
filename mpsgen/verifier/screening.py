"""Bound what each contingency can add to the targets' variances, with a fixed number of solves for them all.

A contingency frees the readings to move unseen in a few *directions*: one for each row that is lost and, for each line
that is out, the pattern in which the readings hold its flow. Let A have these as columns, U = A'H, and
S = A'A - U (H'H)^+ U'. Freeing them adds y' S^-1 y to the variance of a target f, with y = U (H'H)^+ f'. That is exact
for losses, and an upper bound for outages, after which the line's flow is also known to be zero.

S is the covariance of the residuals along A under unit noise, and a weighted sum of y y' over all targets is the
covariance of U (H'H)^+ f' for a random sum f of targets. So both are sampled, to within a known factor.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from mpsgen.base.arrays import Bools, Floats, Ints
from mpsgen.base.incidence import incidence_of_lists
from mpsgen.base.least_squares import BATCH, LeastSquares
from mpsgen.grid.wired_contingencies import WiredContingencies, WiredContingency
from mpsgen.verifier.measurements import NEVER_LOST, Measurements

_SAMPLES = 64
_LEAST_SHARE = 0.2
"""The chance that a sampled sum of squares is below this share of the true one is about 1e-11."""
_TAIL = 7.0
"""And that the norm of a Gaussian matrix is this far above the sum of the roots of its sides."""

_CRITICAL = 1e-10
"""A direction whose residual has less variance is taken to have none."""
_SMALL = 0.01
"""Below this variance, what an outage leaves in its direction counts for the ranking."""
_ROUNDING_MARGIN = 100.0
_MOST_GATHERED = 50_000
"""Directions whose samples are held in one array."""


class Screening:
    """Ranks and rules out contingencies, for one factorisation of the intact readings."""

    def __init__(
        self, measurements: Measurements, flows: sparse.csr_array, fit: LeastSquares, contingencies: WiredContingencies
    ):
        self.fit, self.contingencies = fit, contingencies
        shares, lost = measurements.share_of_line.T.tocsr(), np.flatnonzero(measurements.unit != NEVER_LOST)
        shares.resize((shares.shape[0], fit.height))
        self.outages, length = _normalised(shares)
        """Per line: its direction, of length 1 unless no reading holds its flow."""
        self.flows = flows.multiply(length[:, None]).tocsr()
        """Per line: how far its flow moves the readings in that direction."""
        self.is_read = length > 0
        self._anchors = {*measurements.anchors.tolist(), *fit.row_of_gauge}
        shape = len(contingencies.wiring.devices), fit.height
        self.rows_of_unit = sparse.csr_array((np.ones(len(lost)), (measurements.unit[lost], lost)), shape=shape)
        in_use = shares.multiply(np.diff(fit.rows.indptr) > 0).tocsr()  # A blank row would dilute its direction.
        self._directions = sparse.vstack([sparse.eye_array(fit.height), _normalised(in_use)[0]], format="csr")
        """One for each row, and then one for each line."""

    def likely_harm(self, contingencies: Sequence[WiredContingency], targets: sparse.csr_array) -> Floats:
        """Per contingency: a guess at the variance that it adds to all targets together, by which to rank it."""
        effects, harm = self._sampled_effects(targets, np.ones(targets.shape[0])), np.zeros(len(contingencies))
        for positions, directions in self._grouped(contingencies, self._frees_others):
            covariance = _covariances(self._noise[0][directions])
            covariance += self._regained[directions][:, :, None] * np.eye(directions.shape[1])
            harm[positions] = _added_variance(covariance, effects[directions])[0]
        return harm

    def suspects(
        self, contingencies: Sequence[WiredContingency], targets: sparse.csr_array, slack: Floats
    ) -> list[WiredContingency]:
        """The contingencies that may add more than its `slack` to the variance of some target, in the same order."""
        effects, share = self._sampled_effects(targets, slack**-0.5), np.zeros(len(contingencies))
        for positions, directions in self._grouped(contingencies, self._frees_others):
            added, least = _added_variance(_covariances(self._noise[0][directions]), effects[directions])
            doubt = (1 + (directions.shape[1] ** 0.5 + _TAIL) / _SAMPLES**0.5) ** 2 / _LEAST_SHARE
            share[positions] = np.where(least > _CRITICAL, doubt * added, np.inf)
        return [contingencies[position] for position in np.flatnonzero(~(share <= 1)).tolist()]

    def keep_full_rank(self, contingencies: Sequence[WiredContingency]) -> Bools:
        """Per contingency: it is proved to expose no angle, since the residuals move in every direction that it frees.

        An attack could follow a direction only if no residual had a part along it. Rounding gives a residual r at
        most the part sum over v of sd[v] |H'r|[v], where sd is an angle's standard error, and that is allowed for.
        """
        residuals, errors = map(np.hstack, zip(*self.fit.fits_of_noise(_SAMPLES, seed=1), strict=True))
        most_error = np.sqrt((errors**2).mean(axis=1) / _LEAST_SHARE)
        rounding = (most_error @ np.abs(self.fit.rows.T @ residuals)).max()
        along, keeps = self._directions @ residuals, np.ones(len(contingencies), dtype=bool)
        for positions, directions in self._grouped(contingencies, self.is_read):
            least = np.linalg.eigvalsh(_covariances(along[directions]))[:, 0]
            keeps[positions] = least > max(_CRITICAL, _ROUNDING_MARGIN * rounding**2)
        return keeps

    def _grouped(self, contingencies: Sequence[WiredContingency], freeing: Bools) -> Iterator[tuple[Ints, Ints]]:
        """The positions of contingencies that have equally many directions, and a row of those directions for each.

        Only the lines that are `freeing` have one.
        """
        lost = incidence_of_lists([*map(self.contingencies.units, contingencies)], self.rows_of_unit.shape[0])
        opened = incidence_of_lists([contingency.lines for contingency in contingencies], len(self.is_read))
        freed = sparse.hstack([lost @ self.rows_of_unit, opened.multiply(freeing)], format="csr")
        freed.eliminate_zeros()
        sizes = np.diff(freed.indptr)
        for size in np.unique(sizes[sizes > 0]).tolist():
            alike = np.flatnonzero(sizes == size)
            for positions in np.array_split(alike, min(len(alike), 1 + len(alike) * size // _MOST_GATHERED)):
                yield positions, freed.indices[freed.indptr[positions, None] + np.arange(size)].astype(np.int64)

    @cached_property
    def _frees_others(self) -> Bools:
        """Per line: whether its direction can bear on the flow of any other.

        It cannot if the outage cuts off a part in which no angle is read, since it is then just the shift of that part.
        """
        frees_others = self.is_read.copy()
        for line in np.flatnonzero(self.is_read & (self._outage_residuals < _CRITICAL)).tolist():
            cut_off = self.contingencies.disconnected((line,))
            frees_others[line] = not (cut_off and self._anchors.isdisjoint(cut_off))
        return frees_others

    @cached_property
    def _outage_residuals(self) -> Floats:
        """Per line: S for its outage alone."""
        return (self._noise[0][self.fit.height :] ** 2).mean(axis=1)

    @cached_property
    def _noise(self) -> tuple[Floats, Floats]:
        """Under unit noise: samples of the residual in each direction, and the variance of each outage's remainder."""
        residuals, variance = [], np.zeros(len(self.is_read))
        for residual, angles in self.fit.fits_of_noise(_SAMPLES, seed=1):
            residuals.append(self._directions @ residual)
            variance += ((self._remainders @ angles) ** 2).sum(axis=1) / _SAMPLES
        return np.hstack(residuals), variance

    def _sampled_effects(self, targets: sparse.csr_array, weights: Floats) -> Floats:
        """Per direction: samples of y for random sums of the weighted targets."""
        rng = np.random.default_rng(2)
        draws = (weights[:, None] * rng.standard_normal((len(weights), BATCH)) for _ in range(_SAMPLES // BATCH))
        return np.hstack([self._directions @ self.fit.solve(targets=targets.T @ draw)[0] for draw in draws])

    @cached_property
    def _remainders(self) -> sparse.csr_array:
        """Per line: the reading that is left in its direction while it is out, which the bound does without."""
        return self.outages @ self.fit.rows - self.flows

    @cached_property
    def _regained(self) -> Floats:
        """Per direction: roughly what an outage's remainder adds to S.

        That matters only where S is small. Such directions are few and act locally, so many can share one solve.
        """
        residuals, variance = self._noise
        lines = np.flatnonzero(self._frees_others & (self._outage_residuals < _SMALL))
        regained, probe = np.zeros(len(residuals)), np.arange(len(lines)) % _SAMPLES
        for first in range(0, min(len(lines), _SAMPLES), BATCH):
            taken = (first <= probe) & (probe < first + BATCH)
            these, member = lines[taken], np.eye(BATCH)[probe[taken] - first]
            angles = self.fit.solve(self.outages[these].T @ member)[1]
            coupling = (self._remainders[these] @ angles * member).sum(axis=1)
            regained[self.fit.height + these] = coupling**2 / (1 + variance[these])
        return regained


def _normalised(rows: sparse.csr_array) -> tuple[sparse.csr_array, Floats]:
    """The rows at a length of 1 or 0, and the lengths that they had."""
    length = np.sqrt(rows.multiply(rows).sum(axis=1))
    return rows.multiply(1 / np.where(length > 0, length, 1)[:, None]).tocsr(), length


def _covariances(samples: Floats) -> Floats:
    return samples @ samples.transpose(0, 2, 1) / _SAMPLES


def _added_variance(covariances: Floats, effects: Floats) -> tuple[Floats, Floats]:
    """Per contingency: the mean of y' S^-1 y over the samples of y, and the least eigenvalue of S."""
    eigenvalues, eigenvectors = np.linalg.eigh(covariances)
    along = ((eigenvectors.transpose(0, 2, 1) @ effects) ** 2).mean(axis=2)
    return (along / np.maximum(eigenvalues, np.finfo(float).eps)).sum(axis=1), eigenvalues[:, 0]
