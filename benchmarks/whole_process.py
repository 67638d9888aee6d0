"""The time a user waits for, from the start of the process to its end, beside Dynare's.

python -m benchmarks.whole_process                # start-up, and growth with the number of equations
python -m benchmarks.whole_process A.mod B.mod    # these files; each should end at a first-order stoch_simul
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from dsgec.io.folders import shipped

DSGEC = [sys.executable, "-m", "dsgec"]

# Ten equations for each country, which trades with the next.
COUNTRIES = """
@#for i in 1:N
var c@{i} k@{i} l@{i} y@{i} w@{i} r@{i} x@{i} z@{i} g@{i} trade@{i}; varexo e@{i} u@{i};
@#endfor
parameters alpha beta delta; alpha = 0.36; beta = 0.99; delta = 0.025;
model;
@#for i in 1:N
1/c@{i} = beta/c@{i}(+1)*(r@{i}(+1) + 1 - delta);
y@{i} = exp(z@{i})*k@{i}(-1)^alpha*l@{i}^(1 - alpha);
r@{i} = alpha*y@{i}/k@{i}(-1);
w@{i} = (1 - alpha)*y@{i}/l@{i};
w@{i} = 2*c@{i}/(1 - l@{i});
k@{i} = (1 - delta)*k@{i}(-1) + x@{i};
y@{i} = c@{i} + x@{i} + 0.2*exp(g@{i}) + trade@{i};
trade@{i} = 0.05*(y@{i} - y@{mod(i, N) + 1});
z@{i} = 0.9*z@{i}(-1) + e@{i};
g@{i} = 0.8*g@{i}(-1) + u@{i};
@#endfor
end;
initval;
@#for i in 1:N
c@{i} = 0.8; k@{i} = 13; l@{i} = 0.35; y@{i} = 1.3; w@{i} = 2.4; r@{i} = 0.035; x@{i} = 0.33;
@#endfor
end;
stoch_simul(order=1, irf=0, nomoments, noprint);
"""


def seconds(command, folder, repeats=1):
    single = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "DSGEC_CACHE": str(folder / "cache")}
    best = float("inf")
    for _ in range(repeats):
        started = time.perf_counter()
        subprocess.run(command, cwd=folder, env=os.environ | single, capture_output=True, check=True)
        best = min(best, time.perf_counter() - started)
    return best


def side_by_side(model, repeats):
    """The first run on a model, a repeated one, and Dynare's."""
    solve = [*DSGEC, "solve", model.name, "--order", "1", "--quiet"]
    dynare = ["octave", "--no-gui", "--quiet", "--eval", f"dynare {model.name} nograph nostrict"]
    first, again = seconds(solve, model.parent), seconds(solve, model.parent, repeats)
    theirs = seconds(dynare, model.parent, repeats)
    print(
        f"{model.stem:28} first {first:6.2f} s ({first / theirs:.2f} of Dynare's), "
        f"repeated {again:6.2f} s ({again / theirs:.2f}), Dynare {theirs:6.2f} s",
        flush=True,
    )


def main(files):
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        shutil.copytree(shipped("models"), folder, dirs_exist_ok=True)
        print(f"dsgec --help {seconds([*DSGEC, '--help'], folder, 5):.2f} s")
        print(
            f"the first solve after installing {seconds([*DSGEC, 'solve', 'brock_mirman.mod'], folder):.2f} s"
        )
        for file in map(Path, files):
            shutil.copytree(file.parent, folder, dirs_exist_ok=True)
            side_by_side(folder / file.name, 2)
        if files:
            return
        for countries in (1, 10, 30, 100):
            model = folder / f"equations_{10 * countries}.mod"
            model.write_text(f"@#define N = {countries}\n{COUNTRIES}", encoding="utf-8")
            side_by_side(model, 5 if countries == 1 else 2)
        first, again = (seconds([*DSGEC, "estimate", "new_keynesian.mod"], folder) for _ in range(2))
        print(f"the first estimation after installing {first:.1f} s, the same again {again:.1f} s")


if __name__ == "__main__":
    main(sys.argv[1:])
