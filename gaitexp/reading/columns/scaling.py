"""Find a signal's unit: from the user, from the file, or from its values. Otherwise, refuse."""

import math
from dataclasses import dataclass

import numpy as np

from gaitexp.core.channels import GRAVITY_M_S2
from gaitexp.core.conversion import FASTEST_RAD_S, RESTING_RAD_S, RESTING_SHARE
from gaitexp.core.errors import InputError
from gaitexp.reading.columns import plausibility
from gaitexp.reading.columns.devices import Device
from gaitexp.reading.columns.plausibility import Steady, Turning, looks_like_gravity
from gaitexp.reading.columns.table import Table
from gaitexp.reading.options import ReadOptions, setting
from gaitexp.reading.units import TO_SI, unit_named

DEGREE = math.pi / 180
# A slow walker's trunk reaches 20 deg/s.
_FASTEST_DEG_S, _SLOWEST_WALK_DEG_S = 2500.0, 5.0
# The lag-1 autocorrelation of a gyroscope that is sampled finely enough to integrate.
_SMOOTH = 0.94
# That of white noise is 0.5, as neighbours are averaged.
_NOISE = 0.7
# A scale is wrong if gravity is this much less steady under it than under another.
_CONTRADICTED = 0.7
# The largest one-second mean of acceleration, which is on a runner's leg.
_MOST_STEADY_G = 2.5
_COUNTS = {"acc": ("acc_counts_per_g", "g"), "gyr": ("gyr_counts_per_deg_s", "deg/s")}


@dataclass(frozen=True)
class Unit:
    """`factor` converts to SI. `note` says how the unit was inferred, and `warning` what is odd."""

    name: str
    factor: float
    note: str = ""
    warning: str = ""

    @classmethod
    def named(cls, name: str, quantity: str, note: str = "", warning: str = "") -> "Unit":
        return cls(name, TO_SI[quantity][name], note, warning)


_RADIANS = Unit.named("rad/s", "gyr")
_READ_AS_DEGREES = "the gyroscope names no unit, and is read as deg/s"
_GRAVITY_STAYS = "gravity does not turn as it would in rad/s"


def given_unit(options: ReadOptions | None, quantity: str) -> Unit | None:
    field, name = _COUNTS[quantity]
    if options and (counts := getattr(options, field)):
        return Unit(f"{counts:g} counts for 1 {name}", TO_SI[quantity][name] / counts)
    given = getattr(options, f"{quantity}_unit", None)
    return Unit.named(given, quantity) if given else None


def stated_unit(
    table: Table, device: Device, options: ReadOptions, kind: str, written: str
) -> Unit | None:
    """The unit that the user or the file states. `written` is the unit in the column's name."""
    quantity = "gyr" if kind == "gyr" else "acc"
    given, in_header = given_unit(options, quantity), unit_named(written, quantity)
    if written and not in_header and not given:
        also = ", and for a gyroscope's gyr_counts_per_deg_s" * (quantity == "acc")
        raise InputError(
            f"{table.source}: the unit '{written}' is unknown. Give {setting(f'{quantity}_unit')}: "
            f"one of {', '.join(TO_SI[quantity])}. For raw counts, give "
            f"{setting(_COUNTS[quantity][0])}{also}."
        )
    if given and in_header and given.name != in_header:
        table.repairs.append(f"read in {given.name} as given, though its header says {written}")
    if quantity == "acc" and device.acc_counts_per_g:
        given = given or given_unit(ReadOptions(acc_counts_per_g=device.acc_counts_per_g), "acc")
    name = in_header or device.units.get(kind, device.units.get(quantity))
    name = name or table.stated_unit(quantity)
    return given or (Unit.named(name, quantity) if name else None)


def gravity_problem(steady: Steady, unit: Unit) -> str:
    """A message if gravity has the wrong magnitude in this unit, and otherwise empty."""
    if looks_like_gravity(steady.size * unit.factor):
        return ""
    fitting = [name for name, to in TO_SI["acc"].items() if looks_like_gravity(steady.size * to)]
    causes = [*["raw counts"] * (steady.size > 1.6 * GRAVITY_M_S2), *fitting]
    cause = f"The values look like {' or '.join(causes)}" if causes else "Some may be removed"
    return f"gravity reads {steady.size:.4g}, which does not match the unit {unit.name}. {cause}"


