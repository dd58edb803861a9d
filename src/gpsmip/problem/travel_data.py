"""All that the price of a change depends on, in solver units and in a form that kernels can take."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpsmip.arrays import Bools, Ints

# What it is to go from one place to another. The first two are also the number of legs that this counts as.
STAY = 0
LEG = 1
BARRED = 2


class TravelData(NamedTuple):
    """Places are numbered as in `Campaign.legs`, sessions as in `Campaign.pending`, receivers as in `Campaign.fleet`.

    With no base there is one more place, home, which is joined to every other for nothing and by no leg at all.
    The diagonals are for a receiver that a session uses where it stands: they hold the reset.
    """

    cost: Ints  # [origin, target]
    minutes: Ints  # [origin, target]
    leg: NDArray[np.int8]  # [origin, target]: STAY, LEG or BARRED
    stations: Ints  # [session, row]: the places that need a receiver, padded with NONE
    size: Ints  # [session]: how many those are
    avoids: Bools  # [receiver, place]
    summed: bool  # the objective is sum, not max
    penalty: int  # for each leg
    trade_off: bool  # a costlier change can be a quicker one, and time matters
    timed: bool  # some rule reads the clock
    ahead: bool  # idle crews travel while others observe
    head_start: Ints  # [session]: the time that a crew gains by sitting it out
    head_start_pays: bool  # a head start lowers costs too; costs and times then have one unit
    longest: Ints  # [place]: the minutes of the longest leg from it; a head start beyond that is of no use
    tie_grain: int  # minutes are divided by this in tie-breaking weights, to rule out overflow
    tie_span: int  # above the sum of the divided minutes of any change
