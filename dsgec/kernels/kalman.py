"""The Kalman filter's log likelihood.

The observables of a period are taken one at a time, which writes the covariance of z_t as

    sum over the observed j of variances[j] * gains[j]' gains[j],  plus what is left unknown.

A full step costs states^3. But the change in that covariance from one period to the next soon has a low rank, and
Chandrasekhar's recursions carry only that change, as weighted rows; each row is a rank-one update of the sum above.
Here they take over from full steps, so they serve every kind of start. A gap in the data adds a row, and rows
that have shrunk to rounding error are dropped. Full steps run to the end where a variance is singular or collapses.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from dsgec.arrays import Indices, Matrix, Vector
from dsgec.kernels.dense import add_outer, add_row, clear, copy, multiply, set_row, swap_rows
from dsgec.kernels.jit import inner, stage
from dsgec.kernels.lanes import largest, load, plus_times, store
from dsgec.kernels.reasons import Reason
from dsgec.kernels.records import Record
from dsgec.kernels.state_space import StateSpace, predict
from dsgec.kernels.views import LANES, held, zeros

_ROUNDING = 6e-16  # a change in a covariance this small, beside the standard deviations, is dropped
_COLLAPSE = 1e-5  # a variance this far below its peak calls for full steps, having lost too many digits
_WILD = 1000.0  # so does a mean squared forecast error this large, in variances, since it magnifies rounding error
_LOG_TWO_PI = math.log(2 * math.pi)
_SINGULAR, _NOT_FINITE = int(Reason.SINGULAR_FORECAST), int(Reason.NOT_FINITE)


@dataclass(frozen=True, eq=False)
class Filter(Record):
    space: StateSpace
    data: Matrix  # periods x observables, NaN for a gap
    means: Vector  # the observables' mean in period t is means + slopes * (first_date + t)
    slopes: Vector
    first_date: float
    presample: int
    tolerance: float  # a variance is singular below this, and below `relative` times the period's largest
    relative: float
    diffuse_tolerance: float
    surprise: float  # the forecast error at which a singular observation makes the data impossible
    log_likelihood: Vector  # the output
    full_steps: Indices  # one entry: how many the last run took
    covariance: Matrix
    diffuse: Matrix
    change: Matrix  # states x states
    rows: Matrix  # the mean of z, then the rows of the change
    moved: Matrix
    weights: Vector
    gains: Matrix  # for an observable that is missing, its row of what is left unknown
    variances: Vector
    peaks: Vector
    order: Indices  # the observed, in the order of conditioning, then the missing
    scales: Vector  # the states' standard deviations
    pivots: Matrix
    spare: Vector


def kalman_filter(
    space: StateSpace,
    data: Matrix,
    trend: tuple[Vector, Vector, float],
    presample: int,
    tolerances: tuple[float, float, float, float],
) -> Filter:
    size, m = space.motion.shape
    p, capacity, wide = size - m, m + size + 2, size + -size % (4 * LANES)
    return Filter(
        space,
        held(data),
        *trend,
        presample,
        *tolerances,
        log_likelihood=zeros(1),
        full_steps=np.zeros(1, np.int64),
        covariance=zeros(size, size),
        diffuse=zeros(size, size),
        change=zeros(m, m),
        rows=zeros(capacity, wide)[:, :size],
        moved=zeros(capacity, wide)[:, :size],
        weights=zeros(capacity),
        gains=zeros(p, wide)[:, :size],
        variances=zeros(p),
        peaks=zeros(p),
        order=np.zeros(p, np.int64),
        scales=zeros(m),
        pivots=zeros(2, capacity),
        spare=zeros(size),
    )


@inner
def _forecast_error(work: Filter, mean: Vector, t: int, j: int) -> float:
    return work.data[t, j] - work.means[j] - work.slopes[j] * (work.first_date + t) - mean[j]


@inner
def _condition(work: Filter, t: int, diffuse: bool) -> tuple[float, int]:
    """A full step's update. Returns minus twice the log density, and how many observables have a gain."""
    covariance, mean, spare, p = work.covariance, work.rows[0], work.spare, len(work.order)
    total, count, most = 0.0, 0, 0.0
    for j in range(p):
        work.peaks[j] = covariance[j, j]
        if work.data[t, j] == work.data[t, j] and covariance[j, j] > most:
            most = covariance[j, j]
    for j in range(p):
        error, variance, gain = _forecast_error(work, mean, t, j), covariance[j, j], work.gains[j]
        if work.data[t, j] != work.data[t, j]:
            continue
        if diffuse and work.diffuse[j, j] > work.diffuse_tolerance:  # Koopman and Durbin's exact limit
            infinite = work.diffuse[j, j]
            set_row(gain, 1.0 / infinite, work.diffuse[j], 0)
            set_row(spare, -1.0, covariance[j], 0)
            add_row(spare, 0.5 * variance, gain, 0)
            add_outer(covariance, 1.0, gain, spare)
            add_outer(covariance, 1.0, spare, gain)
            add_outer(work.diffuse, -infinite, gain, gain)
            total += math.log(infinite) + _LOG_TWO_PI
        elif variance <= work.tolerance and variance <= work.relative * most:
            if abs(error) >= work.surprise:
                return np.inf, -1
            continue
        else:
            set_row(gain, 1.0 / variance, covariance[j], 0)
            add_outer(covariance, -variance, gain, gain)
            work.variances[j], work.order[count] = variance, j
            count += 1
            total += math.log(variance) + error * error / variance + _LOG_TWO_PI
        add_row(mean, error, gain, 0)
    return total, count


