"""The recordings that have a reference, and which of them were seen while tuning.

tripod, neura and ensink have no loader. Convert each to `<recording>/<sensor>.csv`, with a header
and the columns time (s), acceleration (x, y, z in m/s²) and angular velocity (in rad/s). Name the
legs' files as `left_foot` or `right_shank`; any other is the lower back. The first two sets also
need a `reference.csv`, with a row for each heel strike: `recording`, `side`, `heel_strike_s`,
`toe_off_s`, `next_heel_strike_s` and `stride_length_m`.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from gaitexp.core.channels import channel_names
from gaitexp.core.recording import Recording
from gaitexp.datasets import Felius, GaitmapExample, Ipol, MobilisedExample
from gaitexp.reading.formats.matlab import variables_in

# The people whose signals were looked at while the methods were chosen.
SEEN = {
    "gaitmap_example": {"1"},
    "tripod": {"1"},
    "neura": {"S02"},
    "ensink": {"pp01", "pp03", "pp05", "pp07", "pp09", "pp11"},
    "ipol": {"1", "2", "3", "4", "5", "6"},
    "mobilised_example": {"HA001", "HA002", "MS001"},
    "felius": {"H1", "H7", "S001P", "S002P", "S006P", "S009H", "S011P", "S016P", "S017P", "S019H"},
}
# The height and the height of the sensor, from the publisher's participant_metadata.json.
_MOBILISED_M = {"HA001": (1.59, 0.964), "HA002": (1.75, 1.08), "MS001": (1.68, 0.975)}
_MOCAP_HZ, _GAITMAP_HZ = 100.0, 204.8


@dataclass(frozen=True)
class Trial:
    """One walk. `sensors` has a recording for each, and `reference` a row for each heel strike.

    Its columns are `side`, `start_s` and whichever of `strides.csv` the reference gives. With no
    reference, the feet are the reference for the other sensors.
    """

    dataset: str
    name: str
    person: str
    sensors: dict[str, Recording]
    reference: pd.DataFrame | None = None
    # Do the sensors and the reference share a clock? If not, only durations count.
    synchronised: bool = True
    # The lower back's axes that point up and forward, which mobgap must be told.
    back_axes: tuple[str, str] = ("x", "-z")

    @property
    def seen(self) -> bool:
        return self.person in SEEN[self.dataset]


def _apart(recording: Recording, names: dict[str, str], **labels: float) -> dict[str, Recording]:
    found = {}
    for old, new in names.items():
        columns = [recording.channels.index(name) for name in channel_names([old])]
        own = replace(recording.with_columns(columns), channels=channel_names([new]))
        found[new] = replace(own, labels=labels, timing_sensor="")
    return found


def _converted(folder: Path, **labels: float) -> dict[str, Recording]:
    found = {}
    for path in sorted(folder.glob("*.csv")):
        sensor = path.stem if path.stem.endswith(("foot", "shank")) else "back"
        table = pd.read_csv(path).to_numpy()
        found[sensor] = Recording(
            name=folder.name,
            time_s=table[:, 0],
            values=table[:, 1:],
            channels=channel_names([sensor]),
            rate_hz=round((len(table) - 1) / np.ptp(table[:, 0]), 1),
            labels=labels,
        )
    return found


def _listed(root: Path, name: str) -> pd.DataFrame:
    table = pd.read_csv(root / "reference.csv").query("recording == @name")
    return table.rename(columns={"heel_strike_s": "start_s", "next_heel_strike_s": "end_s"})


def tripod(root: Path) -> Iterator[Trial]:
    for name in ("PWS-20", "PWS", "PWS+20"):
        sensors = _converted(root / name, height_m=1.725, leg_length_m=0.825)
        yield Trial("tripod", name, "1", sensors, _listed(root, name), False, ("y", "-z"))


def neura(root: Path) -> Iterator[Trial]:
    yield Trial("neura", "S02", "S02", _converted(root / "S02"), _listed(root, "S02"))


def ensink(root: Path) -> Iterator[Trial]:
    for folder in sorted(root.glob("pp*")):
        yield Trial("ensink", folder.name, folder.name, _converted(folder))


def gaitmap_example(root: Path) -> Iterator[Trial]:
    (walk,) = GaitmapExample(root=root).load()
    events = pd.read_csv(next(root.rglob("stride_events_sample.csv")))
    markers_m = pd.read_csv(next(root.rglob("mocap_sample.csv")), header=[0, 1]) / 1000
    rows = []
    for stride in events.itertuples():
        heel, toe = (markers_m[f"{stride.foot[0].upper()}_{m}"].to_numpy() for m in ("FCC", "TOE"))
        pitch_deg = np.degrees(np.arcsin((toe - heel)[:, 2] / np.linalg.norm(toe - heel, axis=1)))
        frames = (
            np.array([stride.start, stride.end, stride.tc, stride.pre_ic]) / _GAITMAP_HZ * _MOCAP_HZ
        )
        flat, _, off, strike = np.interp(frames, np.arange(len(heel)), pitch_deg)
        first, last = heel[frames[:2].round().astype(int), :2]
        rows.append(
            {
                "side": stride.foot,
                "start_s": stride.pre_ic / _GAITMAP_HZ,
                "toe_off_s": stride.tc / _GAITMAP_HZ,
                "end_s": stride.ic / _GAITMAP_HZ,
                "stride_length_m": np.linalg.norm(last - first),
                "toe_off_angle_deg": off - flat,
                "heel_strike_angle_deg": strike - flat,
            }
        )
    table = pd.DataFrame(rows)
    ends = table[~table["end_s"].isin(table["start_s"])]
    table = pd.concat([table, pd.DataFrame({"side": ends["side"], "start_s": ends["end_s"]})])
    sensors = _apart(walk, {name: name for name in walk.sensors})
    yield Trial("gaitmap_example", "1", "1", sensors, table.dropna(subset="start_s"))


def ipol(root: Path) -> Iterator[Trial]:
    for walk in Ipol(root=root).load():
        sides = []
        for side in ("left", "right"):
            strikes_s, offs_s = (
                [e.time_s for e in walk.events if e[1:] == (kind, side)]
                for kind in ("heel_strike", "toe_off")
            )
            later = {"toe_off_s": [*offs_s[1:], np.nan], "end_s": [*strikes_s[1:], np.nan]}
            sides.append(pd.DataFrame({"side": side, "start_s": strikes_s, **later}))
        height_cm = pd.read_json(next(root.rglob(f"{walk.name}.json")), typ="series")["Height"]
        names = {"lf": "left_foot", "rf": "right_foot", "lb": "back"}
        sensors = _apart(walk, names, height_m=(height_cm or np.nan) / 100)
        yield Trial("ipol", walk.name, walk.subject, sensors, pd.concat(sides, ignore_index=True))


def mobilised_example(root: Path) -> Iterator[Trial]:
    """The reference is INDIP: pressure insoles, with inertial and distance sensors on the feet."""
    files = {"".join(p.parts[-3:-1]): variables_in(p)["data"] for p in root.rglob("data.mat")}
    for walk in MobilisedExample(root=root).load():
        if not walk.events:  # INDIP gave nothing for two of the straight walks
            continue
        test, trial = walk.session.split("_")
        indip = files[walk.subject]["TimeMeasure1"][test][trial]["Standards"].get("INDIP", {})
        table = pd.DataFrame(walk.events, columns=["start_s", "kind", "side"])
        table[["end_s", "stride_length_m"]] = np.nan
        for bout in np.atleast_1d(indip.get("ContinuousWalkingPeriod", [])):
            # MATLAB counts samples from 1.
            spans_s = (np.reshape(bout["Stride_InitialContacts"], (-1, 2)) - 1.0) / walk.rate_hz
            for (start_s, end_s), length_m in zip(spans_s, bout["Stride_Length"], strict=True):
                row = np.isclose(table["start_s"], start_s)
                table.loc[row, ["end_s", "stride_length_m"]] = end_s, length_m
        height_m, sensor_m = _MOBILISED_M[walk.subject]
        sensors = _apart(walk, {"lower_back": "back"}, height_m=height_m, sensor_height_m=sensor_m)
        yield Trial("mobilised_example", walk.name, walk.subject, sensors, table, True, ("x", "z"))


def felius(root: Path) -> Iterator[Trial]:
    names = {"leftfoot": "left_foot", "rightfoot": "right_foot", "lowback": "back"}
    walks: dict[tuple[str, str], dict[str, Recording]] = {}
    for each in Felius(root=root).read_every_sensor():
        (sensor,) = each.sensors
        key = each.subject, each.name.removesuffix(f"_{sensor}.csv")
        walks.setdefault(key, {}).update(_apart(each, {sensor: names[sensor]}))
    for (person, name), sensors in walks.items():
        yield Trial("felius", name, person, sensors, None, False)


SETS: dict[str, Callable[[Path], Iterator[Trial]]] = {
    load.__name__: load
    for load in (gaitmap_example, tripod, neura, ensink, ipol, mobilised_example, felius)
}
