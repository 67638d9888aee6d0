"""The arrays and numbers that a stage works on, behind one address."""

from __future__ import annotations

import sys
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import lower_getattr_generic, models, register_model
from numpy.typing import NDArray

from dsgec.kernels.views import INDICES, INTEGER, MATRIX, VECTOR, View

Flags: TypeAlias = NDArray[np.int32]  # LAPACK's integers and logicals

_FIELD_TYPES = {
    "Vector": VECTOR,
    "Matrix": MATRIX,
    "Indices": INDICES,
    "Flags": View(types.int32, 1),
    "float": types.float64,
    "int": types.int64,
}


@dataclass(frozen=True, eq=False)
class Record:
    """The base of frozen dataclasses whose fields are `Vector`, `Matrix`, `Indices`, `float`, `int` or records.

    A kernel reads the fields by name, and sees the arrays as views. Arrays of floats come from `views.zeros` or
    `views.held`, or are slices of those.
    """

    @property
    def address(self) -> int:
        return int(self._table.ctypes.data)

    @cached_property
    def _table(self) -> Any:
        words: list[int] = []
        for name, kind in record_type(type(self)).fields:
            value = getattr(self, name)
            if isinstance(kind, View):
                contiguous = value.size == 0 or value.shape[-1] == 1 or value.strides[-1] == value.itemsize
                if (value.ndim, value.dtype.name) != (kind.ndim, kind.dtype.name) or not contiguous:
                    raise TypeError(f"{type(self).__name__}.{name} is not a {kind} with contiguous rows")
                words += [value.ctypes.data, *value.shape, *(step // 8 for step in value.strides[:-1])]
            elif isinstance(kind, _RecordType):
                words.append(value.address)
            else:
                words.append(int(np.array(value, kind.name).view(np.int64)))
        return np.array(words, np.int64)


class _RecordType(types.Type):
    def __init__(self, name: str, fields: tuple[tuple[str, Any], ...]) -> None:
        self.fields, self._title = fields, name
        super().__init__(f"{name}({', '.join(f'{field}: {kind}' for field, kind in fields)})")

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        return self._title, ()


def record_type(record: Any) -> _RecordType:
    def kind(annotation: Any) -> Any:
        return _FIELD_TYPES.get(annotation) or record_type(
            getattr(sys.modules[record.__module__], annotation)
        )

    return _RecordType(record.__name__, tuple((field.name, kind(field.type)) for field in fields(record)))


@register_model(_RecordType)
class _RecordModel(models.PrimitiveModel):
    def __init__(self, manager: Any, record: _RecordType) -> None:
        super().__init__(manager, record, INTEGER.as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    key = _RecordType

    def generic_resolve(self, record: _RecordType, name: str) -> Any:
        return dict(record.fields).get(name)


@lower_getattr_generic(_RecordType)
def _field(context: Any, builder: Any, record: _RecordType, table: Any, wanted: str) -> Any:
    first = 0
    for name, kind in record.fields:
        if name == wanted:
            break
        first += 2 * kind.ndim if isinstance(kind, View) else 1

    def word(number: int, as_type: Any) -> Any:
        value = builder.load(builder.gep(table, [INTEGER(first + number)]))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return (builder.inttoptr if isinstance(as_type, ir.PointerType) else builder.bitcast)(value, as_type)

    result = context.get_value_type(kind)
    if isinstance(kind, View):
        return cgutils.make_anonymous_struct(
            builder, [word(i, part) for i, part in enumerate(result.elements)]
        )
    return word(0, result)
