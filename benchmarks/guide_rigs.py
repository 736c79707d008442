"""The simulated instruments on which the guide is tested."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

import hybridlib as hl
from hybridlib.gauge import adiabatic
from hybridlib.teaching import GAUGE_CODING


@dataclass(frozen=True)
class Instrument:
    """The first factor is the one measured. A theory's defaults are the textbook's."""

    region: dict[str, tuple[float, float]]
    theory: Callable[..., Any]
    start: dict[str, float]
    mean: Callable[..., Any]
    noise: float = 0
    share: float = 0  # of the reading, added to the noise
    made: pd.DataFrame = field(default_factory=pd.DataFrame)  # in place of a plan
    mended: bool = False  # whether step 1 adds to the runs that are made

    @property
    def levels(self) -> dict[str, list[float]]:
        count = 9 if len(self.region) == 1 else 6
        spaced = {name: np.linspace(*ends, count) for name, ends in self.region.items()}
        return {name: x.round(9).tolist() for name, x in spaced.items()}

    def scatter(self, mean: Any) -> Any:
        return self.noise + self.share * np.abs(mean)

    def read(self, settings: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
        mean = np.asarray(self.mean(**settings))
        return settings.assign(y=rng.normal(mean, self.scatter(mean)))


def weir(x: Any, a: float = 1.8, b: float = 1.5) -> Any:
    return a * x**b


def sensor(x: Any, gain: float = 2, offset: float = 0) -> Any:
    return gain * x + offset


def orifice(dp: Any, T: Any, Cd: float = 0.6) -> Any:
    return Cd * np.sqrt(dp * (T + 273.15) / 293)


def rod(F: Any, L: Any, T: Any, k: float = 1) -> Any:
    return k * F * L**3 * (1 + 0.0003 * (T - 20)) / 1e7


def thermistor(T: Any, R0: float = 10_000, beta: float = 3950) -> Any:
    return R0 * np.exp(beta * coldness(T))


def coldness(T: Any) -> Any:
    return 1 / (T + 273.15) - 1 / 298.15


def capacitor(gap: Any, T: Any, k: float = 100) -> Any:
    """The theory knows nothing of the humidity."""
    return k / gap * (1 + 2e-5 * (T - 20))


def stray(gap: Any, T: Any, humidity: Any) -> Any:
    """With a fringing field, a stray capacitance, and a film of water when damp."""
    damp = 1 + 0.004 * ((humidity - 20) / 60) ** 3
    return capacitor(gap, T) * (1 + 0.02 * gap) * damp + 1.5


def bent_orifice(fault: Callable[[Any], Any]) -> Instrument:
    """The fault is a share of the flow, and depends on the coded temperature."""
    return Instrument(
        {"dp": (5, 50), "T": (10, 60)},
        orifice,
        {"Cd": 0.6},
        lambda dp, T: orifice(dp, T) * (1 + fault((T - 35) / 25)),
        0.01,
    )


def trusting(rig: Instrument, n: int) -> Instrument:
    """The same rig, with runs that were planned for its hybrid alone."""
    ends = pd.DataFrame(rig.region).iloc[[0, 1] * 4]
    options: dict[str, Any] = {"theory": rig.theory, "existing": ends, "lack_of_fit": 3}
    rest = hl.plan(" + ".join(rig.region), rig.levels, n - len(ends), **options)
    return replace(rig, made=pd.concat([ends, rest], ignore_index=True))


def as_measured(**settings: Any) -> Any:
    return SMOOTHED.predict(settings)["mean"].to_numpy()


PAPER = hl.datasets.gauge_factorial()
ALL_RUNS = pd.concat([PAPER, hl.datasets.gauge_box_behnken().head(12)])
SMOOTHED = hl.fit_smooth("P ~ A + Ps + B", ALL_RUNS, theory=adiabatic)

WEIR = Instrument({"x": (2, 10)}, weir, {"a": 1.8, "b": 1.5}, weir, 0.2)
SENSOR = Instrument(
    {"x": (-10, 10)}, sensor, {"gain": 2, "offset": 0}, lambda x: 2.03 * x + 0.02, 0.05
)
BEND = bent_orifice(lambda t: 0.012 * t**2)
WAVE = bent_orifice(lambda t: 0.006 * np.sin(np.pi * t))
ROD = Instrument(
    {"F": (5, 20), "L": (150, 300), "T": (0, 60)},
    rod,
    {"k": 1},
    lambda F, L, T: rod(F, L, T) * (1 + 0.01 * ((T - 30) / 30) ** 2),
    0.05,
)
LEAK = Instrument(
    dict(GAUGE_CODING),
    adiabatic,
    {"C": 1},
    lambda A, Ps, B: adiabatic(A + 0.06, Ps, B, C=0.85),
    0.7,
)
ELEVEN = replace(LEAK, made=PAPER[list(GAUGE_CODING)])
# The least that step 1 accepts: a third of the runs inside, on two levels.
GRID = pd.DataFrame(
    [*product([5, 20, 35, 50], [10, 27, 43, 60]), *[(5, 10), (50, 60)] * 4],
    columns=list(BEND.region),
)
BEND_AT_ENDS, ROD_AT_ENDS = trusting(BEND, 24), trusting(ROD, 30)

PLANNED = {
    "Weir, right theory": replace(WEIR, start={}),
    "Weir, wrong constants": replace(WEIR, mean=lambda x: weir(x, 1.5, 1.6)),
    "Weir, a slow wave": replace(WEIR, mean=lambda x: weir(x) + 0.6 * np.sin(x / 1.5)),
    "Weir, a faster wave": replace(WEIR, mean=lambda x: weir(x) + 0.8 * np.sin(x)),
    "Weir, 2% noise": replace(WEIR, noise=0, share=0.02),
    "Weir, 5% noise": replace(WEIR, noise=0, share=0.05),
    "Weir, mixed noise": replace(WEIR, share=0.01),
    "Sensor across zero": SENSOR,
    "Orifice, a bend": BEND,
    "Orifice, a wave": WAVE,
    "Orifice, a large bend, 0.3% noise": replace(
        bent_orifice(lambda t: 0.03 * t**2), noise=0, share=0.003
    ),
    "Rod, a bend": ROD,
    "Gauge, a leak": LEAK,
    # These two were added after the steps were fixed.
    "Thermistor": Instrument(
        {"T": (-20, 120)},
        thermistor,
        {"R0": 10_000, "beta": 3950},
        lambda T: 1.01 * thermistor(T) * np.exp(-6e4 * coldness(T) ** 2),
        share=0.002,
    ),
    "Capacitive probe": Instrument(
        {"gap": (0.5, 2), "T": (10, 50), "humidity": (20, 80)},
        capacitor,
        {"k": 100},
        stray,
        0.1,
    ),
}
ALREADY_MADE = {
    "Gauge, C = 0.85": replace(
        ELEVEN, mean=lambda A, Ps, B: adiabatic(A, Ps, B, C=0.85)
    ),
    "Gauge, a leak": ELEVEN,
    "Gauge, as measured": replace(ELEVEN, mean=as_measured),
    "Orifice, a wave, on a grid": replace(WAVE, made=GRID),
    "Orifice, a bend, at the ends": BEND_AT_ENDS,
    "The same orifice, runs added": replace(BEND_AT_ENDS, mended=True),
    "Rod, a bend, at the ends": ROD_AT_ENDS,
    "The same rod, runs added": replace(ROD_AT_ENDS, mended=True),
}
