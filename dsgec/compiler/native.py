"""Generated functions as a tape: the list of arithmetic operations that they carry out, for a kernel to replay.

A generated function has no branches, so running it once on `Traced` numbers records it for all inputs. What does
not depend on the inputs is computed then and there. Replaying costs a few nanoseconds an operation, far less than
the linear algebra that follows, whereas compiling each model's functions to machine code takes seconds.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from types import FunctionType
from typing import Any, TypeAlias

import numpy as np

from dsgec.compiler.cache import cached_module, fingerprint, system_fingerprint
from dsgec.language.expressions import Expression
from dsgec.model.one_period import System

Step: TypeAlias = tuple[str, int, int]  # numpy's name for the operation, and the slots of its operands

# In terms of the operations that the kernel has.
_REWRITTEN: dict[str, Callable[..., Any]] = {
    "positive": lambda x: x,
    "greater": lambda x, y: np.less(y, x),
    "greater_equal": lambda x, y: np.less_equal(y, x),
    "not_equal": lambda x, y: 1.0 - np.equal(x, y),
    "sign": lambda x: (x > 0.0) - (x < 0.0) + 0.0 * np.minimum(abs(x), 1.0),
    "log10": lambda x: np.log(x) / np.log(10.0),
    "cbrt": lambda x: np.sign(x) * abs(x) ** (1 / 3),
}

# The derivative of z = f(x, y) by x and by y.
_SLOPES: dict[str, tuple[Callable[..., Any], ...]] = {
    "add": (lambda x, y, z: 1.0, lambda x, y, z: 1.0),
    "subtract": (lambda x, y, z: 1.0, lambda x, y, z: -1.0),
    "multiply": (lambda x, y, z: y, lambda x, y, z: x),
    "divide": (lambda x, y, z: 1.0 / y, lambda x, y, z: -z / y),
    "power": (lambda x, y, z: y * x ** (y - 1.0), lambda x, y, z: z * np.log(x)),
    "maximum": (lambda x, y, z: 1.0 * (x >= y), lambda x, y, z: 1.0 * (x < y)),
    "minimum": (lambda x, y, z: 1.0 * (x <= y), lambda x, y, z: 1.0 * (x > y)),
    "negative": (lambda x, y, z: -1.0,),
    "absolute": (lambda x, y, z: np.sign(x),),
    "log": (lambda x, y, z: 1.0 / x,),
    "exp": (lambda x, y, z: z,),
    "sqrt": (lambda x, y, z: 0.5 / z,),
    "sin": (lambda x, y, z: np.cos(x),),
    "cos": (lambda x, y, z: -np.sin(x),),
    "tan": (lambda x, y, z: 1.0 + z * z,),
    "sinh": (lambda x, y, z: np.cosh(x),),
    "cosh": (lambda x, y, z: np.sinh(x),),
    "tanh": (lambda x, y, z: 1.0 - z * z,),
    "arcsin": (lambda x, y, z: 1.0 / np.sqrt(1.0 - x * x),),
    "arccos": (lambda x, y, z: -1.0 / np.sqrt(1.0 - x * x),),
    "arctan": (lambda x, y, z: 1.0 / (1.0 + x * x),),
    "arcsinh": (lambda x, y, z: 1.0 / np.sqrt(x * x + 1.0),),
    "arccosh": (lambda x, y, z: 1.0 / np.sqrt(x * x - 1.0),),
    "arctanh": (lambda x, y, z: 1.0 / (1.0 - x * x),),
    "less": (),
    "less_equal": (),
    "equal": (),
}


class Traced(np.lib.mixins.NDArrayOperatorsMixin):
    """A number that depends on a tape's inputs. Arithmetic and numpy's functions on it add to the tape."""

    def __init__(self, tape: Tape, slot: int) -> None:
        self.tape, self.slot = tape, slot

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any, **options: Any) -> Any:
        name = ufunc.__name__
        if name in _REWRITTEN:
            return _REWRITTEN[name](*operands)
        if name not in _SLOPES or method != "__call__" or options:
            return NotImplemented
        left, right = (None if isinstance(x, Traced) else float(x) for x in (operands[0], operands[-1]))
        if (name, right) in (("add", 0), ("subtract", 0), ("multiply", 1), ("divide", 1), ("power", 1)):
            return operands[0]
        if (name, left) in (("add", 0), ("multiply", 1)):
            return operands[1]
        if (name, right) == ("power", 2):
            return self * self
        return self.tape.record((name, self.tape.slot(operands[0]), self.tape.slot(operands[-1])))

    def __bool__(self) -> bool:
        raise TypeError("a tape cannot branch")


class Tape:
    """Numbered slots, each an input, a constant, or one operation on earlier slots."""

    def __init__(self) -> None:
        self.values: list[float] = []  # of the constants; zero elsewhere
        self.steps: dict[int, Step] = {}
        self._known: dict[Step | str, int] = {}
        self._constants: set[int] = set()

    def inputs(self, count: int) -> list[Traced]:
        """New slots, next to each other."""
        self.values += [0.0] * count
        return [Traced(self, slot) for slot in range(len(self.values) - count, len(self.values))]

    def slot(self, number: Traced | float) -> int:
        if isinstance(number, Traced):
            return number.slot
        key = float(number).hex()
        if key not in self._known:
            self._known[key] = len(self.values)
            self._constants.add(len(self.values))
            self.values.append(float(number))
        return self._known[key]

    def record(self, step: Step) -> Traced:
        if step not in self._known:
            self._known[step] = len(self.values)
            self.steps[len(self.values)] = step
            self.values.append(0.0)
        return Traced(self, self._known[step])

    def behind(self, slots: Iterable[int]) -> list[int]:
        """These slots and all that they are computed from, in the order of computing."""
        found, waiting = set(), list(slots)
        while waiting:
            if (slot := waiting.pop()) not in found:
                found.add(slot)
                waiting += self.steps[slot][1:] if slot in self.steps else ()
        return sorted(found)

    def gradients(self, outputs: Sequence[Any], inputs: Sequence[Traced]) -> list[dict[int, Any]]:
        """For each output, its derivatives by the inputs that it depends on, by their place in `inputs`."""
        slots = [self.slot(output) for output in outputs]
        found: dict[int, dict[int, Any]] = {given.slot: {place: 1.0} for place, given in enumerate(inputs)}
        for slot in self.behind(slots):
            if slot not in self.steps:
                continue
            name, *operands = self.steps[slot]
            numbers = [
                np.float64(self.values[s]) if s in self._constants else Traced(self, s) for s in operands
            ]
            gradient: dict[int, Any] = {}
            for slope, operand in zip(_SLOPES[name], operands, strict=False):
                if found.get(operand):
                    factor = slope(*numbers, Traced(self, slot))
                    for place, inner in found[operand].items():
                        gradient[place] = gradient.get(place, 0.0) + factor * inner
            found[slot] = gradient
        return [found.get(slot, {}) for slot in slots]


class _Row(list[Any]):
    """Stands in for a generated function's arrays."""

    @property
    def shape(self) -> tuple[int]:
        return (len(self),)

    def copy(self) -> _Row:
        return _Row(self)


class _Numpy:
    def __getattr__(self, name: str) -> Any:
        if name in ("empty", "zeros"):
            return lambda shape: _Row([0.0] * shape[0])
        return getattr(np, name)


def trace(function: Callable[..., Any], *arrays: Iterable[Any]) -> Any:
    """Call a generated function on arrays in which some numbers are `Traced`; it returns lists."""
    assert isinstance(function, FunctionType)
    tracing = FunctionType(function.__code__, {**function.__globals__, "np": _Numpy()})
    rows = [_Row(x if isinstance(x, Traced) else np.float64(x) for x in array) for array in arrays]
    with np.errstate(all="ignore"):
        return tracing(*rows)


def function_of(system: System, expressions: Sequence[Expression]) -> Callable[..., Any]:
    """The generated function `(variables, shocks, parameters)` that gives the values of these at rest."""

    def make() -> str:
        from dsgec.compiler.functions import static_function

        values = [(expression, "") for expression in expressions]
        return f"import numpy as np\n\n\n{static_function(system, values, 'values', 'One for each expression.')}\n"

    return cached_module("values", fingerprint(system_fingerprint(system), expressions), make).values
