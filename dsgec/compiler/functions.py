"""Generated functions of a model: from arrays of its variables, shocks and parameters to an array of values."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from dsgec.compiler.printer import Body, Identifiers
from dsgec.language.expressions import Expression, Name, names
from dsgec.model.one_period import System

DYNAMIC_ARGUMENTS = "past, present, future, shocks, parameters, steady"
STATIC_ARGUMENTS = "variables, shocks, parameters"

_DATES = {-1: ("past", "_lag"), 0: ("present", ""), 1: ("future", "_lead")}


class Function:
    """A function in the making. It reads a name from its array, or computes a `#` constant, when first used.

    `arrays` says where each undated name is. With `dynamic`, variables come from `past`, `present`, `future`
    and `steady` instead.
    """

    def __init__(self, system: System, arrays: Mapping[str, Sequence[str]], dynamic: bool = False) -> None:
        self._sources = {
            name: f"{array}[{i}]" for array, held in arrays.items() for i, name in enumerate(held)
        }
        self._dated = {name: i for i, name in enumerate(system.variables)} if dynamic else {}
        self._constants = system.structure.constants
        self._computed: set[str] = set()
        self._identifiers = Identifiers()
        for name in (*system.variables, *system.shocks, *system.parameters):
            self._identifiers.of(name, name)
        self._reads: dict[str, str] = {}
        self._assigned: set[str] = set()
        self.body = Body(self._identifiers, self._variable)

    def let(self, name: str, value: Expression) -> None:
        """Give a model's name a new value."""
        self._compute_constants([value])
        self.body.let(self._identifiers.of(name, name), value)
        self._assigned.add(name)
        if name in self._sources:  # a parameter has changed, and with it the constants
            self._computed.clear()

    def fill(self, array: str, values: Sequence[tuple[int, Expression, str]]) -> None:
        """Set entries of an array, each given as its index, its value and a remark."""
        self._compute_constants([value for _, value, _ in values])
        self.body.assign([(f"{array}[{i}]", value, remark) for i, value, remark in values])

    def returning(self, values: Sequence[tuple[Expression, str]], like: str) -> None:
        """Return one row for each value, and a column for each point in the array `like`."""
        self.body.line(f"out = np.empty(({len(values)},) + {like}.shape[1:])")
        self.fill("out", [(i, value, remark) for i, (value, remark) in enumerate(values)])
        self.body.line("return out")

    def text(self, signature: str, docstring: str) -> str:
        reads = sorted(
            self._reads.items(), key=lambda read: (read[1].partition("[")[0], len(read[1]), read[1])
        )
        return self.body.function(signature, docstring, [f"{name} = {source}" for name, source in reads])

    def _variable(self, node: Name, steady: bool) -> str:
        if node.name in self._dated:
            array, ending = ("steady", "_steady") if steady else _DATES[node.shift]
            name = self._identifiers.of((node.name, ending) if ending else node.name, node.name + ending)
            self._reads[name] = f"{array}[{self._dated[node.name]}]"
            return name
        name = self._identifiers.of(node.name, node.name)
        if node.name in self._sources and node.name not in self._assigned:
            self._reads[name] = self._sources[node.name]
        return name

    def _compute_constants(self, values: Sequence[Expression]) -> None:
        if not self._constants:
            return
        needed = {node.name for value in values for node in names(value)} - self._assigned
        for constant in reversed(self._constants):
            if constant.name in needed and constant.name not in self._computed:
                needed.update(node.name for node in names(constant.value))
        for constant in self._constants:
            if constant.name in needed and constant.name not in self._computed:
                self._computed.add(constant.name)
                self.body.let(self._identifiers.of(constant.name, constant.name), constant.value)


def dynamic_function(
    system: System, values: Sequence[tuple[Expression, str]], name: str, docstring: str
) -> str:
    """The source of `name(past, present, future, shocks, parameters, steady)`, for values with remarks."""
    function = Function(system, {"shocks": system.shocks, "parameters": system.parameters}, dynamic=True)
    function.returning(values, "present")
    return function.text(f"{name}({DYNAMIC_ARGUMENTS})", docstring)


def static_function(
    system: System, values: Sequence[tuple[Expression, str]], name: str, docstring: str
) -> str:
    """The source of `name(variables, shocks, parameters)`, in which leads and lags change nothing."""
    arrays = {"variables": system.variables, "shocks": system.shocks, "parameters": system.parameters}
    function = Function(system, arrays)
    function.returning(values, "variables")
    return function.text(f"{name}({STATIC_ARGUMENTS})", docstring)
