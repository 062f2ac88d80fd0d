"""Less work for LLVM. Every kernel is still typed, compiled and run, and CI compiles them as a user's machine does."""

_QUICK_MACHINE_CODE = "-fast-isel", "-optimize-regalloc=false", "-regalloc=fast", "-disable-cgp", "-disable-lsr"


def compile_lightly():
    from llvmlite import binding
    from numba.core.codegen import CPUCodeLibrary

    for option in _QUICK_MACHINE_CODE:
        binding.set_option("", option)
    CPUCodeLibrary._optimize_functions = _leave_to_the_final_pass


def _leave_to_the_final_pass(library, module):
    """numba would optimise each function alone, and then all of them again together."""
    module.data_layout = library.codegen._data_layout
