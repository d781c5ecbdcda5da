"""A user's own model: how it is checked, and what a stored scenario knows of it."""

from collections.abc import Iterator
from typing import Any, ClassVar, NoReturn

import numpy as np
from attrs import frozen

from desksim.errors import InputError
from desksim.models.stocks.model import Jumps, Model
from desksim.parameters import flag, parameter, table
from desksim.python_class import PythonClass

ROUNDING = 1e-9


def faults_of(model: Model) -> Iterator[str]:
    """What would make the prices of a user's model wrong, each with its remedy."""
    called = type(model).__name__
    try:
        hash(model)
        at_zero, at_minus_i = np.asarray(model.log_characteristic(np.array([0j, -1j]), 1.0))
    except TypeError as error:
        if "unhashable" not in str(error):
            raise
        yield f"{called} cannot be hashed. Give it no decorator, and tuples in place of lists."
        return
    except InputError as error:
        yield str(error)
        return
    if not abs(at_zero) < ROUNDING:
        yield f"{called}.log_characteristic is {at_zero:.3g} at u = 0. Correct it to give 0."
    if not abs(at_minus_i) < ROUNDING:
        yield (
            f"{called} does not keep to its forward: log_characteristic(-1j, 1) is "
            f"{at_minus_i.real:.3g}, not 0. Take that drift out of it and out of step."
        )
    if model.jumps is not None and model.initial_variance is not None:
        # The tables hold one further Greek, and CVA's regression takes a whole move for diffusion.
        yield f"{called} has both jumps and a variance that moves. Keep only one of the two."
    cls = type(model)
    if (
        cls.exponent is not Model.exponent
        and cls.log_characteristic is not Model.log_characteristic
    ):
        yield f"{called} would keep a built-in model's prices. Derive it from desksim.Model."


def has_undeclared_jumps(model: Model) -> bool:
    """Whether a model's returns vary by more than its diffusion, with no `jumps` to say how."""
    if model.jumps is not None or model.initial_variance is not None:
        return False
    return model.log_variance(1.0) > 1.001 * float(model.diffusion_variance(None)) + ROUNDING


@frozen(kw_only=True)
class AbsentModel(Model):
    """What a stored run knows of a user's model: a name and terms. It cannot step or price."""

    name: ClassVar[str] = "python"

    python: PythonClass = parameter(table(PythonClass))
    has_jumps: bool = parameter(flag, False)

    @classmethod
    def of(cls, model: Model) -> "AbsentModel":
        """What a file keeps of a user's model."""
        return cls(python=PythonClass.of(model), has_jumps=model.jumps is not None)

    @property
    def jumps(self) -> Jumps | None:
        return Jumps(np.empty(0), np.empty(0)) if self.has_jumps else None

    def diffusion_variance(self, *_: Any, **__: Any) -> NoReturn:
        raise InputError(self.python.absence("model"))

    exponent = step = quote = diffusion_variance
