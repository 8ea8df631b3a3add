"""A model file and the manifest beside it.

The manifest holds the whole problem. The model is whatever the file says, and its device columns are known by their
names, so no formulation's code is part of the format.
"""

import re
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from mpsgen.base.arrays import Bools
from mpsgen.base.errors import InputError
from mpsgen.base.files import atomic_open, read_chunks, staged
from mpsgen.base.limits import MAX_MODEL_BYTES
from mpsgen.base.resources import render
from mpsgen.formulations.encoding import AttackRows, Encoding
from mpsgen.formulations.names import Naming
from mpsgen.formulations.registry import FORMULATIONS, Formulation
from mpsgen.grid.network import Nodes
from mpsgen.grid.problem import Problem
from mpsgen.grid.wiring import Wiring
from mpsgen.milp.files import model_format, read_model, stream_model
from mpsgen.milp.model import Model
from mpsgen.storage.documents import document_text, open_document
from mpsgen.storage.fingerprints import (
    file_sha256,
    first_fingerprint,
    model_digest,
    problem_fingerprint,
    station_fingerprint,
)
from mpsgen.storage.problems import problem_entries, problem_of
from mpsgen.storage.terms import Terms, first_terms, remembered_terms


@dataclass(frozen=True, eq=False)
class Instance:
    """A problem in one formulation."""

    problem: Problem
    formulation: Formulation
    relax: bool
    model: Model
    encoding: Encoding | None = None
    """None if the model was parsed from its file."""
    changed: bool = False
    """The file is not the one that mpsgen wrote."""
    unfused: bool = False
    """Release 1.0 wrote it, and took the network's closed switches for lines."""
    terms: Mapping[str, Terms] = field(default_factory=dict)
    """By solver: those of the run, or of the run script, that the model was written for."""
    sha256: str | None = None
    """Of the file that it was read from."""

    @classmethod
    def of(cls, problem: Problem, formulation: Formulation, relax: bool, rows: AttackRows | None = None) -> "Instance":
        encoding = formulation.build(problem, relax, rows)
        return cls(problem, formulation, bool(relax), encoding.model, encoding)

    @cached_property
    def wiring(self) -> Wiring:
        """The sensors that the model's columns stand for."""
        problem = self.problem
        if self.unfused:
            return Wiring.of(Nodes.apart(problem.network), problem.devices, problem.reference)
        return problem.wiring

    @property
    def naming(self) -> Naming:
        return Naming.of(self.wiring)

    @cached_property
    def is_attack_row(self) -> Bools:
        return np.strings.endswith(self.model.rows, b"_attack")

    @property
    def is_complete(self) -> bool:
        """Whether the model states the whole requirement, and is not a relaxation by some attack rows."""
        return self.formulation.is_complete(self.problem.requirement) and not self.is_attack_row.any()

    def rows(self) -> AttackRows:
        """The model's attack rows, over the entries of a choice."""
        block, width = self.model.matrix.tocsr()[self.is_attack_row], len(self.problem.objective.cost)
        place = self.naming.sensors_of(self.model.columns)[block.indices]
        matrix = sparse.csr_array((block.data, place, block.indptr), shape=(block.shape[0], width))
        return AttackRows(matrix, self.model.row_lower[self.is_attack_row])

    def summary(self) -> dict[str, Any]:
        return {
            "formulation": self.formulation.name,
            "relax": self.relax,
            **self.model.statistics(),
            "changed": self.changed,
        }


def manifest_path(model: Path) -> Path:
    return model.with_name(f"{model.name}.manifest.json")


def find_manifest(model: Path) -> Path | None:
    """The manifest beside a model, even if the model has since been compressed or decompressed."""
    name = model.name[:-3] if model.suffix.lower() == ".gz" else f"{model.name}.gz"
    candidates = [manifest_path(model), manifest_path(model.with_name(name))]
    return next((path for path in candidates if path.is_file()), None)


def write_model(instance: Instance, path: Path) -> None:
    """Write the model alone, for a run that keeps no files."""
    with atomic_open(path) as file:
        stream_model(instance.model, file, path)


