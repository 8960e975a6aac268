"""The processor that numba compiles for, which `NUMBA_CPU_NAME` and the like may change."""

from typing import NamedTuple

from numba.core.registry import cpu_target


class Processor(NamedTuple):
    """In LLVM's words. The features read "+avx2,-avx512f,…"."""

    triple: str
    name: str
    features: str

    @property
    def lanes(self) -> int:
        """The doubles in two vector registers, for a loop in which each turn waits for the last.

        With one register to a value the CPU would stand idle, and with four it runs out of them.
        """
        if "+avx512f" in self.features.split(","):
            return 16
        return 8 if "+avx" in self.features else 4  # +avx2 implies +avx; NEON and SSE have 4


def target() -> Processor:
    return Processor(*cpu_target.target_context.codegen().magic_tuple())
