"""The types of the public functions' arguments, checked in one place. Their values are checked where they are used."""

import inspect
import os
import reprlib
from collections.abc import Callable, Iterable, Mapping
from functools import wraps
from numbers import Integral, Real
from typing import Any

from mpsgen.base.errors import InputError, unknown_choice

_PATH = (str, os.PathLike)
Expected = tuple[str, tuple[type, ...]]
"""What an argument should be, in words and as types."""

_EXPECTED: dict[str, Expected] = {
    name: (advice, types)
    for names, advice, types in (
        ("path output manifest refine certificate solver_program", "the path of a file or folder", _PATH),
        ("model solution", "the path of a file, such as build or solve(output=...) writes", _PATH),
        ("format formulation preset solver solver_command solver_route", "a text", (str,)),
        ("time_limit gap", "a number", (Real,)),
        ("seed solver_seed threads", "a whole number", (Integral,)),
        ("relax start certify", "True or False", (bool, Integral)),
        ("price", "a dict such as {'pmu': 40000, 'flow': 4500}", (Mapping,)),
        ("solver_options", "a dict of the solver's own options", (Mapping,)),
        ("costs plan", "a path, a DataFrame or a list of Device", (*_PATH, Iterable)),
        ("substations", "a path, a DataFrame or a dict from bus to substation", (*_PATH, Iterable)),
        ("zero_injection", "'auto', 'none' or a list of buses", (Integral, Iterable)),
        ("reference_buses", "a list of buses", (Integral, Iterable)),
    )
    for name in names.split()
}
_OF_THE_PROBLEM = ("costs", "preset", "price", "seed", "substations", "zero_injection", "reference_buses")


def check_argument(function: str, name: str, value: object, expected: Expected | None = None) -> None:
    """Refuse a value that has not the `expected` type, or else the one that arguments of this name have."""
    advice, types = expected or _EXPECTED.get(name, ("", (object,)))
    plain = value.item() if getattr(value, "shape", None) == () and hasattr(value, "item") else value  # numpy's scalars
    if advice and (not isinstance(plain, types) or (isinstance(plain, bool) and bool not in types)):
        raise InputError(f"{function}: {name} must be {advice}, not {_shown(value)}")
    if isinstance(value, _PATH) and types == _PATH and (not os.fspath(value) or "\0" in str(value)):
        raise InputError(f"{function}: {name} must be {advice}, not {value!r}")


def _shown(value: object) -> str:
    kind = type(value).__name__
    return f"the {kind} {reprlib.repr(value)}" if isinstance(value, str | Real | list | tuple) else kind


def checked(function: Callable[..., Any], requirement: Mapping[str, Expected]) -> Callable[..., Any]:
    """The function as users call it: a call that does not fit it is an InputError that says what to pass.

    `requirement` has the keyword arguments that state a problem's requirement.
    """
    signature, title = inspect.signature(function), function.__name__

    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        for name, value in _bound(title, signature, arguments, keywords, (*_OF_THE_PROBLEM, *requirement)).items():
            if value is not None or signature.parameters[name].default is inspect.Parameter.empty:
                check_argument(title, name, value, requirement.get(name))
        return function(*arguments, **keywords)

    call.__module__ = "mpsgen"  # Where pickle has to find it.
    return call


def _bound(
    title: str,
    signature: inspect.Signature,
    arguments: tuple[Any, ...],
    keywords: dict[str, Any],
    of_problem: tuple[str, ...],
) -> dict[str, Any]:
    """A call's arguments by name. `of_problem` are those that belong to `make_problem`, as the refusal then says."""
    names = list(signature.parameters)
    for name in (name for name in keywords if name not in names):
        if "problem" in names and name in of_problem:
            raise InputError(f"{title}: {name} is part of the problem: pass it to make_problem")
        raise unknown_choice(f"argument of {title}", name, names)
    try:
        return signature.bind(*arguments, **keywords).arguments
    except TypeError as error:
        leading = [name for name, one in signature.parameters.items() if one.kind is not one.KEYWORD_ONLY]
        raise InputError(f"{title}: {error}; it takes {' and '.join(leading)}, and anything else by name") from None
