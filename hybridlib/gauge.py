"""The pneumatic gauge: an orifice and a nozzle in series.

Areas are in mm², pressures in kPa absolute and flows in g/s. Every function
broadcasts its areas, pressures and discharge coefficients.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .validation import Flags, Floats, as_floats

AMBIENT = 101.325  # kPa
GAMMA = 1.4
GAS_CONSTANT = 287.05  # J/(kg K), dry air
ROOM_TEMPERATURE = 293.15  # K

_BLOCK_SIZE = 8192  # settings solved at a time, to stay in the processor's cache


def critical_ratio(gamma: float = GAMMA) -> float:
    """The ratio of downstream to upstream pressure at which adiabatic flow chokes.

    >>> round(critical_ratio(), 4)
    0.5283
    """
    if np.ndim(gamma) or not 1 < gamma < np.inf:
        raise ValueError(f"gamma is {gamma}; give one number above 1 (1.4 for air).")
    return float((2 / (gamma + 1)) ** (gamma / (gamma - 1)))


def adiabatic_flow(
    area: ArrayLike,
    upstream: ArrayLike,
    downstream: ArrayLike,
    *,
    C: ArrayLike = 1.0,
    gamma: float = GAMMA,
    T: float = ROOM_TEMPERATURE,
) -> Floats:
    """Mass flow through one restriction, by (58) for the orifice and (59) the nozzle.

    The paper's weight flow is this times the acceleration of gravity. C is the
    discharge coefficient and T the upstream temperature in kelvin.

    >>> round(float(adiabatic_flow(1.0, 300, 101.325)), 3)
    0.708
    """
    scale, ratio = _flow_terms(area, upstream, downstream, C, T)
    ratio = np.maximum(ratio, critical_ratio(gamma))
    expansion = ratio ** (2 / gamma) * (1 - ratio ** ((gamma - 1) / gamma))
    return scale * np.sqrt(gamma / (gamma - 1) * expansion)


def isochoric_flow(
    area: ArrayLike,
    upstream: ArrayLike,
    downstream: ArrayLike,
    *,
    C: ArrayLike = 1.0,
    T: float = ROOM_TEMPERATURE,
) -> Floats:
    """Mass flow through one restriction, by (67) for the orifice and (68) the nozzle.

    >>> round(float(isochoric_flow(1.0, 300, 101.325)), 3)
    0.731
    """
    scale, ratio = _flow_terms(area, upstream, downstream, C, T)
    ratio = np.maximum(ratio, 0.5)
    return scale * np.sqrt(ratio * (1 - ratio))


def adiabatic(
    A: ArrayLike,
    Ps: ArrayLike,
    B: ArrayLike,
    *,
    Pa: ArrayLike = AMBIENT,
    gamma: float = GAMMA,
    C: ArrayLike = 1.0,
    C_O: ArrayLike = 1.0,
) -> Floats:
    """The back-pressure at which the two adiabatic flows balance, (60).

    Args:
        A: The sensor's area, between the nozzle and the work-piece.
        Ps: The supply pressure.
        B: The orifice's area.
        Pa: The ambient pressure.
        gamma: The ratio of specific heats.
        C: The sensor's discharge coefficient. The result depends only on the
            ratio of the discharge coefficients, C / C_O. So with C_O left at 1,
            C is that ratio: the "discharge ratio" for short.
        C_O: The orifice's discharge coefficient.

    >>> adiabatic([0, 0.754], 248, 0.817).round(3).tolist()
    [248.0, 206.223]
    """
    critical_ratio(gamma)
    terms = _balance_terms(A, Ps, B, Pa, C, C_O)
    flat = [term.ravel() for term in terms]
    P = np.empty(terms[0].size)
    for start in range(0, len(P), _BLOCK_SIZE):
        block = slice(start, start + _BLOCK_SIZE)
        a, b, supply, ambient = (term[block] for term in flat)
        P[block] = _adiabatic_root(a, b, supply, ambient, gamma)
    return P.reshape(terms[0].shape)[()]


def isochoric(
    A: ArrayLike,
    Ps: ArrayLike,
    B: ArrayLike,
    *,
    Pa: ArrayLike = AMBIENT,
    C: ArrayLike = 1.0,
    C_O: ArrayLike = 1.0,
) -> Floats:
    """The back-pressure at which the two isochoric flows balance, (69).

    The arguments are those of :func:`adiabatic`; this law has no gamma.

    >>> isochoric([0, 0.754], 248, 0.817).round(3).tolist()
    [248.0, 204.463]
    """
    return _isochoric_root(*_balance_terms(A, Ps, B, Pa, C, C_O))[()]


def _isochoric_root(a: Floats, b: Floats, Ps: Floats, Pa: Floats) -> Floats:
    """Solve the squared balance, which is at most quadratic in each regime."""
    with np.errstate(divide="ignore", invalid="ignore"):  # only in unused branches
        linear = b * Ps - a * Pa
        radical = np.sqrt(linear**2 + 4 * a * b * Pa**2)
        neither = np.where(  # two forms of one root; each avoids a cancellation
            linear > 0, (linear + radical) / (2 * b), 2 * a * Pa**2 / (radical - linear)
        )
        sensor_only = 4 * b * Ps / (4 * b + a)
        orifice_only = Pa + b * Ps**2 / (4 * a * Pa)
        both = Ps * np.sqrt(b / a)
    # Compare the two flows at the back-pressure where a restriction would choke.
    sensor_chokes = a * Pa**2 < b * np.where(
        Ps > 4 * Pa, Ps**2 / 4, 2 * Pa * (Ps - 2 * Pa)
    )
    orifice_chokes = b * Ps**2 / 4 < a * np.where(
        Ps > 4 * Pa, Ps**2 / 16, Pa * (Ps / 2 - Pa)
    )
    P = np.select(
        [a == 0, sensor_chokes & orifice_chokes, sensor_chokes, orifice_chokes],
        [Ps, both, sensor_only, orifice_only],
        neither,
    )
    return np.clip(P, Pa, Ps)


def _adiabatic_root(
    a: Floats, b: Floats, Ps: Floats, Pa: Floats, gamma: float
) -> Floats:
    """Newton's method on the squared balance, in t = (P/Ps)^((gamma - 1)/gamma).

    In t the surplus of inflow over outflow is smooth, falling and concave, so the
    method converges from any start. The isochoric root is a close one.
    """
    exponent, q, critical = (gamma - 1) / gamma, 2 / (gamma - 1), 2 / (gamma + 1)
    choked = critical**q * (1 - critical)
    ambient = (Pa / Ps) ** exponent
    open_outflow = a * ambient**q
    t = (_isochoric_root(a, b, Ps, Pa) / Ps) ** exponent
    for _ in range(100):
        power = t**q
        orifice_open, sensor_open = t > critical, ambient > critical * t
        inflow = b * np.where(orifice_open, power * (1 - t), choked)
        inflow_slope = b * np.where(orifice_open, power * (q / t - q - 1), 0)
        choked_outflow = a * choked * power * t
        outflow = t * np.where(
            sensor_open, open_outflow * (t - ambient), choked_outflow
        )
        outflow_slope = np.where(
            sensor_open, open_outflow * (2 * t - ambient), (q + 2) * choked_outflow
        )
        step = (inflow - outflow) / (outflow_slope - inflow_slope)
        t = np.clip(t + step, ambient, 1)
        if np.abs(step).max() < 1e-9 * exponent:  # the error left is its square
            return np.where(b == 0, Pa, np.clip(Ps * t ** (1 / exponent), Pa, Ps))
    raise ValueError("The flow balance did not converge. Check gamma and the units.")


def _balance_terms(
    A: Any, Ps: Any, B: Any, Pa: Any, C: Any, C_O: Any
) -> tuple[Floats, Floats, Floats, Floats]:
    """The squared effective areas of sensor and orifice, at most 1, with Ps and Pa."""
    A, Ps, B, Pa, C, C_O = _broadcast(A=A, Ps=Ps, B=B, Pa=Pa, C=C, C_O=C_O)
    _refuse(Pa == 0, "Pa", Pa, "Give the absolute ambient pressure in kPa.")
    advice = "It is below the ambient pressure. Give absolute kPa: 0.248 MPa is 248."
    _refuse(Ps < Pa, "Ps", Ps, advice)
    sensor, orifice = C * A, C_O * B
    larger = np.maximum(sensor, orifice)
    _refuse(larger == 0, "B", B, "The nozzle is closed too. Open one of them.")
    return (sensor / larger) ** 2, (orifice / larger) ** 2, Ps, Pa


def _flow_terms(
    area: Any, upstream: Any, downstream: Any, C: Any, T: Any
) -> tuple[Floats, Floats]:
    """The factor that both flow laws share, and the pressure ratio."""
    area, upstream, downstream, C, T = _broadcast(
        area=area, upstream=upstream, downstream=downstream, C=C, T=T
    )
    _refuse(T == 0, "T", T, "Give the temperature in kelvin.")
    advice = (
        "It must be positive and at least the downstream pressure, in absolute kPa."
    )
    _refuse((upstream < downstream) | (upstream == 0), "upstream", upstream, advice)
    return C * area * upstream * np.sqrt(2 / (GAS_CONSTANT * T)), downstream / upstream


def _broadcast(**named: Any) -> tuple[Floats, ...]:
    arrays = {name: as_floats(value, name) for name, value in named.items()}
    for name, values in arrays.items():
        bad = ~(np.isfinite(values) & (values >= 0))
        _refuse(bad, name, values, "It must be finite and not negative.")
    try:
        return tuple(np.broadcast_arrays(*arrays.values()))
    except ValueError:
        shapes = {name: values.shape for name, values in arrays.items() if values.ndim}
        raise ValueError(f"The shapes {shapes} do not broadcast together.") from None


def _refuse(bad: Flags, name: str, values: Floats, advice: str) -> None:
    if bad.any():
        first = int(np.argmax(bad))
        where = f" at position {first}" if values.size > 1 else ""
        raise ValueError(f"{name} is {values.flat[first]:g}{where}. {advice}")
