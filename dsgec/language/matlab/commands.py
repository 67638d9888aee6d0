"""The MATLAB functions that read or change variables, and those that change no number."""

from __future__ import annotations

import re
from fnmatch import fnmatchcase
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dsgec.language.matlab.lines import Code, blocks
from dsgec.language.matlab.values import NotRun, Struct, Unknown, boxed, known, scalar, text, whole

if TYPE_CHECKING:
    from dsgec.language.matlab.interpreter import Interpreter

_STEPS_PER_FILE = 1000
_HARMLESS = re.compile(
    r"""figure|subplot|plot.*|.*plot|bar|barh|area|hist|histogram|scatter|surf|mesh|contourf?|line|fill|patch|stairs
    |stem|semilog[xy]|[xyz](label|lim|ticks|ticklabels|line)|.*title|legend|text|annotation|axis|axes|grid|box|hold
    |colormap|colorbar|set|clf|cla|gcf|gca|shg|drawnow|orient|print|saveas|savefig|close|nexttile|tiledlayout
    |disp|display|fprintf|printf|skipline|dyntable|dyn_.*|warning|format|clc|home|more|echo|diary|beep|pause|tic|toc
    |who|whos|clock|date|dbstop|profile|keyboard|fclose|mkdir|rmpath|pkg|rng|set_dynare_seed|dynare_version
    |write_latex_.*|collect_latex_files""",
    re.VERBOSE,
)
# These can change the model in ways that their arguments do not show.
OPAQUE = frozenset(
    {"eval", "evalc", "evalin", "assignin", "feval", "run", "source", "dynare", "cd", "chdir", "uiopen"}
    | {"set_parameters", "set_all_parameters", "set_shock_stderr_value", "load_params_and_steady_state"}
)


def is_harmless(name: str) -> bool:
    """Whether a function only draws, prints or tidies."""
    return _HARMLESS.fullmatch(name) is not None


class Stopped(Exception):
    """The code called `error`."""


def _error(machine: Interpreter, count: int, *arguments: Any) -> list[Any]:
    raise Stopped(arguments[0] if arguments and isinstance(arguments[0], str) else "")


def _set_param_value(machine: Interpreter, count: int, name: Any, value: Any) -> list[Any]:
    memory = machine.memory
    if text(name) not in memory.parameters:
        raise Stopped(f"set_param_value names {name}, which is not a parameter")
    memory.write_parameter(name, value if isinstance(value, Unknown) else scalar(value), machine.position)
    now = memory.parameters[name]
    holder = memory.holder(name) if memory.scope is memory.base else memory.base.variables
    holder[name] = now if isinstance(now, Unknown) else boxed(now)
    return []


def _get_param_by_name(machine: Interpreter, count: int, name: Any) -> list[Any]:
    return [boxed(known(machine.memory.parameters[text(name)]))]


def _load(machine: Interpreter, count: int, *arguments: Any) -> list[Any]:
    words = list(map(text, arguments))
    name, *wanted = (word for word in words if not word.startswith("-"))
    flags = [word for word in words if word.startswith("-")]
    if not set(flags) <= {"-ascii", "-mat"}:
        raise NotRun("it gives load an option that dsgec does not follow")
    stored = machine.files.load(name, flags, machine.position)
    if isinstance(stored, tuple) and count:
        return [machine.evaluator.charged(stored[1])]
    variables = dict([stored]) if isinstance(stored, tuple) else stored
    variables = {k: v for k, v in variables.items() if any(fnmatchcase(k, want) for want in wanted or ["*"])}
    machine.evaluator.spend(_STEPS_PER_FILE)
    for variable, value in variables.items():
        machine.evaluator.charged(value)
        if not count:
            machine.memory.write(variable, value, machine.position)
    return [Struct(variables)] if count else []


def _xlsread(machine: Interpreter, count: int, name: Any, sheet: Any = "", cell_range: Any = "") -> list[Any]:
    if isinstance(sheet, str) and ":" in sheet:
        sheet, cell_range = "", sheet
    machine.evaluator.spend(_STEPS_PER_FILE)
    chosen = (sheet or 1) if isinstance(sheet, str) else whole(sheet)
    matrix = machine.evaluator.charged(machine.files.spreadsheet(text(name), chosen, text(cell_range)))
    return [matrix, *[Unknown(machine.position, "dsgec reads only the numbers of xlsread")] * (count - 1)]


