"""The hashes that tie a model to its manifest. They are part of the stored format."""

import hashlib
import json
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from mpsgen.base.files import read_chunks
from mpsgen.base.limits import MAX_MODEL_BYTES
from mpsgen.grid.problem import Problem
from mpsgen.milp.model import Model
from mpsgen.storage.problems import requirement_entry, station_entries


def problem_fingerprint(problem: Problem) -> str:
    """Hash the problem. The hash stands in the manifest and in the model's header, and ties them together."""
    network, devices = problem.network, problem.devices
    reads = [(at, devices.reads[at]) for at in np.flatnonzero(devices.states_reads).tolist()]
    texts = [*network.buses, *network.circuits, json.dumps([requirement_entry(problem.requirement), reads])]
    taps = np.ones(0) if network.taps is None else network.taps
    arrays = [*_problem_arrays(problem), taps, devices.role]
    if problem.uses_substations or (devices.at >= 0).any():
        prices = np.zeros(0) if problem.substation_prices is None else problem.substation_prices
        arrays += [devices.at, network.substations.of_bus, prices]
    return _digest(texts, arrays)


def station_fingerprint(problem: Problem) -> str | None:
    """Hash the MVA base and what the substations follow from; None for a network that was stored without them.

    It stands in the manifest alone, so that a model's bytes do not depend on what the model does not use.
    """
    entries, voltages = station_entries(problem.network), problem.network.voltages
    return _digest([json.dumps(entries)], [] if voltages is None else [voltages]) if entries else None


def first_fingerprint(problem: Problem, formulation: str, model: Model) -> str:
    """The fingerprint of format version 1, which covers the model too."""
    texts = [formulation, *problem.network.buses, *problem.network.circuits]
    return _digest(texts, [*_problem_arrays(problem), *_model_arrays(model)])


def model_digest(model: Model) -> str:
    names = hashlib.sha256(model.columns.tobytes() + model.rows.tobytes()).hexdigest()
    return _digest([names], _model_arrays(model))


def _problem_arrays(problem: Problem) -> list[np.ndarray]:
    network, devices = problem.network, problem.devices
    of_network = [network.ends, network.reactance, network.zero_injection, network.star_point]
    return [*of_network, devices.key, devices.cost, devices.status, problem.zero_injection, problem.reference]


def _model_arrays(model: Model) -> list[np.ndarray]:
    bounds = [model.cost, model.lower, model.upper, model.integer, model.row_lower, model.row_upper]
    return [*bounds, model.matrix.indptr, model.matrix.indices, model.matrix.data]


def _digest(texts: Iterable[str], arrays: Iterable[np.ndarray]) -> str:
    digest = hashlib.sha256("\n".join(texts).encode("utf-8", "replace"))
    for part in arrays:
        numbers = np.add(part, 0.0, dtype=np.float64, order="C").astype("<f8", copy=False)
        numbers[~np.isfinite(numbers)] = np.inf  # Zero and NaN each have more than one pattern of bits.
        digest.update(numbers.data)
    return digest.hexdigest()


def file_sha256(path: Path) -> str:
    """Hash a file's uncompressed text, since gzip's bytes differ between its implementations."""
    digest = hashlib.sha256()
    for chunk in read_chunks(path, MAX_MODEL_BYTES):
        digest.update(chunk)
    return digest.hexdigest()
