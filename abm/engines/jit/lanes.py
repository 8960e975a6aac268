"""Arithmetic that writes machine code: one value, held for several replicates side by side.

Adding two `Lanes` appends a vector addition to the function being compiled. LLVM lowers that to
whatever the CPU has. Each operation rounds as IEEE 754 says, so every CPU and width agree.
"""

from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir

DOUBLE, WORD, INDEX = ir.DoubleType(), ir.IntType(64), ir.IntType(32)


def _operator(on_doubles: str, on_words: str, *, swapped: bool = False) -> Callable[..., "Lanes"]:
    def apply(self: "Lanes", other: Any) -> "Lanes":
        values = self.value, self._like(other)
        instruction = on_doubles if values[0].type.element == DOUBLE else on_words
        return self._new(getattr(self.builder, instruction)(*values[:: -1 if swapped else 1]))

    return apply


class Lanes:
    """A vector of doubles, or of unsigned 64-bit words."""

    def __init__(self, builder: ir.IRBuilder, make: Callable[[], ir.Value]) -> None:
        """`make` runs at each use, so a parameter is loaded late and holds no register."""
        self.builder, self._make = builder, make

    @property
    def value(self) -> ir.Value:
        return self._make()

    __add__ = __radd__ = _operator("fadd", "add")
    __mul__ = __rmul__ = _operator("fmul", "mul")
    __sub__, __rsub__ = _operator("fsub", "sub"), _operator("fsub", "sub", swapped=True)
    __truediv__, __rtruediv__ = _operator("fdiv", ""), _operator("fdiv", "", swapped=True)
    __and__, __or__, __xor__ = _operator("", "and_"), _operator("", "or_"), _operator("", "xor")
    __lshift__, __rshift__ = _operator("", "shl"), _operator("", "lshr")

    def __neg__(self) -> "Lanes":
        return 0.0 - self

    def if_below(self, bound: Any, then: Any, otherwise: Any) -> "Lanes":
        below = self.builder.fcmp_ordered("<", self.value, self._like(bound))
        return self._new(self.builder.select(below, self._like(then), self._like(otherwise)))

    def clip(self, lowest: Any) -> "Lanes":
        return self.if_below(lowest, lowest, self)

    def any_beyond(self, other: Any) -> ir.Value:
        """Whether some lane is above `other`, or is not a number."""
        mask = self.builder.fcmp_unordered(">", self.value, self._like(other))
        bits = self.builder.bitcast(mask, ir.IntType(mask.type.count))
        return self.builder.icmp_unsigned("!=", bits, bits.type(0))

    def take(self, lanes: Sequence[int], then: Any = 0) -> "Lanes":
        """These lanes, in this order. The lanes of `then` are numbered on from our last."""
        order = ir.VectorType(INDEX, len(lanes))(list(lanes))
        return self._new(self.builder.shuffle_vector(self.value, self._like(then), order))

    def summed_across(self) -> "Lanes":
        """In each lane, the sum of the lanes up to it."""
        sums, width = self, self.value.type.count
        for shift in (2**power for power in range(width.bit_length() - 1)):
            sums = sums + sums.take([width] * shift + list(range(width - shift)))
        return sums

    def view(self, element: ir.Type) -> "Lanes":
        """The same bits, read as doubles or as words."""
        value = self.value
        return self._new(self.builder.bitcast(value, ir.VectorType(element, value.type.count)))

    def map(self, function: Callable[..., ir.Value], *others: "Lanes") -> "Lanes":
        """Apply a scalar function to one lane after another."""
        vectors = [self.value, *(other.value for other in others)]
        value = vectors[0]
        for lane in map(INDEX, range(value.type.count)):
            result = function(*(self.builder.extract_element(vector, lane) for vector in vectors))
            value = self.builder.insert_element(value, result, lane)
        return self._new(value)

    def _like(self, other: Any) -> ir.Value:
        if isinstance(other, Lanes):
            return other.value
        vector = self.value.type
        return vector([float(other) if vector.element == DOUBLE else other] * vector.count)

    def _new(self, value: ir.Value) -> "Lanes":
        return Lanes(self.builder, lambda: value)


class Zero(Lanes):
    """A number that is known to be 0, so that sums and products with it take no instruction."""

    def __add__(self, other: Any) -> Any:
        return other if isinstance(other, Lanes) else super().__add__(other)

    def __mul__(self, other: Any) -> Lanes:
        return self

    __radd__, __rmul__ = __add__, __mul__


def _library(name: str) -> Callable[..., Lanes]:
    """A function of the C library, which takes one lane at a time."""

    def call(first: Lanes, *others: Lanes) -> Lanes:
        builder = first.builder
        function = builder.module.declare_intrinsic(f"llvm.{name}", [DOUBLE])
        return first.map(lambda *values: builder.call(function, values), *others)

    return call


FUNCTIONS = {
    **{name: _library(name) for name in ("exp", "log", "sqrt")},
    "^": _library("pow"),
    # Adding zero times the loser lets a NaN through, whichever argument it is.
    "min": lambda a, b: a.if_below(b, a, b) + 0.0 * a,
    "max": lambda a, b: a.if_below(b, b, a) + 0.0 * b,
}
"""What a formula can do to `Lanes`, besides the operators."""


def join(singles: list[Lanes]) -> Lanes:
    """Single lanes side by side. Their number is a power of two."""
    half = len(singles) // 2
    return join(singles[:half]).take(range(2 * half), join(singles[half:])) if half else singles[0]


class Memory:
    """Doubles at an address, read and written `width` lanes at a time."""

    def __init__(self, builder: ir.IRBuilder, address: ir.Value, width: int) -> None:
        self.builder, self.width, self.vector = builder, width, ir.VectorType(DOUBLE, width)
        cast = builder.inttoptr if address.type == WORD else builder.bitcast
        self.start = cast(address, DOUBLE.as_pointer())

    def __getitem__(self, row: int) -> Lanes:
        value = self.builder.load(self._row(row, self.vector), align=8)
        return Lanes(self.builder, lambda: value)

    def __setitem__(self, row: int, lanes: Lanes) -> None:
        """The rows are taken to be as wide as `lanes`."""
        value = lanes.view(DOUBLE).value
        self.builder.store(value, self._row(row, value.type), align=8)

    def local(self, rows: int) -> "Memory":
        """New rows that only this function sees, so that LLVM can keep them in registers."""
        room = self.builder.alloca(ir.ArrayType(self.vector, rows))
        return Memory(self.builder, room, self.width)

    def from_row(self, row: ir.Value) -> "Memory":
        """The rows from one whose number is known only as the code runs."""
        first = self.builder.gep(self.start, [self.builder.mul(row, WORD(self.width))])
        return Memory(self.builder, first, self.width)

    def shared(self, index: int) -> Lanes:
        """One double, the same in every lane."""

        def load() -> ir.Value:
            number = self.builder.load(self.builder.gep(self.start, [WORD(index)]))
            first = self.builder.insert_element(self.vector(None), number, INDEX(0))
            return self.builder.shuffle_vector(first, first, ir.VectorType(INDEX, self.width)(None))

        return Lanes(self.builder, load)

    def _row(self, row: int, vector: ir.VectorType) -> ir.Value:
        first = self.builder.gep(self.start, [WORD(row * vector.count)])
        return self.builder.bitcast(first, vector.as_pointer())
