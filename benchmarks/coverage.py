"""How often the 95% intervals hold on simulated rigs, and how wide they are."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

import hybridlib as hl
from hybridlib.calibration import Calibration

Fitter = Callable[[pd.DataFrame], Calibration]
NEW = 20  # readings that test each calibration


@dataclass(frozen=True)
class Rig:
    """Settings, and the true mean and noise there. The first factor is measured."""

    settings: dict[str, Any]
    mean: Callable[..., Any]
    noise: Callable[..., Any] = lambda mean: 0.1
    step: float = 0  # of the display
    set_up: float = 0  # the error that the repeats of a setting share
    region: dict[str, tuple[float, float]] = field(default_factory=dict)  # to test
    start: dict[str, float] = field(
        default_factory=dict
    )  # guesses for `mean`'s constants

    def read(self, settings: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
        mean = np.asarray(self.mean(**settings))
        setting = settings.groupby(list(settings)).ngroup()
        y = rng.normal(mean, self.noise(mean))
        y += rng.normal(0, self.set_up, len(y))[setting]
        return settings.assign(
            y=self.step * np.round(y / self.step) if self.step else y
        )

    def beyond(self) -> "Rig":
        """The same rig, tested for half its range above the last run."""
        x = self.settings["x"]
        return replace(self, region={"x": (max(x), max(x) + np.ptp(x) / 2)})

    def new_settings(self, rng: np.random.Generator) -> pd.DataFrame:
        ends = {name: (min(x), max(x)) for name, x in self.settings.items()}
        drawn = {n: rng.uniform(*e, NEW) for n, e in (ends | self.region).items()}
        return pd.DataFrame(drawn)


def coverage(rig: Rig, fit: Fitter, repeats: int, invert: bool = True) -> pd.Series:
    """Percentages held, and the median width over that of a known curve and noise."""
    rng, rows = np.random.default_rng(0), []
    factor, run_at = next(iter(rig.settings.items()))
    for _ in range(repeats):
        model = fit(rig.read(pd.DataFrame(rig.settings), rng))
        settings = rig.new_settings(rng)
        new, mean = rig.read(settings, rng), rig.mean(**settings)
        band = model.predict(settings)
        noise = np.sqrt(rig.noise(mean) ** 2 + rig.set_up**2 + rig.step**2 / 12)
        row = {
            "predict": new["y"].between(band.obs_ci_lower, band.obs_ci_upper),
            "mean": mean.between(band.mean_ci_lower, band.mean_ci_upper),
            "width": (band.obs_ci_upper - band["mean"]) / (1.96 * noise),
        }
        if invert:
            ends = [*run_at, *settings[factor]]
            bounds = min(ends) / 4, 1.5 * max(ends)
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "There is no measurement")
                found = model.measure(new, solve_for=factor, bounds=bounds)
            row["refused"] = refused = found["problem"] != ""
            held = settings[factor].between(found["lower"], found["upper"])
            row["invert"] = held.mask(refused).astype(float)
        rows.append(pd.DataFrame(row))
    table = pd.concat(rows)
    return (100 * table.mean()).mask(table.columns == "width", table["width"].median())


def root(x: Any) -> Any:
    return 10 * np.sqrt(x)


def flow(x: Any, p: Any, t: Any = 1.0) -> Any:
    return 4 * x * np.sqrt(p / t)


def smooth(theory: Any, formula: str = "y ~ x", **options: Any) -> Fitter:
    return lambda runs: hl.fit_smooth(formula, runs, theory=theory, **options)


def evenly(n: int, low: float = 1, high: float = 10) -> dict[str, Any]:
    return {"x": np.linspace(low, high, n)}


def grid(*centre: float, **levels: Any) -> dict[str, Any]:
    """A full factorial, and three more runs at a `centre`."""
    rows = [*pd.MultiIndex.from_product(list(levels.values())), *[centre] * 3]
    return dict(zip(levels, np.transpose(rows), strict=True))


def percent(mean: Any) -> Any:
    return 0.01 * mean


CENTRED = {"x": np.append(evenly(7)["x"], [5.5, 5.5])}
FOUR_TIMES = Rig({"x": evenly(6)["x"].repeat(4)}, root, set_up=0.2)
WIDE = Rig(evenly(12, 1, 100), lambda x: x, percent, region={"x": (94, 96)})
SQUARE = grid(2, 2, x=[1, 3], p=[1, 3])
CUBE = grid(2, 2, 1.5, x=[1, 3], p=[1, 3], t=[1, 2])
IN_THREE = smooth(lambda x, p, t: flow(x, p, t), "y ~ x + p + t")

SMOOTH: dict[str, tuple[Rig, Fitter]] = {
    **{f"{n} runs": (Rig(evenly(n), root), smooth(root)) for n in (4, 5, 6, 8, 12)},
    "coarse display": (Rig(CENTRED, root, lambda _: 0.04, step=0.1), smooth(root)),
    "rows entered twice": (
        Rig(evenly(7), root),
        lambda runs: smooth(root)(pd.concat([runs, runs])),
    ),
    "no reset, means fitted": (
        FOUR_TIMES,
        lambda runs: smooth(root)(runs.groupby("x", as_index=False).mean()),
    ),
    "1% noise, weighted": (WIDE, smooth(lambda x: x, weights=lambda x: x**-2)),
    "two factors, 7 runs": (Rig(SQUARE, flow), smooth(flow, "y ~ x + p")),
    "two factors, a fault": (
        Rig(SQUARE, lambda x, p: flow(x, p) * (1 - 0.02 * x * p)),
        smooth(flow, "y ~ x + p"),
    ),
    "three factors, 11 runs": (Rig(CUBE, flow), IN_THREE),
    "three factors, a fault": (
        Rig(CUBE, lambda x, p, t: flow(x, p, t) + np.sin(x + t)),
        IN_THREE,
    ),
}
MISUSED: dict[str, tuple[Rig, Fitter]] = {
    "no reset, every row fitted": (FOUR_TIMES, smooth(root)),
    "1% noise, unweighted": (WIDE, smooth(lambda x: x)),
}


def langmuir(x: Any, Q: float = 10, K: float = 0.5) -> Any:
    return Q * K * x / (1 + K * x)


def cooling(x: Any, room: float = 20, excess: float = 60, time: float = 8) -> Any:
    return room + excess * np.exp(-x / time)


LANGMUIR = Rig(evenly(9), langmuir, start={"Q": 5, "K": 1})
COOLING = Rig(evenly(12), cooling, start={"room": 15, "excess": 50, "time": 5})


def tuned_then(model: str, rig: Rig) -> Fitter:
    """Fit the constants of the rig's own law, and then a correction if one is named."""

    def fit(runs: pd.DataFrame) -> Calibration:
        tuned = hl.fit_theory("y", runs, theory=rig.mean, start=rig.start)
        if model in ("product", "hybrid"):
            with warnings.catch_warnings():  # x times Langmuir's law is no new column
                warnings.filterwarnings("ignore", "Psi has rank")
                return hl.fit("y ~ x", runs, theory=tuned, form=model)
        return smooth(tuned)(runs) if model == "smooth" else tuned

    return fit