@inner
def _factor(work: Filter, rows: Matrix) -> int:
    """Write `change`, which is in units of `scales`, as the fewest weighted rows; returns one more than their number.

    This is Wedderburn's rank reduction with complete pivoting, which needs no definite matrix.
    """
    change, m, p = work.change, len(work.change), len(work.order)
    row = work.spare[:m]
    for k in range(1, m + 1):
        i, size = 0, 0.0
        for candidate in range(m):
            if abs(change[candidate, candidate]) > size:
                i, size = candidate, abs(change[candidate, candidate])
        most = largest(change)
        if not most > _ROUNDING:
            return k
        set_row(row, 1.0, change[i], 0)
        pivot = row[i]
        if size < 0.5 * most:
            i = j = 0
            while i + 1 < m and largest(change[i : i + 1]) < most:
                i += 1
            while j + 1 < m and abs(change[i, j]) < most:
                j += 1
            set_row(row, 1.0, change[i], 0)
            add_row(row, 1.0, change[j], 0)
            pivot = row[i] + row[j]
            if abs(pivot) < 0.5 * most:  # the matrix is not symmetric, so what is left is rounding error
                return k
        add_outer(change, -1.0 / pivot, row, row)
        work.weights[k] = 1.0 / pivot
        for j in range(m):
            rows[k, p + j] = row[j] * work.scales[j]
    return m + 1


@inner
def _compress(work: Filter, rows: Matrix, used: int) -> int:
    m, p = len(work.change), len(work.order)
    scaled, weighted = work.covariance[: used - 1, :m], work.diffuse[:m, : used - 1]  # both are free by now
    for j in range(m):
        size = 0.0
        for k in range(1, used):
            size += abs(work.weights[k]) * rows[k, p + j] * rows[k, p + j]
        if size > work.scales[j] * work.scales[j]:  # a gap can give variance to a state that had none
            work.scales[j] = math.sqrt(size)
        inverse = 1.0 / work.scales[j]
        for k in range(1, used):
            scaled[k - 1, j] = rows[k, p + j] * inverse
            weighted[j, k - 1] = work.weights[k] * rows[k, p + j] * inverse
    multiply(work.change, weighted, scaled)
    return _factor(work, rows)


