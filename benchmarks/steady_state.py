"""How often the equations alone are enough for a steady state, for dsgec and for Dynare.

    python benchmarks/steady_state.py FOLDER ANSWERS.jsonl [--all] [--dynare] [-k TEXT]

FOLDER holds model files. Each line of ANSWERS.jsonl names one (`file`) and may give the steady state that
Dynare found with the file's own hints (`checks.solve.steady_state`). Each nonlinear file that has one is written
out again without `initval` and `steady_state_model`, with its parameters and exogenous values as the hints left
them. Both programs get that same file. `--all` and `--dynare` each take a few minutes more.
"""

from __future__ import annotations

import argparse
import json
import math
import subprocess
import tempfile
import time
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from dynare import run_dynare

import dsgec
from dsgec.errors import DsgecError, muted
from dsgec.language.expressions import render
from dsgec.solve.economy import Economy
from dsgec.solve.steady import steady_state
from dsgec.solve.steady.plans import levels_of, statics_of
from dsgec.solve.steady.problem import problem_of

SMALL = 60  # variables
OUTCOMES = ("recorded", "another", "none")


def stripped(economy: Economy) -> str:
    structure = economy.setup.structure
    values = levels_of(economy)
    declared = {"var": structure.variable_names, "varexo": structure.shock_names}
    declared["parameters"] = tuple(name for name in structure.parameter_names if not math.isnan(values[name]))
    lines = [f"{keyword} {' '.join(names)};" for keyword, names in declared.items() if names]
    lines += [f"{name} = {values[name]!r};" for name in declared["parameters"]]
    lines += ["model;", *(f"# {local.name} = {render(local.value)};" for local in structure.constants)]
    for dynamic, static in zip(structure.equations, structure.static_equations, strict=True):
        lines += [f"{dynamic};"] if dynamic is static else [f"[dynamic] {dynamic};", f"[static] {static};"]
    lines.append("end;")
    if exogenous := [f"{name} = {values[name]!r};" for name in structure.shock_names if values[name]]:
        lines += ["initval;", *exogenous, "end;"]
    return "\n".join([*lines, "steady;", ""])


def outcome(found: Mapping[str, float] | None, recorded: Mapping[str, float]) -> str:
    if found is None:
        return "none"
    same = all(abs(found[name] - value) <= 1e-5 * (1 + abs(value)) for name, value in recorded.items())
    return "recorded" if same else "another"


def by_dsgec(text: str) -> Economy | None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "stripped.mod")
        path.write_text(text, encoding="utf-8")
        try:
            return steady_state(dsgec.load(path)._setup())
        except DsgecError:
            return None


def by_dynare(text: str, economy: Economy) -> Mapping[str, float] | None:
    """Dynare's answer, if polishing it gives a verified root close by."""
    try:
        script = "out.steady = real(oo_.steady_state(1:M_.orig_endo_nbr));"
        out = run_dynare(text, script, arguments="nograph nostrict", timeout=300)
    except subprocess.TimeoutExpired:
        return None
    except RuntimeError as error:
        if "steady state" not in str(error).lower():
            print(f"Dynare stopped for another reason: {str(error)[-300:]}")
        return None
    statics, claimed = statics_of(economy), np.array(out["steady"], float).ravel()
    root = statics.polished(claimed)
    return statics.values(root) if root is not None and np.allclose(root, claimed, 1e-2, 1e-2) else None


def attempts(text: str, hinted: Economy, dynare: bool) -> tuple[Economy | None, float, dict]:
    started = time.process_time()
    economy = by_dsgec(text)
    seconds, found = time.process_time() - started, {"dsgec": economy and levels_of(economy)}
    if dynare:
        found["Dynare"] = by_dynare(text, economy or hinted)
    return economy, seconds, found


def with_hints(path: Path, largest: float) -> Economy | None:
    """The file's own steady state in levels, or None for a model that is linear or too large."""
    model = dsgec.load(path)
    if len(model.variables) > largest:
        return None
    setup = model._setup()
    if setup.structure.linear or problem_of(setup.structure).is_linear:
        return None
    return steady_state(setup)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("answers", type=Path)
    parser.add_argument("--all", action="store_true", help=f"also models of more than {SMALL} variables")
    parser.add_argument("--dynare", action="store_true", help="run Dynare on the same files")
    parser.add_argument("-k", default="", help="only files whose path contains this")
    options = parser.parse_args()
    counts: dict[str, Counter[str]] = {
        "dsgec": Counter(),
        **({"Dynare": Counter()} if options.dynare else {}),
    }
    closed, unread, answers = 0, [], {}
    for case in map(json.loads, options.answers.read_text(encoding="utf-8").splitlines()):
        recorded = case["checks"].get("solve", {}).get("steady_state")
        if not recorded or options.k not in case["file"]:
            continue
        try:
            hinted = with_hints(options.folder / case["file"], math.inf if options.all else SMALL)
        except DsgecError:
            unread.append(case["file"])
            continue
        if hinted is None:
            continue
        recorded = {name: value for name, value in recorded.items() if value is not None}
        text = stripped(hinted)
        if text not in answers:  # many files hold the same model
            answers[text] = attempts(text, hinted, options.dynare)
        economy, seconds, found = answers[text]
        results = {program: outcome(values, recorded) for program, values in found.items()}
        for program, result in results.items():
            counts[program][result] += 1
        closed += bool(economy and not economy.plan.unknowns)
        left = len(economy.plan.unknowns) if economy else "-"
        verdicts = "  ".join(f"{program} {result:8}" for program, result in results.items())
        print(
            f"{verdicts}  {left:>3} of {hinted.system.declared:3} numerical {seconds:5.1f} s  {case['file']}",
            flush=True,
        )
    total = counts["dsgec"].total()
    print(
        f"\n{total} nonlinear files; {closed} in closed form; {len(unread)} more files need MATLAB or optimal policy"
    )
    for program, count in counts.items():
        print(
            f"{program:7}",
            ", ".join(f"{name} {count[name]} ({count[name] / max(total, 1):.1%})" for name in OUTCOMES),
        )


if __name__ == "__main__":
    with muted():
        main()
