"""Generated text, kept per user under a hash of all that it depends on."""

from __future__ import annotations

import hashlib
import linecache
import marshal
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType, ModuleType

from dsgec.errors import DsgecError
from dsgec.io.atomic import write_text
from dsgec.io.folders import cache_folder
from dsgec.language.expressions import Apply, Expression, Name, Number
from dsgec.model.one_period import System

_LARGE = 30_000  # characters
_SEAL = "# sha256 "


def fingerprint(facts: object, expressions: Iterable[Expression] = ()) -> str:
    """A hash of plain data, of expressions without their positions, and of the compiler itself."""
    numbers: dict[Expression, int] = {}
    parts = [_compiler_version(), ascii(facts)]

    def visit(node: Expression) -> str:
        if isinstance(node, Number):
            return repr(float(node.value))
        if isinstance(node, Name):
            return f"{node.name}@{node.shift}"
        assert isinstance(node, Apply)
        if node not in numbers:
            parts.append(" ".join([node.operator, *[visit(operand) for operand in node.operands]]))
            numbers[node] = len(numbers)
        return f"#{numbers[node]}"

    for expression in expressions:
        parts.append(visit(expression))
    return _hash("\n".join(parts))[:32]


def system_fingerprint(system: System) -> str:
    structure = system.structure
    equations = (*system.equations, *structure.static_equations)
    facts = (
        (system.variables, system.shocks, system.parameters, system.loglinear),
        [constant.name for constant in structure.constants],
        [equation.tags.get("name") for equation in equations],
    )
    expressions = [
        *(constant.value for constant in structure.constants),
        *(auxiliary.definition for auxiliary in system.auxiliaries),
        *(side for equation in equations for side in (equation.left, equation.right)),
    ]
    return fingerprint(facts, expressions)


def cached_text(name: str, make: Callable[[], str]) -> str:
    """The entry of that name, made anew if it is absent or damaged."""
    path = _entry(name)
    with suppress(OSError, UnicodeDecodeError):
        text, _, seal = path.read_bytes().decode("utf-8").rpartition(_SEAL)
        if seal.strip() == _hash(name + text):
            return text
    text = make()
    with suppress(DsgecError):  # a full disk costs time at the next run, and nothing else
        write_text(path, f"{text}{_SEAL}{_hash(name + text)}\n")
    return text


def cached_module(kind: str, key: str, make: Callable[[], str]) -> ModuleType:
    """Run generated source, once in each process. Its text is the module's `__source__`."""
    name = f"dsgec_{kind}_{key}"
    if name not in sys.modules:
        text, file = cached_text(f"{name}.py", make), str(_entry(f"{name}.py"))
        module = ModuleType(name)
        vars(module).update(__file__=file, __source__=text)
        linecache.cache[file] = (len(text), None, text.splitlines(keepends=True), file)
        exec(_bytecode(name, text, file), vars(module))
        sys.modules[name] = module
    return sys.modules[name]


def _bytecode(name: str, text: str, file: str) -> CodeType:
    """Python takes a tenth of a second over a large model's module, so what it makes of that is kept too."""
    if len(text) < _LARGE:
        return compile(text, file, "exec")
    entry = f"{name}.{_hash(sys.version + file)[:12]}.code"
    return marshal.loads(
        bytes.fromhex(cached_text(entry, lambda: marshal.dumps(compile(text, file, "exec")).hex()))
    )


def _entry(name: str) -> Path:
    return cache_folder() / "models" / name


def _hash(text: str) -> str:
    return hashlib.sha256(text.encode("utf-8")).hexdigest()


@cache
def _compiler_version() -> str:
    sources = sorted(Path(__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()
