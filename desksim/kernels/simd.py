"""Four floats in one SIMD register, for kernels that numba cannot vectorise by itself.

A table look-up reads a different place for each path, so the compiler finds nothing to do side
by side. The fields of one cell can be. LLVM splits the register on machines with narrower ones.
These functions can be called from compiled code only.
"""

from typing import Any

from llvmlite import ir  # type: ignore[import-untyped, unused-ignore]
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

WIDTH = 4
_REGISTER = ir.VectorType(ir.DoubleType(), WIDTH)


class _VectorType(types.Type):  # type: ignore[misc]
    """The register, as numba's type inference knows it."""


_VECTOR = _VectorType("desksim.simd")
register_model(_VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _REGISTER))


def _load(_: Any, array: Any, start: Any) -> Any:
    """Four floats of a contiguous array, from a flat index. The caller keeps within bounds."""

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        first = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(first, [arguments[1]]), _REGISTER.as_pointer())
        return builder.load(address, align=8)

    return _VECTOR(array, types.intp), emit


def _broadcast(_: Any, number: Any) -> Any:
    """A register that holds four copies of one float."""

    def emit(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        register = _REGISTER(None)
        for index in range(WIDTH):
            register = builder.insert_element(register, arguments[0], ir.IntType(32)(index))
        return register

    return _VECTOR(types.float64), emit


def _multiply_add(_: Any, first: Any, second: Any, third: Any) -> Any:
    """first × second + third, for registers or for floats, with the same rounding in both."""

    def emit(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        name = f"llvm.fmuladd.v{WIDTH}f64" if first == _VECTOR else "llvm.fmuladd.f64"
        kind = ir.FunctionType(arguments[0].type, [arguments[0].type] * 3)
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)

    kind = _VECTOR if first == _VECTOR else types.float64
    return kind(kind, kind, kind), emit


def _extract(_: Any, register: Any, index: Any) -> Any:
    """The float at one index of a register."""

    def emit(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        return builder.extract_element(*arguments)

    return types.float64(_VECTOR, types.intp), emit


load = intrinsic(_load)
broadcast = intrinsic(_broadcast)
multiply_add = intrinsic(_multiply_add)
extract = intrinsic(_extract)
