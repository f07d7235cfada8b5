"""The likelihood of the survival regression, and its maximum.

The time τ between a cell's calls follows the accelerated-failure-time model log τ = −η + noise, with
extreme-value noise, so that its hazard is exp(η). Features hold still within a clock hour. A wait that spans
several hours is thus censored at the end of each, as is every cell's last, open wait, and

    log L = Σ over hours and cells of  calls × η − exposure × exp(η),   η = offset + features · β

where exposure is the part of the hour that was observed. Here β raises the rate; the poster's lengthens τ.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import optimize


class Design(NamedTuple):
    """β holds the coefficients of the shared features, then those of the local ones."""

    offset: np.ndarray
    """Log rates, by hour and cell."""
    shared: np.ndarray
    """By feature and hour: alike for every cell."""
    local: np.ndarray
    """By feature, hour and cell."""

    def log_rates(self, beta: np.ndarray) -> np.ndarray:
        shared = len(self.shared)
        local = np.einsum("f,fhc->hc", beta[shared:], self.local)
        return self.offset + (beta[:shared] @ self.shared)[:, None] + local

    def weighted_sum(self, weights: np.ndarray) -> np.ndarray:
        """Each feature, summed with a weight for each hour and cell."""
        return np.concatenate(
            [self.shared @ weights.sum(axis=1), np.einsum("fhc,hc->f", self.local, weights)]
        )

    def information(self, due: np.ndarray) -> np.ndarray:
        """The negative Hessian of log L, given the calls that are due in each hour and cell."""
        weighted = self.local * due
        flat = (len(self.local), due.size)
        across = self.shared @ weighted.sum(axis=2).T
        return np.block(
            [
                [(self.shared * due.sum(axis=1)) @ self.shared.T, across],
                [across.T, weighted.reshape(flat) @ self.local.reshape(flat).T],
            ]
        )


class Batch(NamedTuple):
    design: Design
    calls: np.ndarray
    """By hour and cell."""
    exposure: np.ndarray
    """By hour."""

    def due(self, log_rates: np.ndarray) -> np.ndarray:
        return np.exp(log_rates) * self.exposure[:, None]

    def log_likelihood(self, beta: np.ndarray) -> tuple[float, np.ndarray]:
        """Its value and its gradient."""
        log_rates = self.design.log_rates(beta)
        due = self.due(log_rates)
        return float((self.calls * log_rates - due).sum()), self.design.weighted_sum(self.calls - due)

    def information(self, beta: np.ndarray) -> np.ndarray:
        return self.design.information(self.due(self.design.log_rates(beta)))


def maximise(batches: Sequence[Batch], ridge: np.ndarray) -> np.ndarray:
    """The β with the greatest log L − ½ Σ ridge × β²."""
    calls = max(sum(int(batch.calls.sum()) for batch in batches), 1)

    def loss(beta: np.ndarray) -> tuple[float, np.ndarray]:
        values, gradients = zip(*(batch.log_likelihood(beta) for batch in batches), strict=True)
        return (ridge @ beta**2 / 2 - sum(values)) / calls, (ridge * beta - sum(gradients)) / calls

    def hessian(beta: np.ndarray) -> np.ndarray:
        return (np.diag(ridge) + sum(batch.information(beta) for batch in batches)) / calls

    start = np.zeros(len(ridge))
    return optimize.minimize(loss, start, jac=True, hess=hessian, method="trust-exact", tol=1e-7).x
