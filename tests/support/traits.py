"""Simulated fisheries with a trait that misleads a fixed recipe. Each returns a logbook and its true log index."""

import numpy as np
import pandas as pd
from scipy.special import expit

YEARS = np.arange(2006, 2018)
PROGRESS = np.linspace(0, 1, len(YEARS))
STOCK = 0.15 * np.sin(7 * PROGRESS) - 0.6 * PROGRESS


def fish(random, count=1800, vessels=14):
    """Hauls without a catch. `t` numbers the year, and `rate` is the log catch rate, with the stock in it."""
    t = np.sort(np.arange(count) % len(YEARS))
    day = random.integers(60, 330, count)
    frame = pd.DataFrame({"t": t, "day": day, "boat": random.integers(vessels, size=count)})
    frame["hours"] = random.uniform(1.5, 5, count).round(1)
    frame["rate"] = 3 + STOCK[t] + random.normal(0, 0.25, vessels)[frame.boat] + 0.35 * np.sin(day / 58)
    return frame


def luck(random, frame, columns, sd):
    groups = frame.groupby(columns).ngroup().to_numpy()
    return random.normal(0, sd, groups.max() + 1)[groups]


def written(frame, catch, *columns, catch_header="Catch (kg)"):
    dates = pd.to_datetime(YEARS[frame.t].astype(str)) + pd.to_timedelta(frame.day.to_numpy(), "D")
    logbook = pd.DataFrame({"Date": dates, "Vessel": frame.boat.map("B{:03}".format).to_numpy()})
    logbook["Hours"] = frame.hours.to_numpy()
    logbook[catch_header] = np.round(np.asarray(catch), 3)
    return logbook.assign(**{name: frame[name].to_numpy() for name in columns})


def mean_catch(frame):
    return (frame.hours * np.exp(frame.rate)).to_numpy()


def gamma(random, frame, shape=2.0):
    return random.gamma(shape, mean_catch(frame) / shape) + 0.001


def lognormal(random, frame, sd=0.7):
    return mean_catch(frame) * np.exp(random.normal(-(sd**2) / 2, sd, len(frame))) + 0.001


def schools(random, frame, size=30):
    """Each haul meets a Poisson number of schools."""
    return random.gamma(1.5 * random.poisson(mean_catch(frame) / size), size / 1.5)


def on_trips(random, trips=380):
    frame = fish(random, trips).assign(Trip=np.arange(trips) + 1)
    frame["rate"] += random.normal(0, 0.45, trips)
    frame = frame.loc[frame.index.repeat(random.integers(2, 9, trips))].reset_index(drop=True)
    frame["day"] += frame.groupby("Trip").cumcount() // 2
    return frame.assign(hours=random.uniform(1.5, 5, len(frame)).round(1))


def ordinary(random):
    frame = fish(random)
    return written(frame, gamma(random, frame)), STOCK


def small(random):
    frame = fish(random, 120, 5)
    return written(frame, lognormal(random, frame)), STOCK


def trips(random):
    frame = on_trips(random)
    return written(frame, schools(random, frame), "Trip"), STOCK


def shared_days(random):
    frame = fish(random)
    frame["day"] = 100 + 11 * random.integers(15, size=len(frame))
    frame["rate"] = 3 + STOCK[frame.t] + luck(random, frame, ["boat"], 0.25) + luck(random, frame, ["t", "day"], 0.4)
    return written(frame, lognormal(random, frame)), STOCK


def vessel_years(random):
    frame = fish(random)
    frame["rate"] += luck(random, frame, ["t", "boat"], 0.3)
    return written(frame, gamma(random, frame)), STOCK


def vessel_years_with_zeros(random):
    """The true index is the mean over good and bad vessel-years."""
    frame = fish(random, 2400)
    frame["rate"] += luck(random, frame, ["t", "boat"], 0.25)
    is_caught = random.random(len(frame)) < expit(0.5 + STOCK[frame.t] + luck(random, frame, ["t", "boat"], 0.7))
    spread = 0.7 * np.sqrt(2) * np.polynomial.hermite.hermgauss(20)[0]
    weights = np.polynomial.hermite.hermgauss(20)[1]
    chances = expit(0.5 + STOCK[:, None] + spread) @ weights
    return written(frame, lognormal(random, frame) * is_caught), STOCK + np.log(chances)


def counts(random):
    frame = fish(random)
    frame["rate"] += random.normal(0, 0.8, len(frame)) - 3
    return written(frame, random.poisson(mean_catch(frame)), catch_header="Catch (number)"), STOCK


