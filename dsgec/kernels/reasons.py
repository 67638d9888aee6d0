"""Why a parameter vector has no likelihood."""

from enum import IntEnum


class Reason(IntEnum):
    NONE = 0
    OUT_OF_BOUNDS = 1
    BAD_COVARIANCE = 2
    NO_STEADY_STATE = 3
    NO_DERIVATIVES = 4
    INDETERMINATE = 5
    EXPLOSIVE = 6
    RANK_FAILURE = 7
    SINGULAR_MODEL = 8
    SINGULAR_FORECAST = 9
    NOT_FINITE = 10

    @property
    def text(self) -> str:
        return _TEXTS[self]


_TEXTS = {
    Reason.NONE: "a likelihood",
    Reason.OUT_OF_BOUNDS: "a parameter outside its bounds",
    Reason.BAD_COVARIANCE: "correlations that no covariance matrix has",
    Reason.NO_STEADY_STATE: "no steady state",
    Reason.NO_DERIVATIVES: "an equation with no finite derivative",
    Reason.INDETERMINATE: "many stable solutions",
    Reason.EXPLOSIVE: "no stable solution",
    Reason.RANK_FAILURE: "stable roots that do not belong to the states",
    Reason.SINGULAR_MODEL: "equations that do not determine the variables",
    Reason.SINGULAR_FORECAST: "observables that the model ties together exactly",
    Reason.NOT_FINITE: "a likelihood that overflows",
}