def lacks_gravity(steady: Steady, unit: Unit) -> bool:
    return steady.size * unit.factor < 0.35 * GRAVITY_M_S2 and not steady.is_one_g


def acc_unit(
    source: str, values: np.ndarray, steady: Steady, options: ReadOptions, gyr_counted: bool = False
) -> Unit:
    """The unit of an acceleration that names none. A refusal asks for all that is missing."""
    si, usual = Unit.named("m/s2", "acc"), given_unit(options.usual, "acc")
    if usual and looks_like_gravity(steady.size * usual.factor):
        return usual
    if 0.6 < steady.size / GRAVITY_M_S2 < _MOST_STEADY_G:
        return si
    if steady.is_one_g:
        note = f"no unit is named, and the values look like g: gravity reads {steady.size:.3g}"
        return Unit.named("g", "acc", note)
    large = plausibility.size_of(values, 0.5) > 5 * GRAVITY_M_S2
    nearly_g = steady.share > 0.4 and 0.6 < steady.size < _MOST_STEADY_G
    if not (large or nearly_g or steady.size > GRAVITY_M_S2):
        guess = f"no unit is named, and gravity reads {steady.size:.2g}, which shows none"
        return usual or Unit.named("m/s2", "acc", warning=f"{guess}. If not m/s2, give acc_unit")
    problem = gravity_problem(steady, usual or si)
    if not options.strict:
        return Unit.named("m/s2", "acc", warning=f"{problem}. Check acc_unit")
    also = f" The gyroscope's look like raw counts, so also give {setting('gyr_counts_per_deg_s')}."
    raise InputError(
        f"{source} names no unit, and {problem}. Give {setting('acc_unit')}, or for raw counts "
        f"their scale, which a data sheet calls sensitivity: {setting('acc_counts_per_g')}."
        + also
        * gyr_counted
    )


def speed_problem(values: np.ndarray, unit: Unit) -> str:
    fast = plausibility.size_of(values, 0.99)
    if fast * unit.factor <= FASTEST_RAD_S:
        return ""
    return f"the gyroscope reaches {fast:.3g}, too fast for a body in {unit.name}"


def gyr_unit(
    source: str, values: np.ndarray, turning: Turning | None, acc: str, options: ReadOptions
) -> Unit:
    """The unit of a gyroscope that names none. `acc` is the unit of its accelerometer."""
    usual = given_unit(options.usual, "gyr")
    turning = turning if turning and turning.known else None
    counted = plausibility.are_whole(values) and bool(values[:2000].any())
    too_fast = speed_problem(values, _RADIANS)
    if usual and usual != _RADIANS and not speed_problem(values, usual):
        fits_better = turning and turning.steadiness(1) > turning.steadiness(usual.factor) + 0.03
        return _RADIANS if fits_better and not too_fast else usual
    if not too_fast and not (counted and "counts" in acc):
        return _slow_unit(values, turning, acc, acc_given=bool(options.acc_unit))
    if "counts" not in acc and _may_be_degrees(values, turning, counted):
        return Unit.named("deg/s", "gyr", f"{_READ_AS_DEGREES}: it is too fast for a body in rad/s")
    problem = "the gyroscope's values look like raw counts" if counted else too_fast
    if not options.strict:
        return Unit.named("rad/s", "gyr", warning=f"{problem}. Check gyr_unit")
    raise InputError(
        f"{source} names no unit, and {problem}. Give {setting('gyr_unit')}, or for raw counts "
        f"their scale: {setting('gyr_counts_per_deg_s')}."
    )


