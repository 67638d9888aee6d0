"""Arrays as the likelihood's kernels see them: an address and a shape, and nothing else.

numba's own arrays carry reference counts and wrap negative indices, which slows both the loops and their
compilation. A view takes integers and slices as numpy does, but no negative index or step, and checks nothing.
Its rows are contiguous, so that `LANES` numbers of a row go through the processor at once.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import (
    AbstractTemplate,
    AttributeTemplate,
    ConcreteTemplate,
    infer_getattr,
    infer_global,
)
from numba.extending import lower_builtin, lower_getattr, models, register_model
from numpy.typing import ArrayLike

from dsgec.arrays import Array

LANES = 8
INTEGER = ir.IntType(64)


def zeros(*shape: int) -> Array:
    """An array for a kernel: each row is aligned, and may be read or written in whole `LANES`."""
    vectors = -(-max(shape[-1], 1) // LANES)
    padded = (*shape[:-1], LANES * (vectors + (vectors % 8 == 0)))  # or all rows would share a few cache sets
    size = int(np.prod(padded))
    memory = np.zeros(size + 2 * LANES)
    first = -memory.ctypes.data % (8 * LANES) // 8
    return memory[first : first + size].reshape(padded)[..., : shape[-1]]


def held(values: ArrayLike) -> Array:
    """A copy that is laid out as `zeros` does it."""
    copy = zeros(*np.shape(values))
    copy[...] = values
    return copy


class View(types.Type):
    """Its members are the address, the length of each axis and, for a matrix, the step from row to row."""

    def __init__(self, dtype: Any, ndim: int) -> None:
        self.dtype, self.ndim = dtype, ndim
        super().__init__(f"view({dtype}, {ndim})")


VECTOR, MATRIX, INDICES = View(types.float64, 1), View(types.float64, 2), View(types.int64, 1)


@register_model(View)
class _ViewModel(models.StructModel):
    def __init__(self, manager: Any, view: View) -> None:
        sizes = [(f"size{i}", types.int64) for i in range(2 * view.ndim - 1)]
        super().__init__(manager, view, [("data", types.CPointer(view.dtype)), *sizes])


def members(builder: Any, view: Any) -> list[Any]:
    return [builder.extract_value(view, i) for i in range(len(view.type.elements))]


def _indexed(view: Any, index: Any) -> tuple[Any, Any] | None:
    """The type of `view[index]`, and the type that the index is converted to."""
    keys = list(index) if isinstance(index, types.BaseTuple) else [index]
    if not isinstance(view, View) or len(keys) > view.ndim:
        return None
    keys = [types.int64 if isinstance(key, types.Integer) else types.unliteral(key) for key in keys]
    kept = [key == types.slice2_type for key in keys] + [True] * (view.ndim - len(keys))
    if kept == [True, False] or not all(key in (types.int64, types.slice2_type) for key in keys):
        return None
    result = View(view.dtype, sum(kept)) if any(kept) else view.dtype
    return result, types.Tuple(keys) if isinstance(index, types.BaseTuple) else keys[0]


def _locate(builder: Any, view: Any, index_type: Any, index: Any) -> list[Any]:
    """The members of `view[index]`; the address alone if that is one number."""
    data, *sizes = members(builder, view)
    keys = cgutils.unpack_tuple(builder, index) if isinstance(index_type, types.BaseTuple) else [index]
    steps = [*sizes[2:], INTEGER(1)]
    kept = []
    for axis, step in enumerate(steps):
        first = keys[axis] if axis < len(keys) else INTEGER(0)
        if axis >= len(keys):
            kept.append(sizes[axis])
        elif first.type != INTEGER:
            first, stop, _ = members(builder, first)
            stop = builder.select(builder.icmp_signed("<", stop, sizes[axis]), stop, sizes[axis])
            kept.append(builder.sub(stop, first))
        data = builder.gep(data, [builder.mul(first, step)], inbounds=True)
    return [data, *kept, *(sizes[2:] if len(kept) == 2 else [])]


@infer_global(operator.getitem)
class _Get(AbstractTemplate):
    def generic(self, args: Any, kws: Any) -> Any:
        found = _indexed(*args)
        return found and found[0](args[0], found[1])


@infer_global(operator.setitem)
class _Set(AbstractTemplate):
    def generic(self, args: Any, kws: Any) -> Any:
        found = _indexed(*args[:2])
        if found and not isinstance(found[0], View):
            return types.none(args[0], found[1], found[0])
        return None


@infer_global(len)
class _Length(AbstractTemplate):
    def generic(self, args: Any, kws: Any) -> Any:
        return types.int64(*args) if isinstance(args[0], View) else None


@infer_getattr
class _Shape(AttributeTemplate):
    key = View

    def resolve_shape(self, view: View) -> Any:
        return types.UniTuple(types.int64, view.ndim)


@lower_builtin(operator.getitem, View, types.Any)
def _get(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    parts = _locate(builder, args[0], signature.args[1], args[1])
    return cgutils.make_anonymous_struct(builder, parts) if parts[1:] else builder.load(parts[0])


@lower_builtin(operator.setitem, View, types.Any, types.Any)
def _set(context: Any, builder: Any, signature: Any, args: Any) -> None:
    builder.store(args[2], _locate(builder, args[0], signature.args[1], args[1])[0])


@lower_builtin(len, View)
def _length(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.extract_value(args[0], 1)


@lower_getattr(View, "shape")
def _shape(context: Any, builder: Any, view: View, value: Any) -> Any:
    return cgutils.pack_array(builder, members(builder, value)[1 : 1 + view.ndim])


def instruction(result: Any, *operands: Any) -> Callable[[Callable[..., Any]], Any]:
    """Make a function for kernels out of one that writes LLVM instructions: `emit(builder, *operands)`."""

    def define(emit: Callable[..., Any]) -> Any:
        @lower_builtin(emit, *[types.Any] * len(operands))
        def generate(context: Any, builder: Any, signature: Any, args: Sequence[Any]) -> Any:
            value = emit(builder, *args)
            return context.get_dummy_value() if value is None else value

        template = type(emit.__name__, (ConcreteTemplate,), {"key": emit, "cases": [result(*operands)]})
        infer_global(emit, types.Function(template))
        return emit

    return define
