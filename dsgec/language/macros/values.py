"""The values of the macro language, and its operators and functions."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable
from enum import Enum
from typing import Any, TypeAlias

from dsgec import limits


class MacroFault(Exception):
    """An expression has no value. Whoever catches this knows the place."""

    def __init__(self, message: str, help: str = "") -> None:
        super().__init__(message)
        self.help = help


class Truth(Enum):
    """Not Python's bool, which equals 1."""

    FALSE = False
    TRUE = True


class Group:
    """An array or a tuple. It knows its size with all that is inside, so that doubling it cannot run away."""

    __slots__ = ("depth", "items", "size")

    def __init__(self, items: Iterable[Value]) -> None:
        self.items = tuple(items)
        self.size: int = sum(map(size, self.items)) + 1
        self.depth: int = 1 + max((item.depth for item in self.items if isinstance(item, Group)), default=0)
        check_length(self.size - 1)
        if self.depth > limits.MACRO_DEPTH:
            raise MacroFault(f"arrays are nested more than the limit of {limits.MACRO_DEPTH} deep")

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and isinstance(other, Group) and self.items == other.items

    def __hash__(self) -> int:
        return hash(self.items)


class Array(Group):
    __slots__ = ()


class Tuple(Group):
    __slots__ = ()


Value: TypeAlias = Truth | float | str | Group

_KINDS = {Truth: "a boolean", float: "a number", str: "a string", Array: "an array", Tuple: "a tuple"}


def kind(value: Value) -> str:
    return _KINDS[type(value)]


def size(value: Value) -> int:
    return value.size if isinstance(value, Group) else 1 + len(value) // 50 if isinstance(value, str) else 1


def check_length(length: float) -> None:
    if length > limits.LIST_LENGTH:
        raise MacroFault(f"this value is longer than the limit of {limits.LIST_LENGTH:,} entries")


def shown(value: Value) -> str:
    """The text that @{...} leaves. Numbers keep 15 digits, as in Dynare."""
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, Truth):
        return value.name.lower()
    inner = ", ".join(map(shown, value.items))
    return f"[{inner}]" if isinstance(value, Array) else f"({inner})"


def holds(value: Value) -> bool:
    if isinstance(value, Truth):
        return value is Truth.TRUE
    if isinstance(value, float):
        return value != 0
    raise MacroFault(f"a condition must be a boolean or a number, and this is {kind(value)}")


def _like_c(function: Callable[..., float]) -> Callable[..., float]:
    """Infinity or NaN where Python would raise."""

    def apply(*numbers: float) -> float:
        try:
            return float(function(*numbers))
        except OverflowError:
            return math.inf
        except ValueError:
            return -math.inf if function in (math.log, math.log10) and numbers == (0,) else math.nan
        except ZeroDivisionError:
            return numbers[0] * math.copysign(math.inf, numbers[-1])

    return apply


