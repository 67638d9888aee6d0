"""Vector instructions for kernels. LLVM splits the `LANES` numbers over whatever registers a processor has."""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import models, register_model

from dsgec.kernels.views import INTEGER, LANES, MATRIX, VECTOR, instruction, members

PACKED, _INTEGERS = ir.VectorType(ir.DoubleType(), LANES), ir.VectorType(INTEGER, LANES)


class _Lanes(types.Type):
    pass


LANES_TYPE = _Lanes("lanes")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Any) -> None:
        super().__init__(manager, lanes, PACKED)


def packed_at(builder: Any, data: Any, offset: Any) -> Any:
    return builder.bitcast(builder.gep(data, [offset], inbounds=True), PACKED.as_pointer())


def spread_over_lanes(builder: Any, number: Any) -> Any:
    empty = ir.VectorType(number.type, LANES)(ir.Undefined)
    first = builder.insert_element(empty, number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(ir.IntType(32), LANES)([0] * LANES))


def fused(builder: Any, left: Any, right: Any, added: Any) -> Any:
    kind = ir.FunctionType(PACKED, [PACKED] * 3)
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.fmuladd.v{LANES}f64")
    return builder.call(function, [left, right, added])


def first_lanes(builder: Any, count: Any, inside: Any, outside: Any) -> Any:
    numbers = _INTEGERS(list(range(LANES)))
    return builder.select(
        builder.icmp_signed("<", numbers, spread_over_lanes(builder, count)), inside, outside
    )


@instruction(LANES_TYPE, VECTOR, types.int64)
def load(builder: Any, row: Any, first: Any) -> Any:
    """row[first : first + LANES], whether or not the row ends before that."""
    return builder.load(packed_at(builder, builder.extract_value(row, 0), first), align=8)


@instruction(types.none, VECTOR, types.int64, LANES_TYPE)
def store(builder: Any, row: Any, first: Any, lanes: Any) -> None:
    """Write all the lanes, so also past the end of the row, where `zeros` leaves room."""
    builder.store(lanes, packed_at(builder, builder.extract_value(row, 0), first), align=8)


@instruction(types.none, VECTOR, types.int64, LANES_TYPE)
def store_inside(builder: Any, row: Any, first: Any, lanes: Any) -> None:
    """Write the lanes that fall inside the row."""
    data, length = members(builder, row)
    place = packed_at(builder, data, first)
    mixed = first_lanes(builder, builder.sub(length, first), lanes, builder.load(place, align=8))
    builder.store(mixed, place, align=8)


@instruction(LANES_TYPE, types.float64)
def spread(builder: Any, number: Any) -> Any:
    """One number in every lane."""
    return spread_over_lanes(builder, number)


@instruction(LANES_TYPE, types.float64, LANES_TYPE)
def times(builder: Any, factor: Any, lanes: Any) -> Any:
    return builder.fmul(spread_over_lanes(builder, factor), lanes)


@instruction(LANES_TYPE, LANES_TYPE, types.float64, LANES_TYPE)
def plus_times(builder: Any, added: Any, factor: Any, lanes: Any) -> Any:
    """added + factor * lanes."""
    return fused(builder, spread_over_lanes(builder, factor), lanes, added)


@instruction(types.float64, MATRIX)
def largest(builder: Any, matrix: Any) -> Any:
    """The largest absolute value, or NaN if there is one. Without their signs, floats sort as integers do."""
    data, rows, columns, step = members(builder, matrix)
    bits = _INTEGERS
    most = cgutils.alloca_once_value(builder, bits(None))
    with (
        cgutils.for_range(builder, rows) as row,
        cgutils.for_range_slice(builder, INTEGER(0), columns, INTEGER(LANES)) as (first, _),
    ):
        place = packed_at(builder, data, builder.add(builder.mul(row.index, step), first))
        mask = first_lanes(builder, builder.sub(columns, first), bits([2**63 - 1] * LANES), bits(None))
        sizes = builder.and_(builder.bitcast(builder.load(place, align=8), bits), mask)
        before = builder.load(most)
        builder.store(builder.select(builder.icmp_signed(">", sizes, before), sizes, before), most)
    kind = ir.FunctionType(INTEGER, [bits])
    reduce = cgutils.get_or_insert_function(builder.module, kind, f"llvm.vector.reduce.smax.v{LANES}i64")
    return builder.bitcast(builder.call(reduce, [builder.load(most)]), ir.DoubleType())