@inner
def _increases_first(rows: Matrix, weights: Vector, used: int) -> None:
    """In this order, no variance is ever below its final value."""
    first = 1
    for k in range(1, used):
        if weights[k] > 0.0:
            swap_rows(rows[first], rows[k])
            weights[first], weights[k] = weights[k], weights[first]
            first += 1


@inner
def _exchange(row: Vector, at: int, entry: float, share: float, gain: Any) -> Any:
    left = plus_times(load(row, at), entry, gain)
    store(row, at, left)
    return plus_times(gain, share, left)


@inner
def _absorb(work: Filter, rows: Matrix, weights: Vector, first: int, count: int) -> None:
    """Update the observed from `first` on by weighted rows, and leave in the rows what stays unknown."""
    entries, shares, used = work.pivots[0], work.pivots[1], len(rows)
    for place in range(first, count):
        j = work.order[place]
        variance, gain = work.variances[j], work.gains[j]
        for k in range(used):
            entry, weight = rows[k, j], weights[k]
            updated = variance + weight * entry * entry
            ratio = weight / updated
            entries[k], shares[k], weights[k], variance = -entry, ratio * entry, ratio * variance, updated
        work.variances[j] = variance
        at = 0
        while at < len(gain):  # four vectors at a time, since each is one long chain of dependent steps
            b, c, d = at + LANES, at + 2 * LANES, at + 3 * LANES
            first_part, second, third, fourth = load(gain, at), load(gain, b), load(gain, c), load(gain, d)
            for k in range(used):
                row, entry, share = rows[k], entries[k], shares[k]
                first_part = _exchange(row, at, entry, share, first_part)
                second = _exchange(row, b, entry, share, second)
                third = _exchange(row, c, entry, share, third)
                fourth = _exchange(row, d, entry, share, fourth)
            store(gain, at, first_part)
            store(gain, b, second)
            store(gain, c, third)
            store(gain, d, fourth)
            at += 4 * LANES
    for place in range(count, len(work.order)):
        j = work.order[place]
        for k in range(used):
            add_row(work.gains[j], weights[k] * rows[k, j], rows[k], 0)


@inner
def _follow_gaps(work: Filter, rows: Matrix, t: int, used: int, count: int) -> tuple[int, int]:
    """Make the observed those of period t. Each one that leaves or returns adds a row to the change."""
    order, weights = work.order, work.weights
    for j in range(len(order)):
        place = 0
        while order[place] != j:
            place += 1
        observed, gain = work.data[t, j] == work.data[t, j], work.gains[j]
        if observed == (place < count):
            continue
        if observed:
            order[place], order[count] = order[count], j
            work.variances[j], weights[used] = gain[j], -gain[j]
            set_row(gain, 1.0 / gain[j], gain, 0)
            set_row(rows[used], 1.0, gain, 0)
            count += 1
            place = count
        else:
            count -= 1
            for later in range(place, count):
                order[later] = order[later + 1]
            order[count], weights[used] = j, work.variances[j]
            set_row(rows[used], 1.0, gain, 0)
            set_row(gain, 0.0, gain, 0)
        _absorb(work, rows[used : used + 1], weights[used:], place, count)
        used += 1
    return used, count