_ARITHMETIC: dict[str, Callable[..., float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": _like_c(operator.truediv),
    "^": _like_c(lambda base, power: math.inf if base == 0 > power else math.pow(base, power)),
}
_ORDER: dict[str, Callable[[Any, Any], bool]] = {
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
}


def binary(sign: str, left: Value, right: Value) -> Value:
    if sign in ("==", "!="):
        return Truth((left == right) == (sign == "=="))
    if sign in _ORDER and type(left) is type(right) and isinstance(left, float | str):
        return Truth(_ORDER[sign](left, right))
    if isinstance(left, float) and isinstance(right, float) and sign in _ARITHMETIC:
        return _ARITHMETIC[sign](left, right)
    if isinstance(left, str) and isinstance(right, str) and sign == "+":
        check_length(len(left) + len(right))
        return left + right
    if isinstance(left, Array) and isinstance(right, Array) and sign in "+-*|&":
        return _on_arrays(sign, left, right)
    if isinstance(left, Array) and isinstance(right, float) and sign == "^" and right.is_integer():
        if right > limits.MACRO_DEPTH:
            raise MacroFault(f"the power of an array is above the limit of {limits.MACRO_DEPTH}")
        power = left
        for _ in range(int(right) - 1):
            power = _on_arrays("*", power, left)
        return power
    mixed = sign == "+" and {type(left), type(right)} == {str, float}
    raise MacroFault(
        f"`{sign}` does not apply to {kind(left)} and {kind(right)}",
        "write (string) before the number" if mixed else "",
    )


def _on_arrays(sign: str, left: Array, right: Array) -> Array:
    if sign == "+":
        return Array(left.items + right.items)
    if sign == "*":
        check_length((left.size - 1) * len(right.items) + (right.size - 1) * len(left.items))
        return Array(Tuple(_spread(a) + _spread(b)) for a in left.items for b in right.items)
    if sign == "-":
        removed = set(right.items)
        return Array(item for item in left.items if item not in removed)
    present = set(left.items)
    if sign == "&":
        return Array(item for item in right.items if item in present)
    return Array((*left.items, *(item for item in dict.fromkeys(right.items) if item not in present)))


def _spread(value: Value) -> tuple[Value, ...]:
    return value.items if isinstance(value, Tuple) else (value,)


def prefix(sign: str, value: Value) -> Value:
    if sign == "!":
        return Truth(not holds(value))
    if sign.startswith("("):
        return _cast(sign.strip("() \t\n").lower(), value)
    if not isinstance(value, float):
        raise MacroFault(f"`{sign}` does not apply to {kind(value)}")
    return -value if sign == "-" else value


def _cast(target: str, value: Value) -> Value:
    if target == "string":
        return shown(value)
    if target in ("array", "tuple"):
        return (Array if target == "array" else Tuple)(value.items if isinstance(value, Group) else [value])
    if isinstance(value, Group):
        if len(value.items) != 1:
            raise MacroFault(f"({target}) needs {kind(value)} of one entry, and this has {len(value.items)}")
        return _cast(target, value.items[0])
    if target == "bool" and isinstance(value, str) and value.lower() in ("true", "false"):
        return Truth(value.lower() == "true")
    try:
        number = float(value.value if isinstance(value, Truth) else value)
    except ValueError:
        raise MacroFault(f'"{shown(value)[:60]}" cannot be made a {target}') from None
    return Truth(number != 0) if target == "bool" else number


def span(*ends: Value) -> Array:
    """`first:last` or `first:step:last`. Steps add up with their rounding errors, as in Dynare."""
    numbers = [end for end in ends if isinstance(end, float)]
    if len(numbers) < len(ends):
        raise MacroFault(f"a range needs numbers, and has {' and '.join(map(kind, ends))}")
    first, step, last = numbers if len(numbers) == 3 else (numbers[0], 1.0, numbers[1])
    if step == 0 or not (last - first) / step >= 0:
        return Array(())
    check_length((last - first) / step)
    entries = [first]
    for _ in range(int((last - first) / step) + 1):
        entries.append(entries[-1] + step)
    return Array(entry for entry in entries if (entry <= last if step > 0 else entry >= last))


def pick(name: str, value: Value, indices: list[Value]) -> Value:
    """`name[i]`, `name[i:j]` or `name[i, j]`. One index gives the entry itself."""
    if not isinstance(value, str | Group):
        raise MacroFault(f"{name} is {kind(value)}, which has no entries")
    entries = value if isinstance(value, str) else value.items
    picked: list[Any] = []
    for index in Array(indices).items:
        for number in index.items if isinstance(index, Array) else [index]:
            if not isinstance(number, float) or not number.is_integer() or not 1 <= number <= len(entries):
                raise MacroFault(f"{name} has no entry {shown(number)[:40]}: its length is {len(entries)}")
            picked.append(entries[int(number) - 1])
    return "".join(picked) if isinstance(value, str) else picked[0] if len(picked) == 1 else Array(picked)


def _whole(rounding: Callable[[float], float]) -> Callable[[float], float]:
    return lambda x: math.copysign(rounding(x), x) if math.isfinite(x) else x


def _normal_density(x: float, mean: float = 0, sd: float = 1) -> float:
    return math.exp(-(((x - mean) / sd) ** 2) / 2) / (sd * math.sqrt(2 * math.pi))


_PLAIN = "exp log log10 sin cos tan asin acos atan sqrt cbrt erf erfc gamma lgamma"
# The function, and how many numbers it may take.
_NUMERIC: dict[str, tuple[Callable[..., float], tuple[int, ...]]] = {
    **{name: (getattr(math, name), (1,)) for name in _PLAIN.split()},
    "ln": (math.log, (1,)),
    "sign": (lambda x: (x > 0) - (x < 0), (1,)),
    "floor": (_whole(math.floor), (1,)),
    "ceil": (_whole(math.ceil), (1,)),
    "trunc": (_whole(math.trunc), (1,)),
    "round": (_whole(lambda x: math.floor(abs(x)) + (abs(x) % 1 >= 0.5)), (1,)),
    "max": (max, (2,)),
    "min": (min, (2,)),
    "mod": (math.fmod, (2,)),
    "normpdf": (_normal_density, (1, 3)),
    "normcdf": (lambda x, mean=0, sd=1: (1 + math.erf((x - mean) / sd / math.sqrt(2))) / 2, (1, 3)),
}
_TESTS = {"isboolean": Truth, "isreal": float, "isstring": str, "istuple": Tuple, "isarray": Array}
BUILT_IN = frozenset({*_NUMERIC, *_TESTS, "length", "isempty", "empty", "sum"})


def built_in(name: str, arguments: list[Value]) -> Value:
    function, counts = _NUMERIC.get(name, (None, (1,)))
    if len(arguments) not in counts:
        raise MacroFault(f"{name} takes {' or '.join(map(str, counts))} arguments, not {len(arguments)}")
    first = arguments[0]
    if function and all(isinstance(argument, float) for argument in arguments):
        return _like_c(function)(*arguments)
    if name in _TESTS:
        return Truth(isinstance(first, _TESTS[name]))
    if name in ("length", "isempty", "empty") and isinstance(first, str | Group):
        length = len(first if isinstance(first, str) else first.items)
        return float(length) if name == "length" else Truth(length == 0)
    if name == "sum" and isinstance(first, Array):
        total: Value = 0.0
        for item in first.items:
            total = binary("+", total, item)
        return total
    raise MacroFault(f"{name} does not apply to {' and '.join(map(kind, arguments))}")
