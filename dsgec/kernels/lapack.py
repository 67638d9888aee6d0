"""Calls from kernels to scipy's LAPACK. A routine's address is data, so the cached code holds none."""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import get_cython_function_address, intrinsic

from dsgec.kernels.views import MATRIX, View, instruction

NO, VECTORS = ord("N"), ord("V")


def routine(name: str) -> int:
    return int(get_cython_function_address("scipy.linalg.cython_lapack", name))


@instruction(types.int64, MATRIX)
def leading(builder: Any, matrix: Any) -> Any:
    """The leading dimension. LAPACK takes a view's rows for columns, so it sees the transpose."""
    return builder.extract_value(matrix, 3)


@intrinsic
def fortran(typing_context: Any, address: Any, arguments: Any) -> Any:
    """Call the routine at an address with a tuple of views and integers, each passed by reference."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointers = []
        for kind, value in zip(arguments, cgutils.unpack_tuple(builder, args[1]), strict=True):
            if isinstance(kind, View):
                place = builder.extract_value(value, 0)
            else:
                place = cgutils.alloca_once_value(builder, builder.trunc(value, ir.IntType(32)))
            pointers.append(builder.bitcast(place, cgutils.voidptr_t))
        function = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t] * len(pointers))
        builder.call(builder.inttoptr(args[0], function.as_pointer()), pointers)
        return context.get_dummy_value()

    return types.none(types.int64, arguments), generate
