"""Model files: the format follows the name."""

import gzip
import hashlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import BinaryIO

import numpy as np

from mpsgen.base.errors import InputError
from mpsgen.base.files import atomic_open, read_chunks, scratch_folder
from mpsgen.base.limits import MAX_MODEL_BYTES
from mpsgen.milp.lp import lp_text
from mpsgen.milp.model import Model
from mpsgen.milp.mps import mps_text

FORMATS = {"mps": mps_text, "lp": lp_text}


def is_model_file(path: Path) -> bool:
    return _suffix(path) in FORMATS


def _suffix(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix[1:]


def model_format(path: Path) -> str:
    if (name := _suffix(path)) not in FORMATS:
        raise InputError(f"{path}: a model file's name must end in .mps, .lp, .mps.gz or .lp.gz")
    return name


def stream_model(model: Model, file: BinaryIO, name: Path, header_lines: Sequence[str] = ()) -> str:
    """Write the model in the format that `name` asks for, and return the SHA-256 of its uncompressed text."""
    if not all(np.isfinite(part).all() for part in (model.cost, model.lower, model.upper, model.matrix.data)):
        raise ValueError("only finite numbers can be written: readers disagree on the others")
    digest = hashlib.sha256()
    compress = name.suffix.lower() == ".gz"
    with gzip.GzipFile("", "wb", 4, file, mtime=0) if compress else nullcontext(file) as stream:
        for chunk in FORMATS[model_format(name)](model, header_lines):
            digest.update(chunk)
            stream.write(chunk)
    return digest.hexdigest()


@contextmanager
def plain_copy(path: Path) -> Iterator[Path]:
    """An uncompressed copy under a simple name, for readers that need one."""
    with scratch_folder() as folder:
        copy = folder / f"model.{model_format(path)}"
        with atomic_open(copy) as file:
            file.writelines(read_chunks(path, MAX_MODEL_BYTES))
        yield copy


def read_model(path: Path) -> Model:
    """Read any model file, with HiGHS's reader."""
    import highspy

    from mpsgen.milp.highs import model_of

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    with plain_copy(path) as copy:
        failed = highs.readModel(str(copy)) == highspy.HighsStatus.kError
    if failed or highs.getNumCol() == 0:
        raise InputError(f"{path}: HiGHS cannot read this as an {model_format(path).upper()} model")
    if (model := model_of(highs)) is None:
        raise InputError(
            f"{path}: maximises, or has an objective constant, quadratic terms or semi-continuous columns; "
            "solvers read those differently, so only plain minimisation is compared"
        )
    return model
