"""The chances of a day's catch, when each animal must first be found and then handled.

A catcher finds animals at `rate` for each day of searching, and loses `handling` days to each. One found before sunset
is still taken. So it takes at least r if r searches fit into the daylight less r - 1 handlings. The rate of a day may
be gamma-distributed about its mean with a given `shape`, which is 1 / CV²; without one it is constant.
"""

import numpy as np
from scipy import fft, special

_DAMPING = 1e-11


def at_least(
    count: np.ndarray | int, searching: np.ndarray, rate: np.ndarray, shape: np.ndarray | None = None
) -> np.ndarray:
    """The chance that `count` searches, which is 1 or more, take no longer than `searching`."""
    expected = rate * np.maximum(searching, 0)
    if shape is None:
        return special.gammainc(count, expected)
    return special.betainc(count, shape, expected / (expected + shape))


def fleet_chances(daylight: float, rates: np.ndarray, handling: float, catchers: np.ndarray, most: int) -> np.ndarray:
    """`[n, m, c]` is the chance that `catchers[n]` take c animals in all at the constant `rates[m]`, for c up to
    `most`.

    The generating function of a sum is a power. It is evaluated on a circle just inside the unit one, so that catches
    too large for the transform are damped instead of wrapping round (Abate and Whitt 1992). Errors are below 1e-9.
    """
    size = fft.next_fast_len(2 * most + 2, real=True)
    counts = np.arange(1, min(int(np.ceil(daylight / handling)), most + 1) + 1)
    tail = at_least(counts, daylight - (counts - 1) * handling, rates[:, None])
    single = -np.diff(tail, prepend=1, append=0)[:, : most + 1]
    damping = _DAMPING ** (np.arange(most + 1) / size)
    transform = fft.rfft(single * damping[: single.shape[1]], size)
    powers, power, reached = np.empty((len(catchers), *transform.shape), complex), np.ones_like(transform), 0
    for position in np.argsort(catchers):
        gap, reached = int(catchers[position]) - reached, int(catchers[position])
        powers[position] = power = power * (transform if gap == 1 else transform**gap)
    return np.maximum(fft.irfft(powers, size)[..., : most + 1] / damping, 0)


def pooled_chance(
    catch: np.ndarray, daylight: np.ndarray, rate: np.ndarray, handling: float, shape: np.ndarray | None = None
) -> np.ndarray:
    """Of exactly this catch, which is 1 or more, by one catcher. Equation 17 gives it the daylight of a whole fleet."""
    left = daylight - catch * handling
    return at_least(catch, left + handling, rate, shape) - at_least(catch + 1, left, rate, shape)


def after_sunset(
    daylight: np.ndarray, rate: np.ndarray, handling: float, shape: np.ndarray | None = None
) -> np.ndarray:
    """The handling that one catcher is expected to do after sunset, in days.

    This is the integral of equation 6 in closed form. The working time is searching plus handling, and by Wald's
    identity the expected searching is the expected catch over the rate. Dividing by a gamma-distributed rate turns its
    distribution into one whose shape is 1 less.
    """
    lower = rate if shape is None else rate * (shape - 1) / shape
    caught, searched, live = np.zeros_like(rate), np.zeros_like(rate), np.arange(len(rate))
    for count in range(1, int(np.ceil(daylight.max() / handling)) + 1):
        left = daylight[live] - (count - 1) * handling
        chance = at_least(count, left, rate[live], None if shape is None else shape[live])
        caught[live] += chance
        searched[live] += chance if shape is None else at_least(count, left, lower[live], shape[live] - 1)
        live = live[chance > 1e-9 * caught[live]]
        if not len(live):
            break
    return np.maximum(searched / lower + handling * caught - daylight, 0)
