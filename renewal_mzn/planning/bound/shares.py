"""Shares of a subject's cost. Those of the jobs that may be at work in one cycle add up to at most 1."""

import numpy as np

_LEAST_LOG = -8  # a share that has fallen further would take too long to grow again
_TIGHTNESS = 16  # the power by which a share's fullest crowds outweigh its others


class Shares:
    """A share is one holder's, of one subject. A holder is a job in one season.

    `subject` and `holder` are by stake. `present` is by (first, last) cycle and holder.
    """

    def __init__(self, subject: np.ndarray, holder: np.ndarray, present: np.ndarray) -> None:
        holders, stride = present.shape[1], present.max() + 1
        codes, self.of_stake = np.unique(subject * holders + holder, return_inverse=True)
        subject, holder = np.divmod(codes, holders)  # from here on by share
        self.subject, self.holder = subject, holder
        first, last = subject * stride + present[:, holder]
        # A crowd is the shares of one subject that are present in one cycle. Only last cycles matter, and of
        # those only the ones since which a share has arrived: the others are parts of the crowd before.
        crowds = np.unique(last)
        crowds = crowds[np.diff(np.searchsorted(np.sort(first), crowds, "right"), prepend=0) > 0]
        since = np.searchsorted(crowds, first)
        counts = np.searchsorted(crowds, last, "right") - since
        self._firsts = np.cumsum(counts) - counts  # by share: its first membership
        self._member = np.repeat(np.arange(len(codes)), counts)  # by membership, like the next
        self._crowd = np.arange(counts.sum()) + np.repeat(since - self._firsts, counts)
        self._logs = np.zeros(len(codes))
        self.change(0)

    def change(self, steps: np.ndarray | float) -> None:
        """Add `steps` to the logarithms, and divide each share by the sum of its fullest crowd."""
        claims = np.exp(self._logs + steps)
        totals = np.bincount(self._crowd, claims[self._member])[self._crowd]
        largest = np.maximum.reduceat(totals, self._firsts)
        self._fullness = totals / largest[self._member]
        self._values = claims / largest
        self._logs = np.maximum(np.log(self._values), _LEAST_LOG)
        self.by_stake: np.ndarray = self._values[self.of_stake]

    def follow(self, whole: "Shares", seasons: int) -> None:
        """Take the values of shares that stay the same over all seasons."""
        stride = whole.holder.max() + 1
        own = self.subject * stride + self.holder // seasons
        self.change(whole._logs[np.searchsorted(whole.subject * stride + whole.holder, own)] - self._logs)

    def slope(self, by_stake: np.ndarray) -> np.ndarray:
        """By share: what more of it would gain, less what the others in its crowds would lose."""
        by_share, weights = np.bincount(self.of_stake, by_stake), self._fullness**_TIGHTNESS
        weights /= np.add.reduceat(weights, self._firsts)[self._member]
        going_rate = np.bincount(self._crowd, (by_share * self._values)[self._member] * weights)
        return by_share - np.add.reduceat(going_rate[self._crowd], self._firsts)
