"""Kernels that are quick to compile."""

from functools import partial

from stockbook.kernels import kernel

# A loop fills arrays that its caller made, and makes none. So numba need not compile the code that counts
# references to them. Plain loops also compile several times faster than array expressions and slice assignments.
loop = partial(kernel, _nrt=False, no_cfunc_wrapper=True)