def tile(rows: int, widest: int) -> Any:
    """A function for one block of a matrix product, summed in registers: `rows` by up to `widest` times `LANES`.

    `product_tile(out, left, right, row, column, weight, keep)` sets that block of `out` to weight * left @ right,
    plus what it held if `keep`.
    """

    def product_tile(
        builder: Any, out: Any, left: Any, right: Any, row: Any, column: Any, weight: Any, keep: Any
    ) -> None:
        remaining = builder.sub(builder.extract_value(out, 2), column)
        blocks = [builder.append_basic_block() for _ in range(widest + 1)]
        choice = builder.switch(builder.udiv(builder.sub(remaining, INTEGER(1)), INTEGER(LANES)), blocks[-2])
        for vectors in range(1, widest + 1):
            choice.add_case(INTEGER(vectors - 1), blocks[vectors - 1])
            builder.position_at_end(blocks[vectors - 1])
            row_numbers = [builder.add(row, INTEGER(i)) for i in range(rows)]
            firsts = [builder.add(column, INTEGER(j * LANES)) for j in range(vectors)]
            _write(
                builder,
                out,
                row_numbers,
                firsts,
                _sums(builder, left, right, row_numbers, firsts),
                weight,
                keep,
            )
            builder.branch(blocks[-1])
        builder.position_at_end(blocks[-1])

    operands = (MATRIX, MATRIX, MATRIX, types.int64, types.int64, types.float64, types.boolean)
    return instruction(types.none, *operands)(product_tile)


def _sums(builder: Any, left: Any, right: Any, rows: list[Any], firsts: list[Any]) -> list[list[Any]]:
    """A single row passes over its zeros, which pays in the sparse triangle that elimination leaves."""
    left_data, _, inner, left_step = members(builder, left)
    right_data, _, _, right_step = members(builder, right)
    sums = [[cgutils.alloca_once_value(builder, PACKED(None)) for _ in firsts] for _ in rows]
    with cgutils.for_range(builder, inner) as loop:
        places = [builder.gep(left_data, [builder.add(builder.mul(i, left_step), loop.index)]) for i in rows]
        factors = [builder.load(place) for place in places]
        needed = (
            cgutils.true_bit if rows[1:] else builder.fcmp_unordered("!=", factors[0], factors[0].type(0))
        )
        with builder.if_then(needed):
            start = builder.mul(loop.index, right_step)
            across = [
                builder.load(packed_at(builder, right_data, builder.add(start, j)), align=8) for j in firsts
            ]
            for factor, row_sums in zip(factors, sums, strict=True):
                for lanes, total in zip(across, row_sums, strict=True):
                    builder.store(
                        fused(builder, spread_over_lanes(builder, factor), lanes, builder.load(total)), total
                    )
    return sums


def _write(
    builder: Any, out: Any, rows: list[Any], firsts: list[Any], sums: Any, weight: Any, keep: Any
) -> None:
    data, _, columns, step = members(builder, out)
    weights = spread_over_lanes(builder, weight)
    kept = builder.icmp_signed("!=", spread_over_lanes(builder, builder.zext(keep, INTEGER)), _INTEGERS(None))
    for i, row_sums in zip(rows, sums, strict=True):
        for j, total in zip(firsts, row_sums, strict=True):
            place = packed_at(builder, data, builder.add(builder.mul(i, step), j))
            before = builder.load(place, align=8)
            after = fused(builder, weights, builder.load(total), builder.select(kept, before, PACKED(None)))
            if j is firsts[-1]:
                after = first_lanes(builder, builder.sub(columns, j), after, before)
            builder.store(after, place, align=8)
