"""Arithmetic that writes machine code: one value, held for several replicates side by side.

Adding two `Lanes` appends a vector addition to the function being compiled. LLVM lowers that to
whatever the CPU has. Each operation rounds as IEEE 754 says, so every CPU and width agree.
"""

from collections.abc import Callable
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

    def clip(self, lowest: Any) -> "Lanes":
        value, floor = self.value, self._like(lowest)
        return self._new(self.builder.select(self._less(value, floor), floor, value))

    def below(self, other: "Lanes") -> "Lanes":
        """1 where this is less than `other`, and 0 elsewhere."""
        less = self._less(self.value, other.value)
        return self._new(self.builder.select(less, self._like(1.0), self._like(0.0)))

    def any_beyond(self, other: "Lanes") -> ir.Value:
        """A word that is not zero if some lane is above `other`, or is not a number."""
        mask = self.builder.fcmp_unordered(">", self.value, other.value)
        return self.builder.zext(self.builder.bitcast(mask, ir.IntType(mask.type.count)), WORD)

    def view(self, element: ir.Type) -> "Lanes":
        """The same bits, read as doubles or as words."""
        value = self.value
        return self._new(self.builder.bitcast(value, ir.VectorType(element, value.type.count)))

    def map(self, function: Callable[[ir.Value], ir.Value]) -> "Lanes":
        """Apply a scalar function to one lane after another."""
        value = self.value
        for lane in map(INDEX, range(value.type.count)):
            result = function(self.builder.extract_element(value, lane))
            value = self.builder.insert_element(value, result, lane)
        return self._new(value)

    def _less(self, left: ir.Value, right: ir.Value) -> ir.Value:
        return self.builder.fcmp_ordered("<", left, right)

    def _like(self, other: Any) -> ir.Value:
        if isinstance(other, Lanes):
            return other.value
        vector = self.value.type
        return vector([float(other) if vector.element == DOUBLE else other] * vector.count)

    def _new(self, value: ir.Value) -> "Lanes":
        return Lanes(self.builder, lambda: value)


class Memory:
    """Doubles at an address, read and written `width` lanes at a time."""

    def __init__(self, builder: ir.IRBuilder, address: ir.Value, width: int) -> None:
        self.builder, self.vector = builder, ir.VectorType(DOUBLE, width)
        self.start = builder.inttoptr(address, DOUBLE.as_pointer())

    def __getitem__(self, row: int) -> Lanes:
        value = self.builder.load(self._row(row), align=8)
        return Lanes(self.builder, lambda: value)

    def __setitem__(self, row: int, lanes: Lanes) -> None:
        self.builder.store(lanes.view(DOUBLE).value, self._row(row), align=8)

    def shared(self, index: int) -> Lanes:
        """One double, the same in every lane."""

        def load() -> ir.Value:
            number = self.builder.load(self.builder.gep(self.start, [WORD(index)]))
            first = self.builder.insert_element(self.vector(None), number, INDEX(0))
            return self.builder.shuffle_vector(
                first, first, ir.VectorType(INDEX, self.vector.count)(None)
            )

        return Lanes(self.builder, load)

    def _row(self, row: int) -> ir.Value:
        first = self.builder.gep(self.start, [WORD(row * self.vector.count)])
        return self.builder.bitcast(first, self.vector.as_pointer())