TUNED = {
    f"{name}, {model}, {where}": (tested, tuned_then(model, rig))
    for name, rig in {"Langmuir": LANGMUIR, "cooling": COOLING}.items()
    for model in ("alone", "product", "hybrid", "smooth")
    for where, tested in {"within": rig, "beyond": rig.beyond()}.items()
}


def false_alarms(rig: Rig, model: str, repeats: int) -> float:
    """The size of the 5% lack-of-fit test, with every run made twice."""
    rng, twice = (
        np.random.default_rng(0),
        pd.DataFrame(rig.settings).loc[lambda t: t.index.repeat(2)],
    )
    fits: Any = (tuned_then(model, rig)(rig.read(twice, rng)) for _ in range(repeats))
    p_values = np.array([fit.anova().loc["Lack of fit", "p_value"] for fit in fits])
    return float(100 * np.mean(p_values < 0.05))


def main(repeats: int = 500) -> None:
    for model in ("alone", "product", "hybrid"):
        sizes = [false_alarms(rig, model, 4 * repeats) for rig in (LANGMUIR, COOLING)]
        print(
            f"False alarms, {model}: Langmuir {sizes[0]:.1f}%, cooling {sizes[1]:.1f}%"
        )
    cases = SMOOTH | MISUSED | TUNED
    table = {name: coverage(*case, repeats) for name, case in cases.items()}
    print(pd.DataFrame(table).T.round(1), end="\n\n")


if __name__ == "__main__":
    main()
