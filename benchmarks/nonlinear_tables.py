"""Tables 5.1 and 5.2 of Den Haan and De Wind, by `dsgec accuracy`: python -m benchmarks.nonlinear_tables [--all]

The published figures come from one random sample. Each cell is therefore compared with the mean of an independent
implementation over 100 samples of 10,000 periods, and may be five standard deviations from it, plus rounding.
`--all` adds the rows that take minutes.
"""

import argparse
import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import dsgec

MODELS = Path(__file__).parents[1] / "models"
STATISTICS = ("mean error", "mean", "std", "max error", "min", "max")
SLOW = {("matching", "plus-fast:8"), ("deaton", "plus:2")}
# By model, setting and variable; then by method, for each of STATISTICS that does not depend much on the sample:
# published/mean/standard deviation. The extremes of the matching model have none, but a fixed tolerance.
TABLES = {
    ("brock_mirman", "sigma", 0.1, "k"): """
        closed_form -              .227/.225/.0082 .123/.116/.0082
        plain:1     8.0/7.87/.45   .200/.200/.0068 .099/.097/.0034
        plain:2     1.9/1.86/.15   .223/.222/.0072 .107/.102/.0056 - .089/.0887
        centred:2   2.0/1.92/.18   .225/.224/.0072 .108/.103/.006  - .010/.0997
        plus:1      2.7/2.64/.12   .218/.217/.0077 .114/.109/.0065
        plus:2      1.0/.94/.037   .224/.222/.008  .120/.113/.0077""",
    ("brock_mirman", "sigma", 0.2, "k"): """
        closed_form -              .334/.322/.026  .444/.397/.061
        plain:1     19.2/19.42/1   .201/.200/.014  .198/.194/.0068
        plain:2     7.9/7.74/.42   .283/.280/.015  .232/.219/.015  - .089/.0887
        centred:2   8.8/8.93/.81   .299/.295/.016  .253/.235/.019  - .100/.0997
        plus:1      5.4/5.37/.12   .296/.287/.022  .360/.326/.044
        plus:2      1.9/1.89/.041  .322/.310/.025  .417/.374/.056""",
    ("matching", "w", 0.96, "n"): """
        projection  -               .943/.9434/.0011  .0175/.0175/.000059 -          .925/.9249 .961/.9613
        plain:1     .69/.682/.018   .949/.9498/.00097 .0151/.0151/.000051 1.02/1.016 .934/.9344 .966/.9656
        plain:2     .02/.019/.00061 .942/.9432/.0011  .0176/.0175/.000061 .06/.051   .925/.9246 .961/.9612
        centred:2   .22/.212/.0058  .944/.9442/.00099 .0155/.0155/.000047 .36/.335   .928/.9280 .961/.9605
        plus:1      .67/.655/.017   .949/.9496/.00097 .0151/.0151/.000047 .97/.967   .934/.9340 .965/.9652
        plus-fast:8 .45/.441/.013   .947/.9475/.001   .0157/.0157/.00005  .66/.658   .931/.9311 .964/.9636""",
    ("matching", "w", 0.973, "n"): """
        projection  -               .931/.9326/.002   .0315/.0314/.00014  -          .898/.8980 .964/.9644
        plain:1     1.87/1.82/.073  .949/.9498/.0014  .0217/.0217/.000072 3.20/3.182 .928/.9277 .972/.9723
        plain:2     inf/inf
        centred:2   .94/.90/.039    .937/.9377/.0014  .0228/.0228/.000069 1.79/1.690 .915/.9138 .964/.9632
        plus:1      1.82/1.77/.073  .948/.9492/.0014  .0218/.0218/.000065 3.09/3.074 .927/.9267 .972/.9715
        plus-fast:8 1.38/1.34/.059  .944/.9452/.0015  .0236/.0235/.00008  2.38/2.370 .920/.9201 .969/.9690""",
    ("deaton", "sigma", 0.1, "a"): """
        projection  -               .085/.0857/.0021 .098/.0980/.0017
        plain:1     44.4/44.14/.44  .029/.0300/.0012 .070/.0698/.00059
        centred:2   12.2/11.95/.21  .079/.0802/.0015 .082/.0830/.0014
        plus:1      22.1/22.04/.096 .057/.0575/.0015 .080/.0804/.0011
        plus:2      11.1/11.07/.03  .071/.0714/.0017 .088/.0884/.0014""",
}


class Cell(NamedTuple):
    method: str
    statistic: str
    found: float
    published: str
    expected: float
    tolerance: float

    @property
    def holds(self) -> bool:
        return self.found == self.expected or abs(self.found - self.expected) <= self.tolerance


def cells(case: tuple[str, str, float, str], periods: int = 10_000, slow: bool = False) -> Iterator[Cell]:
    """With fewer periods the standard deviations grow by the root of the ratio."""
    name, parameter, value, variable = case
    rows = [line.split() for line in TABLES[case].strip().splitlines()]
    rows = [row for row in rows if slow or (name, row[0]) not in SLOW]
    model = dsgec.load(MODELS / f"{name}.mod", settings={parameter: value})
    results = model.accuracy(methods=[row[0] for row in rows[1:]], periods=periods)
    for method, *entries in rows:
        for statistic, entry in zip(STATISTICS, entries, strict=False):
            if entry != "-":
                published, mean, *spread = entry.split("/")
                table = results["path_errors" if "error" in statistic else "path_moments"]
                tolerance = 0.02 if statistic == "max error" else 0.0005
                if spread:
                    rounding = 0.5 * 10.0 ** -len(mean.partition(".")[2])
                    tolerance = 5 * float(spread[0]) * math.sqrt(10_000 / periods) + rounding
                found = table.loc[(variable, method), statistic.split()[0]]
                yield Cell(method, statistic, found, published, float(mean), tolerance)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--all", action="store_true")
    slow, verdicts = parser.parse_args().all, []
    for case in TABLES:
        print(
            "\n{}, {} = {}: {}".format(*case) + f"\n{'':24}{'dsgec':>9}{'published':>11}  expected",
            flush=True,
        )
        for cell in cells(case, slow=slow):
            verdicts.append(cell.holds)
            print(
                f"{cell.method:13}{cell.statistic:11}{cell.found:9.4f}{cell.published:>11}  "
                f"{cell.expected:g} +- {cell.tolerance:.2g}{'' if cell.holds else '  MISS'}"
            )
    print(f"\n{sum(verdicts)} of {len(verdicts)} cells are within their tolerance")
    raise SystemExit(not all(verdicts))


if __name__ == "__main__":
    main()
