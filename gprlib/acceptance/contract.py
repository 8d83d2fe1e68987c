"""The terms of a contract by which lots are judged."""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from annotated_types import Ge, Le

from gprlib.acceptance.statistics import PayBand, Rounding, pay_factor, round_pwl

Decimals = Annotated[int, Ge(0), Le(6)]
SampleKind = Literal["readings", "sublots"]


@dataclass(frozen=True)
class Contract:
    """The terms that hold for every lot and limit. The docstring of the step `assess_lots` explains each."""

    averaging_m: float
    sample: SampleKind
    max_gap_m: float
    min_pwl: float | None
    min_coverage_percent: float
    pay: list[PayBand]
    rounding: Rounding
    q_decimals: int | None
    pay_decimals: int | None

    def paid(self, pwl: float) -> float:
        """Return the share of the price that a PWL earns: 0 if it is rejected or in no band, and 1 without bands."""
        if self.min_pwl is None or not pwl >= self.min_pwl:
            return 0.0
        if not self.pay:
            return 1.0
        return float(np.nan_to_num(pay_factor(pwl, self.pay, self.pay_decimals)))

    def with_failures(self, pwl: float, share: float) -> float:
        """Return the PWL that a lot would have if a further `share` of it lay outside the limits."""
        return round_pwl(pwl * (1 - share), self.rounding)
