"""Compute the distribution of a day's catch, when each animal must first be found and then handled.

A catcher finds animals as a Poisson process, at the rate λ for each day of searching, and loses h days to handling each
one. An animal found before sunset is still taken. So in daylight τ the catch C is at least r if r searches fit into the
daylight less r - 1 handlings:

    P(C ≥ r) = P(r, λt),    t = τ - (r - 1)h,

where P(r, x) is the regularized incomplete gamma function. The rate of a day may instead be gamma-distributed about λ,
with a `shape` b = 1 / CV². Then, with I the regularized incomplete beta function,

    P(C ≥ r) = I(λt / (λt + b); r, b).

A `shape` of None means that the rate is constant. All times are in days.

The model and the numbers of the equations are those of de la Mare, "Estimating relative abundance from historic
Antarctic whaling records".
"""

import numpy as np
from scipy import fft, special

_ALIASING_BOUND = 1e-11  # the factor by which probability that wraps round the Fourier transform is damped
_SERIES_TOLERANCE = 1e-9  # a series ends at a term that is this small a share of its sum


def tail_probability(
    count: np.ndarray | int, search_time: np.ndarray, rate: np.ndarray, shape: np.ndarray | None = None
) -> np.ndarray:
    """Return the probability of at least `count` sightings, which must be 1 or more, within `search_time`."""
    expected_sightings = rate * np.maximum(search_time, 0)
    if shape is None:
        return special.gammainc(count, expected_sightings)
    return special.betainc(count, shape, expected_sightings / (expected_sightings + shape))


def fleet_pmf(daylight: float, rates: np.ndarray, handling: float, catchers: np.ndarray, max_catch: int) -> np.ndarray:
    """Return the probability mass function of the total catch of several catchers, at constant rates.

    Element `[n, m, c]` is the probability that `catchers[n]` catchers take c animals in all at the rate `rates[m]`, for
    c up to `max_catch`.

    The generating function of a sum of N independent catches is the N-th power of that of one. It is evaluated on a
    circle just inside the unit circle, so that catches too large for the transform are damped instead of wrapping round
    (Abate and Whitt 1992). Errors are below 1e-9.
    """
    max_single_catch = min(int(np.ceil(daylight / handling)), max_catch + 1)
    counts = np.arange(1, max_single_catch + 1)
    tail = tail_probability(counts, daylight - (counts - 1) * handling, rates[:, None])
    single_pmf = -np.diff(tail, prepend=1, append=0)[:, : max_catch + 1]

    size = fft.next_fast_len(2 * max_catch + 2, real=True)
    damping = _ALIASING_BOUND ** (np.arange(max_catch + 1) / size)
    transform = fft.rfft(single_pmf * damping[: single_pmf.shape[1]], size)
    damped_pmf = fft.irfft(_raise_to_powers(transform, catchers), size)[..., : max_catch + 1]
    return np.maximum(damped_pmf / damping, 0)


def _raise_to_powers(base: np.ndarray, exponents: np.ndarray) -> np.ndarray:
    """Stack whole powers of a complex array. Each is built on the next lower one, since products are quick."""
    powers = np.empty((len(exponents), *base.shape), complex)
    power = np.ones_like(base)
    previous_exponent = 0
    for position in np.argsort(exponents):
        exponent = int(exponents[position])
        gap = exponent - previous_exponent
        power = power * (base if gap == 1 else base**gap)
        powers[position] = power
        previous_exponent = exponent
    return powers


def single_catcher_pmf(
    catch: np.ndarray, daylight: np.ndarray, rate: np.ndarray, handling: float, shape: np.ndarray | None = None
) -> np.ndarray:
    """Return the probability that one catcher takes exactly this catch, which must be 1 or more.

    Equation 17 pools a fleet by giving one catcher the daylight of them all.
    """
    search_time = daylight - catch * handling
    at_least_catch = tail_probability(catch, search_time + handling, rate, shape)
    more_than_catch = tail_probability(catch + 1, search_time, rate, shape)
    return at_least_catch - more_than_catch


def expected_overrun(
    daylight: np.ndarray, rate: np.ndarray, handling: float, shape: np.ndarray | None = None
) -> np.ndarray:
    """Return the handling that one catcher is expected to do after sunset, in days.

    This is the integral of equation 6 in closed form. The working time is searching plus handling. By Wald's identity
    the expected searching is the expected catch over the rate, so

        overrun = E[C] / λ + h E[C] - τ,    E[C] = Σ P(C ≥ r) over r ≥ 1.

    With a gamma-distributed rate the first term is E[C / λ]. Dividing by the rate turns its distribution into a gamma
    whose shape is 1 less, so that term takes the shape b - 1 and the mean rate λ(b - 1) / b.
    """
    reduced_rate = rate if shape is None else rate * (shape - 1) / shape
    expected_catch = np.zeros_like(rate)
    catch_at_reduced_rate = np.zeros_like(rate)
    active = np.arange(len(rate))
    for count in range(1, int(np.ceil(daylight.max() / handling)) + 1):
        search_time = daylight[active] - (count - 1) * handling
        if shape is None:
            tail = tail_probability(count, search_time, rate[active])
            reduced_tail = tail
        else:
            tail = tail_probability(count, search_time, rate[active], shape[active])
            reduced_tail = tail_probability(count, search_time, reduced_rate[active], shape[active] - 1)
        expected_catch[active] += tail
        catch_at_reduced_rate[active] += reduced_tail
        active = active[tail > _SERIES_TOLERANCE * expected_catch[active]]
        if not len(active):
            break
    return np.maximum(catch_at_reduced_rate / reduced_rate + handling * expected_catch - daylight, 0)
