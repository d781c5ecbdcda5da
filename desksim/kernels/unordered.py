"""A running total that the compiler may add up in any order, and so in vector registers.

numba's `fastmath` would allow that too, but it passes to whatever a kernel calls. Results would
then depend on which kernel had been compiled first.
"""

from typing import Any

from llvmlite import ir  # type: ignore[import-untyped, unused-ignore]
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


def _add_up(_: Any, total: Any, first: Any, second: Any) -> Any:
    """total + first × second. Use it only in a kernel that no other kernel calls."""

    def emit(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.DoubleType(), [ir.DoubleType()] * 3)
        fused = cgutils.get_or_insert_function(builder.module, kind, "llvm.fmuladd.f64")
        return builder.call(fused, [*arguments[1:], arguments[0]], fastmath=("reassoc", "nsz"))

    return types.float64(types.float64, types.float64, types.float64), emit


add_up = intrinsic(_add_up)
