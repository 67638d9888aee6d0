"""The compiled first-order rule beside QZ in numpy, on random linear models."""

from collections import Counter

import numpy as np
import pytest

from dsgec.kernels.first_order import first_order, linearised
from dsgec.kernels.reasons import Reason
from dsgec.kernels.stages import Stage, Workspace
from dsgec.kernels.views import held, zeros
from dsgec.solve.economy import Derivatives
from dsgec.solve.pencil import decompose

VERDICTS = {
    "unique": Reason.NONE,
    "indeterminate": Reason.INDETERMINATE,
    "explosive": Reason.EXPLOSIVE,
    "rank failure": Reason.RANK_FAILURE,
    "singular": Reason.SINGULAR_MODEL,
}


def compiled(model, states, forward, bound=1 + 1e-6, guess=None, scales=None):
    """The reason, the rule, and whether QZ was needed."""
    jacobian, n = np.hstack(model), len(model.present)
    pattern = np.nonzero(jacobian)
    guess = np.zeros((n, len(states))) if guess is None else guess
    scales = scales or (np.ones(n), np.ones(n))
    shocks = model.shocks.shape[1]
    work = linearised(held(jacobian[pattern]), pattern, (states, forward), shocks, scales, bound, guess)
    reason = Workspace([Stage.of(first_order, work)], zeros(0), zeros(1), zeros(1)).evaluate([])[2]
    return reason, work.rule, bool(work.by_qz[0])


def plain(model, states, forward, bound=1 + 1e-6):
    pencil, count = decompose(model, states, forward, bound), len(states)
    if pencil.verdict != "unique":
        return VERDICTS[pencil.verdict], None
    present = model.present.copy()
    expected = pencil.basis[count:, :count] @ np.linalg.inv(pencil.basis[:count, :count])
    present[:, states] += model.future[:, forward] @ expected
    return Reason.NONE, -np.linalg.solve(present, np.hstack([model.past[:, states], model.shocks]))


def random_model(rng):
    n = int(rng.choice([1, 2, 3, 5, 8, 9, 17, 37]))
    lagged, led = rng.random((2, n)) < rng.random((2, 1)) * 1.2
    past, present, future = rng.normal(size=(3, n, n)) * rng.uniform(0.1, 0.9) / np.sqrt(n)
    present = np.eye(n) + present * (rng.random((n, n)) < 0.3)
    mixing = np.eye(n)[rng.permutation(n)]
    model = Derivatives(
        *(mixing @ part for part in (past * lagged, present, future * led, rng.normal(size=(n, 3))))
    )
    return model, np.flatnonzero(lagged), np.flatnonzero(led)


def test_random_models_get_the_rule_and_the_verdict_of_qz():
    rng, seen = np.random.default_rng(1), Counter()
    for _ in range(400):
        model, states, forward = random_model(rng)
        n = len(model.present)
        scales = tuple(2.0 ** rng.integers(-2, 3, (2, n)))
        guess = rng.normal(size=(n, len(states))) * 0.1 * rng.integers(2)
        reason, rule, by_qz = compiled(model, states, forward, guess=guess, scales=scales)
        wanted, reference = plain(model, states, forward)
        assert reason == wanted
        if reference is not None:
            np.testing.assert_allclose(rule, reference, atol=1e-10 * abs(reference).max())
        seen[Reason(reason), by_qz] += 1
    assert min(seen[Reason.INDETERMINATE, True], seen[Reason.EXPLOSIVE, True]) > 10
    assert seen[Reason.NONE, False] > 20 * seen[Reason.NONE, True]


def model_of(past, present, future):
    past, present, future = (np.array(part, float) for part in (past, present, future))
    dated = (np.flatnonzero(part.any(axis=0)) for part in (past, future))
    return Derivatives(past, present, future, -np.ones((len(past), 1))), *dated


@pytest.mark.parametrize(
    ("root", "bound", "reason"),
    [
        (1.0, 1 + 1e-6, Reason.NONE),
        (1.0, 1 - 1e-6, Reason.EXPLOSIVE),
        (1 + 0.99e-6, 1 + 1e-6, Reason.NONE),
        (1 + 1.01e-6, 1 + 1e-6, Reason.EXPLOSIVE),
        (-1 - 1.01e-6, 1 + 1e-6, Reason.EXPLOSIVE),
    ],
)
def test_roots_beside_the_bound(root, bound, reason):
    """x = root*x(-1) + e and p = 0.5*p(+1) + x + e."""
    found, rule, _ = compiled(*model_of([[-root, 0], [0, 0]], [[1, 0], [-1, 1]], [[0, 0], [0, -0.5]]), bound)
    assert found == reason
    if not reason:
        np.testing.assert_allclose(rule[:, 0], [root, root / (1 - 0.5 * root)], rtol=1e-12)


def test_a_unit_root_needs_no_qz():
    assert not compiled(*model_of([[-1, 0], [0, 0]], [[1, 0], [-1, 1]], [[0, 0], [0, -0.5]]))[2]


def test_qz_takes_over_where_the_present_alone_determines_nothing():
    """0 = p(+1) + x and x = 0.5*x(-1) + p: the second variable is pinned down through the future."""
    model = model_of([[0, 0], [-0.5, 0]], [[0, 0], [1, -1]], [[0, 1], [0, 0]])
    model[0].past[0, 0] = 0.1
    (reason, rule, by_qz), (wanted, reference) = compiled(*model), plain(*model)
    assert (reason, by_qz) == (wanted, True)
    if reference is not None:
        np.testing.assert_allclose(rule, reference, rtol=1e-12)


def test_the_right_count_of_roots_in_the_wrong_places_is_a_rank_failure():
    """x = 2*x(-1) and p = 2*p(+1)."""
    assert (
        compiled(*model_of([[-2, 0], [0, 0]], [[1, 0], [0, 1]], [[0, 0], [0, -2]]))[0] == Reason.RANK_FAILURE
    )


def test_an_equation_given_twice_is_singular():
    model = model_of([[-0.5, 0], [-0.5, 0]], [[1, 1], [1, 1]], [[0, -0.5], [0, -0.5]])
    assert compiled(*model)[0] == Reason.SINGULAR_MODEL