def write_instance(instance: Instance, path: Path) -> None:
    """Write the model and its manifest; either both replace what was there, or neither does."""
    file_format, problem, fingerprint = model_format(path), instance.problem, problem_fingerprint(instance.problem)
    header = render(
        "model-header.txt.j2",
        name=ascii(problem.network.name)[1:-1][:80],
        origin=ascii(problem.origin)[1:-1][:100],
        instance=instance,
        fingerprint=fingerprint,
    )
    with staged(path, manifest_path(path)) as (model_draft, manifest_draft):
        with model_draft.open("wb") as file:
            digest = stream_model(instance.model, file, path, header.splitlines())
        terms = _earlier_terms(manifest_path(path), digest) | dict(instance.terms)
        model = {"file_format": file_format, "sha256": digest, "digest": model_digest(instance.model)}
        entries = {
            "model": model | instance.summary(),
            "terms": {solver: asdict(one) for solver, one in terms.items()},
            "fingerprint": fingerprint,
            "station_fingerprint": station_fingerprint(problem),
        }
        manifest_draft.write_bytes(document_text("manifest", entries | problem_entries(problem)).encode())


def read_instance(path: Path, manifest: Path | None = None) -> Instance:
    """The model as its file has it, with the problem of its manifest. A manifest that was changed is refused."""
    model_format(path)
    head = next(read_chunks(path, MAX_MODEL_BYTES), b"")[:8192]
    manifest = manifest or find_manifest(path)
    if manifest is None:
        raise InputError(
            f"{path}: its manifest {manifest_path(path).name} is not beside it; `mpsgen build` writes both. "
            "If the model was renamed or saved again, name the manifest with --manifest"
        )
    stamp = found[1].decode() if (found := re.search(rb"Fingerprint: ([0-9a-f]{64})", head)) else None
    altered = f"{manifest}: its problem is not the one that {path.name} was built from; it has been changed"
    with ThreadPoolExecutor(1) as beside, open_document(manifest, "manifest") as document:
        digest, stated, problem = beside.submit(file_sha256, path), document["model"], problem_of(document)
        relax, old = bool(stated["relax"]), document["version"] == 1
        if (formulation := FORMULATIONS.get(stated["formulation"])) is None:
            raise ValueError(f"it names the formulation {stated['formulation']!r}")
        recorded = document.get("fingerprint"), document.get("station_fingerprint")
        if not old and recorded != (problem_fingerprint(problem), station_fingerprint(problem)):
            raise InputError(altered)
        if not old and stamp not in (None, document["fingerprint"]):
            raise InputError(
                f"{path}: was built from another problem than that of {manifest.name}, as its header shows"
            )
        changed = stated["sha256"] != digest.result()
        instance = None if changed or old else _rebuilt(problem, formulation, relax, stated["digest"])
        instance = instance or Instance(problem, formulation, relax, read_model(path), changed=changed)
        if old and not changed and first_fingerprint(problem, formulation.name, instance.model) != stamp:
            raise InputError(altered)
        unfused = old and problem.nodes.fused is not problem.network
        terms = first_terms(path) if old else remembered_terms(document)
        instance = replace(instance, unfused=unfused, terms=terms, sha256=digest.result())
    if changed and len(problem.devices) and (instance.naming.sensors_of(instance.model.columns) < 0).all():
        raise InputError(f"{path}: has no column for any device of {manifest.name}; its columns must keep their names")
    return instance


def _rebuilt(problem: Problem, formulation: Formulation, relax: bool, digest: str) -> Instance | None:
    """The instance formulated again, if that gives the very same model. It is several times faster than parsing."""
    if formulation.is_generated or problem.is_stricter or formulation.objection(problem, relax):
        return None
    with suppress(InputError):
        instance = Instance.of(problem, formulation, relax)
        return instance if model_digest(instance.model) == digest else None
    return None


def _earlier_terms(manifest: Path, sha256: str) -> dict[str, Terms]:
    """The terms of an earlier manifest for the same model, whose run scripts are still in use."""
    with suppress(InputError), open_document(manifest, "manifest") as document:
        return remembered_terms(document) if document["model"]["sha256"] == sha256 else {}
    return {}
