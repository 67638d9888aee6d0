"""Compiling kernels with numba, once per installation.

numba's own cache looks only at the file of the function itself, so it serves stale code when a function that
it calls has changed, and it fails on a damaged entry. This one is keyed by the text of all it imports.
"""

from __future__ import annotations

import hashlib
import inspect
import pickle
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite
import numba
from numba.core import compiler, serialize, types
from numba.core.caching import NullCache
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import CPUDispatcher, cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from dsgec import progress
from dsgec.errors import DsgecError
from dsgec.io.atomic import replacing
from dsgec.io.folders import cache_folder

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {"nopython": True, "nogil": True, "error_model": "numpy", "boundscheck": None}
_SEAL_BYTES = 32


def jit(function: F) -> F:
    """A kernel that Python calls. It releases the GIL, and divides by zero as numpy does.

    What it calls must be in its own file or in this package.
    """
    return _dispatcher(function, no_cfunc_wrapper=True)


def stage(function: F) -> F:
    """A kernel that takes one `Record`, allocates nothing and returns a `Reason`; see `kernels.stages`."""
    return _dispatcher(function, _nrt=False, no_cpython_wrapper=True)


def inner(function: F) -> F:
    """A function that only kernels call, with positional arguments, and that allocates nothing.

    numba would optimise it and make machine code of it, and then do both again for each of its callers, which is
    two thirds of the wait. Here that happens once, in the kernel at the top.
    """

    @cache
    def lowered(arguments: tuple[Any, ...]) -> Any:
        flags = compiler.Flags()
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        flags.nrt, flags.error_model = False, "numpy"
        typing, target = cpu_target.typing_context, cpu_target.target_context
        library = _Part(target.codegen(), function.__name__)
        return compiler.compile_extra(typing, target, function, arguments, None, flags, {}, library)

    class Typing(AbstractTemplate):
        key = function

        def generic(self, args: Any, kws: Any) -> Any:
            return None if kws else lowered(tuple(map(types.unliteral, args))).signature

    @lower_builtin(function, types.VarArg(types.Any))
    def call(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        result = lowered(signature.args)
        context.add_linking_libs([result.library])
        return context.call_internal(builder, result.fndesc, signature, args)

    infer_global(function, types.Function(Typing))
    return function


class _Part(JITCodeLibrary):
    """Code that is only ever linked into other code."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def address_of(kernel: Any, record_type: Any) -> int:
    """Where a stage's machine code is."""
    kernel.compile((record_type,))
    result = kernel.overloads[(record_type,)]
    if types.unliteral(result.signature.return_type) != types.int64:
        raise TypeError(f"the stage {kernel.__name__} must return an integer")
    return int(result.library.get_pointer_to_function(result.fndesc.llvm_cfunc_wrapper_name))


def _dispatcher(function: F, **options: bool) -> F:
    dispatcher = CPUDispatcher(function, targetoptions={**_OPTIONS, **options})
    dispatcher._cache = _Cache(function)
    compile_now = dispatcher._compiler.compile

    def announced(*arguments: Any) -> Any:
        with progress.task(
            f"Compiling {function.__name__.strip('_').replace('_', ' ')}, once per installation"
        ):
            return compile_now(*arguments)

    dispatcher._compiler.compile = announced
    return cast(F, dispatcher)


class _Cache(NullCache):
    """One sealed file for each function, signature and processor."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = function.__name__
        self._source = (function.__module__, function.__qualname__, _digests(Path(inspect.getfile(function))))

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        path = self._path(sig, target_context.codegen())
        try:
            content = path.read_bytes()
        except OSError:
            return None
        if content[:_SEAL_BYTES] != _seal(path, content[_SEAL_BYTES:]):
            return None
        target_context.refresh()
        return compiler.CompileResult._rebuild(target_context, *pickle.loads(content[_SEAL_BYTES:]))

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:  # addresses that hold in this process alone
            return
        path, content = self._path(sig, cres.codegen), serialize.dumps(cres._reduce())
        with suppress(DsgecError), replacing(path) as partial:  # a full disk costs time at the next run
            partial.write_bytes(_seal(path, content) + content)

    def _path(self, sig: Any, codegen: Any) -> Path:
        versions = (sys.version, numba.__version__, llvmlite.__version__)
        facts = (self._source, str(sig), codegen.magic_tuple(), numba.config.BOUNDSCHECK, versions)
        key = hashlib.sha256(repr(facts).encode("utf-8")).hexdigest()[:32]
        return cache_folder() / "kernels" / f"{self._name}-{key}.bin"


def _seal(path: Path, content: bytes) -> bytes:
    return hashlib.sha256(path.name.encode("utf-8") + content).digest()


@cache
def _digests(source: Path) -> list[str]:
    """Of a file, and of each file of this package that it imports, directly or not."""
    found, waiting = {}, [source]
    while waiting:
        if (path := waiting.pop()) not in found and path.exists():
            text = path.read_bytes()
            found[path] = hashlib.sha256(text).hexdigest()
            for name in re.findall(rb"(?:from|import) dsgec\.kernels(?:\.(\w+))?", text):
                waiting += Path(__file__).parent.glob(f"{name.decode('ascii') or '*'}.py")
    return sorted(found.values())
