"""The MATLAB functions that depend on their arguments alone. One with several outputs returns a tuple."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsgec.language.matlab import values
from dsgec.language.matlab.values import (
    NotRun,
    Struct,
    array,
    boxed,
    cells,
    check_size,
    entrywise,
    is_cell,
    numbers,
    scalar,
    shape,
    text,
    whole,
)


def _each(function: Callable[..., Any], *counts: int, real: bool = False) -> Callable[..., Any]:
    def apply(*arguments: Any) -> Any:
        if len(arguments) not in (counts or (1,)):
            raise TypeError
        result = entrywise(function, *arguments)
        return values.real(result, *map(numbers, arguments)) if real else result

    return apply


def _special(name: str) -> Callable[..., Any]:
    def apply(x: Any) -> Any:
        from scipy import special

        return getattr(special, name)(x)

    return apply


def _normal_density(x: Any, mean: Any = 0, sd: Any = 1) -> Any:
    return np.where(sd > 0, np.exp(-(((x - mean) / sd) ** 2) / 2) / (sd * math.sqrt(2 * math.pi)), np.nan)


def _normal_share(x: Any, mean: Any = 0, sd: Any = 1) -> Any:
    return np.where(sd >= 0, _special("ndtr")((x - mean) / sd), np.nan)


def _normal_quantile(share: Any, mean: Any = 0, sd: Any = 1) -> Any:
    return np.where(sd > 0, mean + sd * _special("ndtri")(share), np.nan)


def _remainder(rule: Callable[..., Any]) -> Callable[..., Any]:
    """MATLAB takes a quotient within rounding of a whole number for that number: mod(0.3, 0.1) is 0."""

    def apply(x: Any, y: Any) -> Any:
        exact = (y % 1 != 0) & (np.abs(x / y - np.rint(x / y)) < np.finfo(float).eps * np.abs(np.rint(x / y)))
        return np.where(exact, 0.0, rule(x, y))

    return apply


def _axis(x: NDArray[Any], dimension: Any) -> int:
    if dimension is not None and whole(dimension) not in (1, 2):
        raise NotRun("it uses an array of more than two dimensions")
    return int(len(x) == 1) if dimension is None else whole(dimension) - 1


def _reducing(function: Callable[..., Any]) -> Callable[..., Any]:
    def apply(value: Any, dimension: Any = None) -> Any:
        x = numbers(value)
        x = x.reshape(0, 1) if x.shape == (0, 0) and dimension is None else x
        return function(x, axis=_axis(x, dimension), keepdims=True)

    return apply


def _running(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda x, dimension=None: function(numbers(x), axis=_axis(numbers(x), dimension))


def _variance(value: Any, weight: Any = values.EMPTY, dimension: Any = None) -> Any:
    x, by_all = numbers(value), {0: False, 1: True}[whole(weight) if array(weight).size else 0]
    axis = _axis(x, dimension)
    return np.var(x, axis, ddof=0 if by_all or x.shape[axis] == 1 else 1, keepdims=True)


def _extreme(pick: Any) -> Callable[..., Any]:
    def apply(value: Any, other: Any = None, dimension: Any = None) -> Any:
        if other is not None and dimension is None:
            return entrywise(pick, value, other)
        x = numbers(value)
        best = pick.reduce(x, _axis(x, dimension), keepdims=True)
        return best, np.argmax(x == best, _axis(x, dimension), keepdims=True) + 1.0

    return apply


def _sides(arguments: tuple[Any, ...]) -> tuple[int, int]:
    sides = [max(whole(boxed(side)), 0) for argument in arguments for side in numbers(argument).flat] or [1]
    rows, columns = sides * 2 if len(sides) == 1 else sides
    check_size(rows, columns)
    return rows, columns


def _filled(entry: float) -> Callable[..., Any]:
    return lambda *sides: np.full(_sides(sides), entry)


def _size(value: Any, dimension: Any = None) -> Any:
    if dimension is None:
        return np.array([shape(value)], float)
    return boxed(dict(enumerate((*shape(value), 1), 1))[whole(dimension)])


def _reshape(value: Any, *sides: Any) -> Any:
    wanted = [whole(boxed(n)) for side in sides for n in (numbers(side).flat if array(side).size else [-1])]
    rows, columns = wanted
    return array(value).reshape((rows, columns), order="F")


def _repmat(value: Any, *times: Any) -> Any:
    rows, columns = _sides(times)
    check_size(rows, columns, *shape(value))
    return value * columns if isinstance(value, str) and rows == 1 else np.tile(array(value), (rows, columns))


def _kron(a: Any, b: Any) -> Any:
    check_size(*shape(a), *shape(b))
    return np.kron(numbers(a), numbers(b))


def _diag(value: Any) -> Any:
    x = numbers(value)
    if 1 not in x.shape:
        return np.diag(x)[:, None]
    check_size(x.size, x.size)
    return np.diag(x.ravel())


def _linspace(first: Any, last: Any, count: Any = None) -> Any:
    length = 100 if count is None else whole(count)
    check_size(length)
    return boxed(scalar(last)) if length == 1 else np.linspace(scalar(first), scalar(last), length)[None]


def _inverse(value: Any) -> Any:
    check_size(len(numbers(value)), len(numbers(value)))
    return values.solve(numbers(value), np.eye(shape(value)[1]))


def _norm(value: Any, order: Any = None) -> Any:
    x, kind = numbers(value), 2 if order is None else scalar(order)
    return boxed(float(np.linalg.norm(x.ravel() if 1 in x.shape else x, kind)))


def _detrend(value: Any, degree: Any = None) -> Any:
    x = numbers(value)
    if len(x) == 1 < x.size:
        return _detrend(x.T, degree).T
    order = degree if isinstance(degree, str) else 1 if degree is None else whole(degree)
    trend = np.vander(np.linspace(-1, 1, len(x)), {"constant": 1, 0: 1, "linear": 2, 1: 2}[order])
    return x - trend @ np.linalg.lstsq(trend, x)[0]


def _find(value: Any) -> Any:
    found = np.flatnonzero(numbers(value).T) + 1.0
    return found[None] if shape(value)[0] == 1 else found[:, None]


def _equal(a: Any, b: Any) -> bool:
    if isinstance(a, str) and isinstance(b, str):
        return a == b
    if is_cell(a) and is_cell(b) and not any(map(is_cell, a.flat)):
        return a.shape == b.shape and all(map(_equal, a.flat, b.flat))
    return np.array_equal(numbers(a), numbers(b))


def _same_text(fold: Callable[[str], str]) -> Callable[..., Any]:
    def same(a: Any, b: Any) -> bool:
        return isinstance(values.known(a), str) and isinstance(values.known(b), str) and fold(a) == fold(b)

    def apply(a: Any, b: Any) -> Any:
        a, b = (value if is_cell(value) else cells([value]) for value in (a, b))
        check_size(a.size, b.size)
        return np.frompyfunc(same, 2, 1)(a, b).astype(bool)

    return apply


def _word(value: Any) -> str:
    """Text, or the text in one cell: Dynare 4 kept names in rows of characters, and files still index them so."""
    return text(value[0, 0] if is_cell(value) and value.size == 1 else value)


def _words(value: Any) -> list[str]:
    return [text(item) for item in value.T.flat] if is_cell(value) else [text(value)]


def _strmatch(start: Any, names: Any, exact: Any = None) -> Any:
    wanted = _word(start)
    found = [name.rstrip() == wanted.rstrip() if exact else name.startswith(wanted) for name in _words(names)]
    return np.flatnonzero(found)[:, None] + 1.0


def _number_text(value: Any) -> str:
    if isinstance(value, str):
        return value
    x = scalar(value)
    if x.is_integer() and abs(x) < 1e15:
        return str(int(x))
    return f"{x:.{min(max(math.floor(math.log10(abs(x))) + 5, 5), 16)}g}"


def _sprintf(template: Any, *arguments: Any) -> str:
    """One conversion for each argument."""
    pieces = re.split(r"(%[-+0 ]?\d{0,2}(?:\.\d{1,2})?[diufegs])", text(template))
    if "\\" in template or any("%" in piece for piece in pieces[::2]):
        raise NotRun("dsgec does not follow its format")
    for at, argument in zip(range(1, len(pieces), 2), arguments, strict=True):
        convert = text if pieces[at][-1] == "s" else whole if pieces[at][-1] in "diu" else scalar
        pieces[at] %= convert(argument)
    check_size(sum(map(len, pieces)))
    return "".join(pieces)


def _struct(*pairs: Any) -> Struct:
    if any(map(is_cell, pairs)):
        raise NotRun("it makes an array of structures")
    return Struct(dict(zip(map(text, pairs[::2]), pairs[1::2], strict=True)))


def _complete(value: Struct) -> dict[str, Any]:
    if value.others:
        raise NotRun(value.others)
    return value.fields


_TOTAL = "abs exp expm1 floor ceil sign sin cos tan sinh cosh tanh isnan isinf isfinite real cbrt"
_PARTIAL = {"ln": "log", "asin": "arcsin", "acos": "arccos", "acosh": "arccosh", "atanh": "arctanh"}
_PARTIAL |= {name: name for name in ("log", "log2", "log10", "log1p", "sqrt")}

FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: _each(getattr(np, name)) for name in _TOTAL.split()},
    **{name: _each(getattr(np, numpy_name), real=True) for name, numpy_name in _PARTIAL.items()},
    **{name: _each(_special(name)) for name in ("erf", "erfc", "erfinv", "gamma", "gammaln")},
    **{name: _reducing(getattr(np, name)) for name in ("sum", "prod", "mean", "median", "all", "nanmean")},
    **{name: _filled(math.nan) for name in ("NaN", "nan")},
    **{name: _filled(math.inf) for name in ("Inf", "inf")},
    "any": _reducing(lambda x, **options: np.any(np.abs(x) > 0, **options)),
    "atan": _each(np.arctan),
    "asinh": _each(np.arcsinh),
    "fix": _each(np.trunc),
    "round": _each(lambda x: np.trunc(x) + np.sign(x) * (np.abs(x) % 1 >= 0.5)),
    "mod": _each(_remainder(lambda x, y: np.where(y == 0, x, np.mod(x, y))), 2),
    "rem": _each(_remainder(np.fmod), 2),
    "power": lambda a, b: values.binary(".^", a, b),
    "normpdf": _each(_normal_density, 1, 2, 3),
    "normcdf": _each(_normal_share, 1, 2, 3),
    "norminv": _each(_normal_quantile, 1, 2, 3),
    "logncdf": _each(lambda x, *moments: _normal_share(np.log(np.maximum(x, 0)), *moments), 1, 2, 3),
    "double": numbers,
    "logical": values.logical,
    "not": lambda x: ~values.logical(x),
    "pi": lambda: boxed(math.pi),
    "eps": lambda: boxed(float(np.finfo(float).eps)),
    "true": _filled(True),
    "false": _filled(False),
    "isoctave": lambda: boxed(False),
    "zeros": _filled(0.0),
    "ones": _filled(1.0),
    "eye": lambda *sides: np.eye(*_sides(sides)),
    "linspace": _linspace,
    "size": _size,
    "length": lambda x: boxed(max(shape(x)) if min(shape(x)) else 0),
    "numel": lambda x: boxed(math.prod(shape(x))),
    "rows": lambda x: boxed(shape(x)[0]),
    "columns": lambda x: boxed(shape(x)[1]),
    "isempty": lambda x: boxed(0 in shape(x)),
    "isequal": lambda a, b: boxed(_equal(a, b)),
    "max": _extreme(np.fmax),
    "min": _extreme(np.fmin),
    "var": _variance,
    "std": lambda *arguments: np.sqrt(_variance(*arguments)),
    "cumsum": _running(np.cumsum),
    "cumprod": _running(np.cumprod),
    "sort": _running(np.sort),
    "diff": lambda x: np.diff(numbers(x), axis=_axis(numbers(x), None)),
    "detrend": _detrend,
    "demean": lambda x: _detrend(x, "constant"),
    "find": _find,
    "transpose": lambda x: array(x).T,
    "reshape": _reshape,
    "vec": lambda x: array(x).reshape((-1, 1), order="F"),
    "repmat": _repmat,
    "flipud": lambda x: array(x)[::-1],
    "fliplr": lambda x: array(x)[:, ::-1],
    "horzcat": lambda *parts: values.joined(list(parts), 1),
    "vertcat": lambda *parts: values.joined(list(parts), 0),
    "kron": _kron,
    "diag": _diag,
    "tril": lambda x: np.tril(numbers(x)),
    "triu": lambda x: np.triu(numbers(x)),
    "inv": _inverse,
    "det": lambda x: boxed(np.linalg.det(numbers(x))),
    "trace": lambda x: boxed(np.trace(numbers(x))),
    "chol": lambda x: np.linalg.cholesky(numbers(x).T).T,
    "norm": _norm,
    "strcmp": _same_text(str),
    "strcmpi": _same_text(str.lower),
    "strmatch": _strmatch,
    "varlist_indices": lambda some, names: np.array([[_words(names).index(n) + 1.0] for n in _words(some)]),
    "strcat": lambda *parts: values.joined([_word(part).rstrip() for part in parts], 1),
    "deblank": lambda x: _word(x).rstrip(),
    "strtrim": lambda x: _word(x).strip(),
    "char": _word,
    "num2str": _number_text,
    "int2str": lambda x: str(whole(x)),
    "sprintf": _sprintf,
    "fullfile": lambda *parts: values.joined([f"{text(part)}/" for part in parts if part], 1)[:-1],
    "filesep": lambda: "/",
    "struct": _struct,
    "isfield": lambda x, name: boxed(text(name) in x.fields or text(name) in _complete(x)),
    "fieldnames": lambda x: cells(list(_complete(x))).T,
}