@inner
def _recursions(work: Filter, first: int, count: int) -> float:
    """Minus twice the log density of the periods from `first` on, or NaN if full steps must do it."""
    rows, moved, weights, order = work.rows, work.moved, work.weights, work.order
    p, total, product = len(order), 0.0, 1.0
    used = compact = _factor(work, rows)
    _increases_first(rows, weights, used)
    due = first + 4
    for t in range(first, len(work.data)):
        multiply(moved[:used], rows[:, p:], work.space.motion_transposed)
        rows, moved = moved, rows
        _absorb(work, rows[1:used], weights[1:], 0, count)
        changed = False
        for place in range(p):
            j = order[place]
            variance = work.variances[j] if place < count else work.gains[j, j]
            work.peaks[j] = variance if variance > work.peaks[j] else work.peaks[j]
            changed |= (place < count) != (work.data[t, j] == work.data[t, j])
        if changed:
            used, count = _follow_gaps(work, rows, t, used, count)
        for place in range(count):
            j = order[place]
            error, variance = _forecast_error(work, rows[0], t, j), work.variances[j]
            if not (variance > _COLLAPSE * work.peaks[j] and variance > work.tolerance):
                return np.nan
            add_row(rows[0], error, work.gains[j], 0)
            if t >= work.presample:
                total += error * error / variance + _LOG_TWO_PI
                product *= variance
                if not 1e-100 < product < 1e100:
                    total, product = total + math.log(product), 1.0
        if used > 1 and (t >= due or used > compact + 3 + (compact >> 2) or used > len(work.change) + 1):
            compact = _compress(work, rows, used)
            due = t + 4 + (t >> 1 if compact < used else 2 * t)
            used, changed = compact, True
        if changed:
            _increases_first(rows, weights, used)
    return total + math.log(product)


@inner
def _ready(work: Filter, t: int, count: int) -> bool:
    """Prepare the recursions after a full step; `change` has the states' covariance of the period before."""
    covariance, change, m, p = work.covariance, work.change, len(work.change), len(work.order)
    for j in range(p):
        if work.data[t, j] != work.data[t, j]:
            set_row(work.gains[j], 1.0, covariance[j], 0)
            work.order[count] = j
            count += 1
    for i in range(m):
        work.scales[i] = math.sqrt(work.scales[i] * work.scales[i] + abs(change[i, i]))
        for j in range(i + 1):
            both = covariance[p + i, p + j] + covariance[p + j, p + i] - change[i, j] - change[j, i]
            change[i, j] = change[j, i] = 0.5 * both / (work.scales[i] * work.scales[j])
    return count == p


@inner
def _run(work: Filter, hurry: bool) -> float:
    """Minus twice the log likelihood."""
    space, covariance, mean = work.space, work.covariance, work.rows[:1]
    size, m = space.motion.shape
    p, total, calm = size - m, 0.0, 0
    copy(covariance, space.start, 1.0)
    copy(work.diffuse, space.diffuse, 1.0)
    clear(mean)
    diffuse = True
    for t in range(len(work.data)):
        work.full_steps[0] = t + 1
        diffuse = diffuse and largest(work.diffuse[:p, :p]) > work.diffuse_tolerance
        floor = 1e-20 * largest(covariance) + 1e-300
        for j in range(m):
            work.scales[j] = math.sqrt(abs(covariance[p + j, p + j]) + floor)
        # The recursions inherit the rounding error of this step, so the variances should have come down.
        calm = 0 if diffuse else calm + 1
        for j in range(p):
            if t > 0 and work.peaks[j] > 10.0 * covariance[j, j]:
                calm = 1 if calm > 1 else calm
        density, count = _condition(work, t, diffuse)
        if count < 0:
            return density
        total += density if t >= work.presample else 0.0
        if hurry and calm > 2 and _ready(work, t, count):
            return total + _recursions(work, t + 1, count)
        copy(work.change, covariance[p:, p:], 1.0)
        predict(covariance, work.change, space, True)
        if diffuse:
            predict(work.diffuse, work.diffuse[p:, p:], space, False)
        multiply(work.moved[:1], mean[:, p:], space.motion_transposed)
        copy(mean, work.moved, 1.0)
    return total


@stage
def likelihood(work: Filter) -> int:
    total = _run(work, True)
    if not total < _WILD * work.data.shape[0] * work.data.shape[1]:
        total = _run(work, False)
    work.log_likelihood[0] = -0.5 * total
    return 0 if abs(total) < np.inf else _SINGULAR if total > 0.0 else _NOT_FINITE
