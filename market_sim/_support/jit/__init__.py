"""Compile plain Python functions and objects with numba, and keep the machine code on disk.

`compiled(function)` also compiles the functions that it calls, and `Native(instance)` lets compiled
code use an ordinary object. Our own compiled code allocates nothing: it writes into arrays that
it is given. numba is imported only when something is compiled or loaded.
"""

from market_sim._support.jit.entry import compiled
from market_sim._support.jit.native import Native
from market_sim._support.jit.source import CannotCompile, compile_as, subroutine, unsigned

__all__ = ["CannotCompile", "Native", "compile_as", "compiled", "subroutine", "unsigned"]