def _csvread(machine: Interpreter, count: int, name: Any, *corner: Any) -> list[Any]:
    rows, columns = map(whole, corner) if corner else (0, 0)
    machine.evaluator.spend(_STEPS_PER_FILE)
    return [machine.evaluator.charged(machine.files.table(text(name), rows)[:, columns:])]


def _save(machine: Interpreter, count: int, *arguments: Any) -> list[Any]:
    names = [word for word in arguments if isinstance(word, str) and not word.startswith("-")]
    machine.files.saved.add(Path(names[0]).stem if names else "matlab")
    machine.pass_over(machine.position)
    return []


def _clear(machine: Interpreter, count: int, *arguments: Any) -> list[Any]:
    """Dynare's own structures stay, since no model would run without them."""
    words, variables = list(map(text, arguments)), machine.memory.scope.variables
    cut = words.index("-except") if "-except" in words else len(words)
    cleared = [word for word in words[:cut] if word not in ("all", "-all", "variables")] or ["*"]
    if any(word.startswith("-") for word in cleared):
        raise NotRun("it gives clear an option that dsgec does not follow")
    for name in [name for name in variables if not machine.memory.is_pinned(name)]:
        if any(fnmatchcase(name, w) for w in cleared) and not any(fnmatchcase(name, w) for w in words[cut:]):
            del variables[name]
    return []


def _global(machine: Interpreter, count: int, *names: Any) -> list[Any]:
    memory = machine.memory
    for name in map(text, names):
        memory.scope.shared.add(name)
        if (value := memory.scope.variables.pop(name, None)) is not None:
            memory.holder(name).setdefault(name, value)
    return []


def _exist(machine: Interpreter, count: int, name: Any, kind: Any = "") -> list[Any]:
    if kind not in ("", "var"):
        raise NotRun("it asks which files or functions exist")
    if machine.memory.has(text(name)):
        known(machine.memory.read(name))  # an assignment that was not run may never have been reached
    elif machine.memory.scope.doubt or not kind:
        raise NotRun(machine.memory.scope.doubt or "it asks which files or functions exist")
    return [boxed(float(machine.memory.has(name)))]


def _eval(machine: Interpreter, count: int, code: Any) -> list[Any]:
    """The text goes through the same evaluator as any other line."""
    position = machine.position
    machine.evaluator.spend(20 + len(text(code)))
    nodes = list(blocks([Code(code, lambda _: position)]))
    if count:
        (statement,) = nodes
        return [machine.expression(statement.text)]
    machine.run_inside(nodes)
    return []


def _run(machine: Interpreter, count: int, name: Any) -> list[Any]:
    path = machine.files.find(text(name), ".m", "")
    outer = machine.files.folder
    machine.files.change_folder(str(path.parent.absolute()))
    try:
        return machine.run_routine(machine.files.routine_at(path), [], count)
    finally:
        machine.files.folder = outer


def _cd(machine: Interpreter, count: int, *folder: Any) -> list[Any]:
    before = str(machine.files.folder.absolute())
    if folder:
        machine.evaluator.spend(_STEPS_PER_FILE)
        machine.files.change_folder(text(*folder))
    return [before][:count]


def _addpath(machine: Interpreter, count: int, *folders: Any) -> list[Any]:
    for folder in folders:
        machine.evaluator.spend(_STEPS_PER_FILE)
        machine.files.add_path(text(folder))
    return []


COMMANDS = {
    "error": _error,
    "set_param_value": _set_param_value,
    "get_param_by_name": _get_param_by_name,
    "load": _load,
    "xlsread": _xlsread,
    "csvread": _csvread,
    "save": _save,
    "clear": _clear,
    "clearvars": _clear,
    "global": _global,
    "exist": _exist,
    "eval": _eval,
    "run": _run,
    "cd": _cd,
    "pwd": _cd,
    "addpath": _addpath,
}
