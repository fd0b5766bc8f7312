"""What each role costs at least, given shares of the demands' regrets and prices on the watched rows.

A role is one scene, as made by one job in one season. The cycle's real flow also fits the capacity that the
scene's closure alone leaves. So for any prices, the job's share of its regrets is at least what each demand
pays on its cheapest way, less the price of that capacity.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy import sparse

from renewal_mzn.planning.bound.stakes import Stakes

LEAST_SHARE = 0.02  # added to a share where it sets a scale, so that a job with none can still gain some
_LEAST_EXPONENT = -30  # smaller ones make denormal numbers, which are slow


class Worth:
    """Stakes are ordered by how many ways they have, and ways by their rank within the stake.

    So the n-th ways of all stakes lie side by side, and a minimum over ways takes a few long steps.
    """

    def __init__(self, roles: Sequence[Stakes]) -> None:
        self.count = len(roles)
        sizes = np.array([len(each.trains) for each in roles])
        offsets = np.cumsum(sizes) - sizes
        stake = np.concatenate([each.options.owner + at for each, at in zip(roles, offsets, strict=True)])
        ways = np.bincount(stake, minlength=sizes.sum())  # by stake
        order = np.argsort(-ways, kind="stable")
        rank = np.arange(len(stake)) - (np.cumsum(ways) - ways)[stake]  # by way
        way_order = np.lexsort((np.argsort(order)[stake], rank))
        self._ranks = [slice(*ends) for ends in pairwise([0, *np.cumsum(np.bincount(rank)).tolist()])]

        self.role = np.repeat(np.arange(len(roles)), sizes)[order]  # by stake, like the next three
        self.subject = np.concatenate([each.subjects for each in roles])[order]
        self.trains = np.concatenate([each.trains for each in roles])[order]
        self.escape = np.concatenate([each.escape for each in roles])[order]
        self._regret = np.concatenate([each.options.regret for each in roles])[way_order]
        self._use = _diagonal([each.options.use for each in roles])[way_order]  # by way and price
        self.room = np.concatenate([each.room for each in roles])  # by price, like the next two
        self.hint = np.concatenate([each.hint for each in roles])
        self.price_role = np.repeat(np.arange(len(roles)), [len(each.room) for each in roles])
        # Slopes only steer, so single precision will do for them.
        self._rough = [
            each.astype(np.float32) for each in (self._use, self._regret, self.escape, self.trains)
        ]

    def exact(self, shares: np.ndarray, prices: np.ndarray) -> np.ndarray:
        """By role. `shares` are by stake."""
        paid, cheapest = self._use @ prices, shares * self.escape
        self._lower(paid, cheapest, shares, self._regret)
        return self._by_role(cheapest, prices)

    def softened(self, shares: np.ndarray, prices: np.ndarray, softness: float) -> tuple[np.ndarray, ...]:
        """The rough worth by role, and a smooth stand-in's slopes: by stake's share, and by price."""
        use, regret, escape, trains = self._rough
        shares = shares.astype(np.float32)
        paid, escaping = use @ prices.astype(np.float32), shares * escape
        cheapest = escaping.copy()
        self._lower(paid, cheapest, shares, regret)
        sharpness = 1 / (np.float32(softness) * (escaping + np.float32(LEAST_SHARE) * escape))
        total = np.exp(np.maximum((cheapest - escaping) * sharpness, _LEAST_EXPONENT))  # of the weights
        mean_regret = total * escape
        for ways in self._ranks:  # `paid` turns into each way's weight, and then into its trains
            weight, stakes = paid[ways], slice(ways.stop - ways.start)
            np.subtract(cheapest[stakes], weight, out=weight)
            weight *= sharpness[stakes]
            np.exp(np.maximum(weight, _LEAST_EXPONENT, out=weight), out=weight)
            total[stakes] += weight
            mean_regret[stakes] += weight * regret[ways]
        per_weight = trains / total
        for ways in self._ranks:
            paid[ways] *= per_weight[: ways.stop - ways.start]
        return self._by_role(cheapest, prices), per_weight * mean_regret, paid @ use - self.room

    def _lower(self, paid: np.ndarray, cheapest: np.ndarray, shares: np.ndarray, regret: np.ndarray) -> None:
        """Add the shared regrets to `paid`, by way, and lower `cheapest`, by stake, to the least of them."""
        for ways in self._ranks:
            stakes = slice(ways.stop - ways.start)
            paid[ways] += shares[stakes] * regret[ways]
            np.minimum(cheapest[stakes], paid[ways], out=cheapest[stakes])

    def _by_role(self, cheapest: np.ndarray, prices: np.ndarray) -> np.ndarray:
        paid = np.bincount(self.role, self.trains * cheapest, self.count)
        return np.maximum(paid - np.bincount(self.price_role, prices * self.room, self.count), 0)


def _diagonal(blocks: Sequence[sparse.csr_array]) -> sparse.csr_array:
    """Many times faster than scipy's block_diag."""
    widths = np.cumsum([0, *(block.shape[1] for block in blocks)])
    columns = np.concatenate([block.indices + at for block, at in zip(blocks, widths, strict=False)])
    starts = np.append(0, np.cumsum(np.concatenate([np.diff(block.indptr) for block in blocks])))
    values = np.concatenate([block.data for block in blocks])
    shape = len(starts) - 1, widths[-1]
    return sparse.csr_array((values, columns.astype(np.int32), starts.astype(np.int32)), shape)