def better_boats(random):
    """Each of many boats makes a few hauls in about four years, and the later boats are the better."""
    frame = fish(random, 1200)
    frame["boat"] = 20 * frame.t + random.integers(80, size=len(frame))
    skill = np.arange(frame.boat.max() + 1) / 350
    frame["rate"] = 3 + STOCK[frame.t] + skill[frame.boat] + luck(random, frame, ["boat"], 0.2)
    return written(frame, lognormal(random, frame)), STOCK


def changing_target(random):
    """The target is a code, and it and the vessel are often blank."""
    frame = fish(random)
    target = np.where(random.random(len(frame)) < 0.15 + 0.6 * PROGRESS[frame.t], 2, random.choice([1, 3], len(frame)))
    frame["rate"] += 0.8 * (target == 2)
    frame["Target"] = pd.array(target).map(str).astype(object)
    frame.loc[random.random(len(frame)) < 0.15, "Target"] = None
    logbook = written(frame, gamma(random, frame), "Target")
    return logbook.assign(Vessel=logbook.Vessel.mask(random.random(len(frame)) < 0.15)), STOCK


def longer_tows(random):
    frame = fish(random, 2400)
    frame["hours"] = ((1 + 2 * PROGRESS[frame.t]) * random.uniform(0.9, 1.1, len(frame))).round(2)
    return written(frame, schools(random, frame, 45)), STOCK


def patchier(random):
    frame = fish(random, 2400)
    return written(frame, gamma(random, frame, (3 - 2.3 * PROGRESS)[frame.t])), STOCK


def totals(random):
    """Each row adds up some sets, and fewer as the years go by."""
    frame = fish(random, 1500)
    sets = np.ceil(np.exp(random.normal(2.5 - 1.5 * PROGRESS[frame.t], 1.1)))
    frame["hours"] = 4 * sets
    return written(frame, gamma(random, frame, 0.9 * sets)), STOCK


def few_areas(random):
    """The fleet fishes 7 of 24 equal areas in a year, and each area has its own ups and downs."""
    frame = fish(random)
    density = random.normal(0, 0.3, 24) + random.normal(0, 0.3, (len(YEARS), 24))
    fished = np.argsort(random.random(density.shape), axis=1)[:, :7]
    area = fished[frame.t, random.integers(7, size=len(frame))]
    frame["rate"] += density[frame.t, area]
    frame["Area"] = [f"Z{number}" for number in area]
    return written(frame, gamma(random, frame), "Area"), STOCK + np.log(np.exp(density).mean(axis=1))


def moving_stock(random):
    """The stock shifts east across the ground, while the fleet leans to the west."""
    frame = fish(random, 1500)
    frame["Longitude"] = (10 + 4 * random.beta(1, 1.8, len(frame))).round(3)
    frame["Latitude"] = random.uniform(-36, -34, len(frame)).round(3)
    tilt = 0.8 * (PROGRESS - 0.5)
    frame["rate"] += tilt[frame.t] * (frame.Longitude - 12)
    ground = np.exp(np.outer(tilt, np.linspace(-2, 2, 81))).mean(axis=1)
    return written(frame, gamma(random, frame), "Longitude", "Latitude"), STOCK + np.log(ground)


def idle_columns(random):
    """None of its further columns belongs in the model, though most go with the catch or with the years."""
    frame = fish(random)
    catch = gamma(random, frame)
    frame["Value"] = (catch * (2 + PROGRESS[frame.t]) * random.uniform(0.8, 1.2, len(frame))).round()
    frame["Crates"] = np.ceil(catch / 25)
    frame["Page"] = np.arange(len(frame)) // 12
    frame["Wind"] = random.gamma(4, 1 + PROGRESS[frame.t]).round(1)
    frame["Crab (kg)"] = random.gamma(0.8, 3 + 9 * PROGRESS[frame.t]).round(1)
    return written(frame, catch, "Value", "Crates", "Page", "Wind", "Crab (kg)"), STOCK


TRAITS = {
    "Nothing amiss": ordinary,
    "Ten hauls a year": small,
    "Hauls share a trip, with zeros": trips,
    "The fleet shares good and bad days": shared_days,
    "Vessels have good and bad years": vessel_years,
    "The same, in both parts of a delta model": vessel_years_with_zeros,
    "Counts with a long tail": counts,
    "Many small boats, the later the better": better_boats,
    "The target changes; it and the vessel are often blank": changing_target,
    "Tows treble in length": longer_tows,
    "The stock grows patchier": patchier,
    "Rows add up fewer and fewer sets": totals,
    "A few areas are fished each year": few_areas,
    "The stock moves away from the fleet": moving_stock,
    "Columns that must be left alone": idle_columns,
}
