"""Prove that a verified solution is optimal, and check the proof before saying so."""

import os
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf
from pathlib import Path

from mpsgen.base.arrays import Floats
from mpsgen.base.errors import FailedCertificate, FailedSolution, InputError
from mpsgen.base.files import StrPath, staged
from mpsgen.base.outputs import check_writable
from mpsgen.formulations.registry import FORMULATIONS, Formulation
from mpsgen.results.result import Result
from mpsgen.search.schedule import Schedule, seconds_to_check_proof
from mpsgen.solutions import read_solution
from mpsgen.solvers import Settings
from mpsgen.storage.folder import MODEL, PROOF, SOLUTION
from mpsgen.storage.instance import Instance, read_instance
from mpsgen.workflows.claiming import misstatement
from mpsgen.workflows.proof_checking import check_certificate, with_certificate
from mpsgen.workflows.verifying import best_of_file


def certify(
    model: StrPath,
    solution: StrPath,
    output: StrPath,
    *,
    time_limit: float | None = None,
    manifest: StrPath | None = None,
) -> Result:
    """Verify a solution, write a VIPR certificate of its optimality to a .vipr or .vipr.gz file, and check that.

    At the time limit, or if the solution is not optimal, the certificate is one of the best bound that was proved.
    """
    certifier = Certifier(Settings(time_limit), time.monotonic())
    return certifier.of_files(Path(model), Path(solution), Path(output), None if manifest is None else Path(manifest))


@dataclass(frozen=True)
class Certifier:
    """The time limit, gap and threads of a proof. The limit counts from `began`, a reading of `time.monotonic`."""

    settings: Settings
    began: float
    announce: Callable[[str], None] = lambda _stage: None

    @staticmethod
    def need_certifiable(formulation: Formulation, relax: bool, model: Path | None = None) -> None:
        """Refuse a model with continuous columns, on which the prover could not round."""
        whose = "" if model is None else f"{model}: "
        if not formulation.is_binary:
            fitting = ", ".join(name for name, one in FORMULATIONS.items() if one.is_binary)
            raise InputError(
                f"{whose}the {formulation.name} formulation cannot be certified, since it has continuous columns. "
                f"Leave out --formulation, or build one of: {fitting}"
            )
        if relax:
            raise InputError(
                f"{whose}a relaxed model cannot be certified, since its meters are continuous. "
                f"Build the {formulation.name} model without --relax, which has the same optimum"
            )

    def of_files(self, model: Path, solution: Path, output: Path, manifest: Path | None = None) -> Result:
        """Verify a solution file, and write and check its certificate."""
        if not output.name.lower().endswith((".vipr", ".vipr.gz")):
            raise InputError(f"{output}: a certificate's name must end in .vipr or .vipr.gz")
        check_writable(output)
        instance = read_instance(model, manifest)
        self.need_certifiable(instance.formulation, instance.relax, model)
        if misstatement(instance):
            cause = "was changed after it was built" if instance.changed else "takes closed switches for lines"
            raise InputError(f"{model}: {cause}, so its optimum need not be the problem's. Build it again")
        self.announce("verifying the solution")
        found, result = best_of_file(instance, solution)
        if not result.found_plan or found.values is None:
            raise FailedSolution(f"{solution}: was not certified: {'; '.join(result.errors) or 'it holds no plan'}")
        return self._certified(result, instance, found.values, model, output)

    def after_solve(self, result: Result, instance: Instance, workspace: Path, *, interrupted: bool) -> Result:
        """Add a certificate to a solve's workspace, which holds its model and solution.

        If no proof can be made, the result gets a warning. One that fails its check raises FailedCertificate.
        """
        if not result.found_plan:
            return result
        cause = "the solve was interrupted"
        try:
            if not interrupted and (values := read_solution(workspace / SOLUTION, instance.model).values) is not None:
                return self._certified(result, instance, values, workspace / MODEL, workspace / PROOF)
        except FailedCertificate as error:
            fault = FailedCertificate(
                "the plan is verified, but the proof of its optimality failed its check, which is a fault in mpsgen; "
                f"please report it: {str(error).replace(f'{workspace}{os.sep}', '')}"
            )
            fault.result = _without_certificate(result, "the proof failed its check")
            raise fault from error
        except (InputError, MemoryError) as error:
            cause = str(error) or "there is not enough memory"
        return _without_certificate(result, cause)

    def _certified(self, result: Result, instance: Instance, values: Floats, model: Path, output: Path) -> Result:
        """Prove and check. The file appears only once it is accepted, and Ctrl-C ends the proof at its bound."""
        from mpsgen.proofs.prover import ProofEffort, prove

        settings, schedule = self.settings, self._schedule(instance)
        effort = ProofEffort(
            schedule, settings.gap, settings.threads or 0, lambda stage: self.announce(f"proving: {stage}")
        )
        with staged(output) as (draft,), schedule.handling_interrupt():
            with draft.open("wb") as file:
                prove(instance.model, values, file, effort, compress=output.suffix.lower() == ".gz")
            self.announce("checking the certificate")
            return with_certificate(result, instance, values, check_certificate(model, draft))

    def _schedule(self, instance: Instance) -> Schedule:
        """What is left of the time limit, less what writing and checking will take, but no less than half of it."""
        left = inf if self.settings.time_limit is None else self.began + self.settings.time_limit - time.monotonic()
        return Schedule(max(left / 2, left - seconds_to_check_proof(instance.model.matrix.nnz)))


def _without_certificate(result: Result, cause: str) -> Result:
    return replace(result, warnings=(*result.warnings, f"there is no certificate: {cause}"))