def _slow_unit(values: np.ndarray, turning: Turning | None, acc: str, acc_given: bool) -> Unit:
    """rad/s, unless that implies large rotations while the direction of gravity hardly changes."""
    in_si, doubt = acc in ("", "m/s2"), ""
    unrest = turning.unrest() if turning else 0
    unrest = unrest if unrest > 1e-9 else np.inf  # a frozen accelerometer shows nothing
    if turning and unrest < RESTING_SHARE and (unit := _unit_at_rest(values, turning)):
        return unit
    # Only a sensor that hardly tilts can be this slow in deg/s.
    if turning and turning.reach() > 0.7 and (still := turning.steadiness(0)) > 0.93:
        if turning.steadiness(1) < _CONTRADICTED * still:
            doubt = _GRAVITY_STAYS
            explained = turning.steadiness(DEGREE) - still > 0.3 * (1 - still) > 1e-6
            if explained or plausibility.size_of(values, 0.99) > _SLOWEST_WALK_DEG_S:
                return Unit.named("deg/s", "gyr", f"{_READ_AS_DEGREES}: {doubt}")
    elif not (in_si or acc_given) and (not turning or turning.unrest() < 0.08):
        doubt = "it moves too little to show one"
    if not doubt and turning and unrest < 0.08 and _gravity_stays(turning):
        doubt = _GRAVITY_STAYS
    return _doubted(doubt) if doubt else _RADIANS


def _unit_at_rest(values: np.ndarray, turning: Turning) -> Unit | None:
    """At rest a gyroscope shows its bias and noise, which are small in rad/s. None if they are."""
    size = plausibility.size_of(values, 0.5)
    if _gravity_stays(turning):
        return Unit.named("deg/s", "gyr", f"{_READ_AS_DEGREES}: {_GRAVITY_STAYS}")
    spread = float(np.linalg.norm(plausibility.sampled(values).std(axis=0)))
    noise = min(size, spread) if turning.smoothness() < _NOISE else 0
    if noise > RESTING_RAD_S:
        return Unit.named("deg/s", "gyr", f"{_READ_AS_DEGREES}: at rest, it is too noisy for rad/s")
    # It may also turn about the vertical, which gravity does not show.
    doubtful = size > RESTING_RAD_S / 2 or noise > RESTING_RAD_S / 5
    return _doubted("it moves too little to show one") if doubtful else None


def _gravity_stays(turning: Turning) -> bool:
    """Would rad/s tilt the sensor far more than it does, and more than a large bias explains?"""
    return 1 - turning.steadiness(1) > max(0.008, 5 * (1 - turning.steadiness(0)))


def _doubted(doubt: str) -> Unit:
    warning = f"the gyroscope names no unit, and {doubt}. If not rad/s, give gyr_unit"
    return Unit.named("rad/s", "gyr", warning=warning)


def _may_be_degrees(values: np.ndarray, turning: Turning | None, counted: bool) -> bool:
    if plausibility.size_of(values, 0.99) > _FASTEST_DEG_S:
        return False
    if not turning:
        return not counted
    in_degrees, still = turning.steadiness(DEGREE), turning.steadiness(0)
    if counted:  # whole numbers must prove to be degrees
        return in_degrees > still + 0.03
    # Clipped or coarse samples do not integrate to the true rotation, in any unit.
    sizes = np.abs(plausibility.sampled(values))
    exact = turning.smoothness() > _SMOOTH and np.mean(sizes == sizes.max()) < 0.002
    return turning.gravity_g(DEGREE) > 0.8 if exact else in_degrees > 0.45 * still


def is_ten_times_as_fast(gyr: np.ndarray, turning: Turning, factor: float | None) -> bool | None:
    """Does gravity rotate with the gyroscope only if the clock is ten times as fast as assumed?

    None if it seems so, but the gyroscope's bias or coarse samples could be the cause as well.
    """
    if factor is None and not plausibility.are_whole(gyr):
        factor = DEGREE if speed_problem(gyr, _RADIANS) else None
    if factor is None or not turning.known:
        return False
    # Steps that are truly this long are jagged, and too coarse to integrate.
    smoothness = turning.smoothness()
    gain = turning.steadiness(factor / 10) - turning.steadiness(factor)
    if smoothness > _SMOOTH:
        return gain > 0.03
    return None if smoothness > 0.88 and gain > 0.12 else False
