"""Run Dynare under Octave, on one thread and in a folder of its own, for benchmarks and fixtures."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

# Octave's own jsonencode keeps 15 digits.
_ENCODER = r"""
function text = as_json(value)
  if isstruct(value)
    names = fieldnames(value)';
    parts = cellfun(@(name) ['"' name '":' as_json(value.(name))], names, 'UniformOutput', false);
    text = ['{' strjoin(parts, ',') '}'];
  elseif ischar(value)
    text = jsonencode(value);
  elseif iscell(value)
    text = ['[' strjoin(cellfun(@as_json, value(:)', 'UniformOutput', false), ',') ']'];
  elseif isscalar(value)
    text = strrep(sprintf('%.17g', value), 'Inf', 'Infinity');
  elseif isvector(value) || isempty(value)
    text = as_json(num2cell(value));
  else
    text = as_json(arrayfun(@(i) squeeze(value(i, :, :, :)), 1:rows(value), 'UniformOutput', false));
  end
end
"""

# Among `files`, it makes `estimation` stop once the data and the priors are set up, with the globals `start` and
# `bounds` ready for `dsge_likelihood`.
PREPARE_ESTIMATION = {
    "dynare_estimation.m": """
function recursive = dynare_estimation(names, folder)
  global M_ options_ oo_ estim_params_ bayestopt_ dataset_ dataset_info start bounds
  recursive = {}; options_.mh_replic = 0; options_.plot_priors = 0;
  [dataset_, dataset_info, start, ~, M_, options_, oo_, estim_params_, bayestopt_, bounds] = ...
    dynare_estimation_init(M_.endo_names(1), M_.fname, [], M_, options_, oo_, estim_params_, bayestopt_);
end
"""
}


def available() -> bool:
    return shutil.which("octave") is not None


def run_dynare(
    model_text: str,
    script: str = "",
    *,
    files: Mapping[str, Path | str] | None = None,
    name: str = "model",
    arguments: str = "nograph",
    timeout: float = 600,
) -> dict[str, Any]:
    """Run a model file, then an Octave script, and return the struct `out` that either of them filled.

    Vectors become lists and matrices lists of rows. `out.seconds` is the time that `dynare` took. `files` are
    put beside the model: each is a path to copy, or text.
    """
    with tempfile.TemporaryDirectory(prefix="dynare-") as temporary:
        folder = Path(temporary)
        driver = (
            f"out = struct(); started = tic; dynare {name}.mod noclearall {arguments}\n"
            f"out.seconds = toc(started);\n{script}\n"
            "file = fopen('out.json', 'w'); fputs(file, as_json(out)); fclose(file);\n"
        )
        given = {f"{name}.mod": model_text, "as_json.m": _ENCODER, "run_it.m": driver, **(files or {})}
        for relative, content in given.items():
            target = folder / relative
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(content.read_bytes() if isinstance(content, Path) else content.encode("utf-8"))
        done = subprocess.run(
            ["octave", "--no-gui", "--quiet", "--eval", "run_it"],
            cwd=folder,
            env={**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=timeout,
        )
        if not (folder / "out.json").exists():
            raise RuntimeError(f"Dynare failed:\n{done.stdout[-1500:]}\n{done.stderr[-1500:]}")
        return dict(json.loads((folder / "out.json").read_text(encoding="utf-8")))
