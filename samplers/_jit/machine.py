"""Machine instructions that Python has no spelling for. They work inside kernels only."""

from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

intrinsic: Any = extending.intrinsic


@intrinsic
def wide_product(typing: Any, x: Any, y: Any) -> Any:
    """The high and low words of the 128-bit product of two 64-bit words."""

    def generate(context: Any, builder: Any, signature: Any, words: Any) -> Any:
        wide = ir.IntType(128)
        word = ir.IntType(64)
        product = builder.mul(*(builder.zext(w, wide) for w in words))
        high = builder.trunc(builder.lshr(product, wide(64)), word)
        low = builder.trunc(product, word)
        return context.make_tuple(builder, signature.return_type, (high, low))

    return types.UniTuple(types.uint64, 2)(types.uint64, types.uint64), generate


@intrinsic
def lowest_bit(typing: Any, word: Any) -> Any:
    """The position of the lowest set bit of a word that is not 0."""

    def generate(context: Any, builder: Any, signature: Any, words: Any) -> Any:
        is_never_zero = ir.IntType(1)(1)
        return builder.cttz(words[0], is_never_zero)

    return types.int64(types.int64), generate


@intrinsic
def fma(typing: Any, x: Any, y: Any, z: Any) -> Any:
    """x * y + z, rounded once. All three have one floating type."""

    def generate(context: Any, builder: Any, signature: Any, numbers: Any) -> Any:
        return builder.fma(*numbers)

    return x(x, x, x), generate


@intrinsic
def parity(typing: Any, word: Any) -> Any:
    """1 if a word has an odd number of set bits, and otherwise 0."""

    def generate(context: Any, builder: Any, signature: Any, words: Any) -> Any:
        return builder.and_(builder.ctpop(words[0]), ir.IntType(64)(1))

    return types.int64(types.int64), generate


@intrinsic
def in_registers(typing: Any, rng: Any) -> Any:
    """A copy of a generator's four words, for a hot loop. Copy it back afterwards.

    No other array can overlap the copy, so the compiler need not store it after every draw.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(rng)(context, builder, arguments[0])
        words = cgutils.alloca_once(builder, ir.IntType(64), size=4)
        for i in range(4):
            word = builder.load(cgutils.gep(builder, array.data, i))
            builder.store(word, cgutils.gep(builder, words, i))
        array.data = words
        array.shape = cgutils.pack_array(builder, [cgutils.intp_t(4)])
        array.meminfo = array.meminfo.type(None)  # it holds no reference to the original
        return array._getvalue()

    return rng(rng), generate
