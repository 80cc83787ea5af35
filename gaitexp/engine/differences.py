"""How a rerun differs from its original: in the scores, the data, the code and the versions."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from gaitexp.config.objects import OBJECT
from gaitexp.config.references import leaves
from gaitexp.core.labels import listed
from gaitexp.engine.origins import COMMIT_TAG, StoredJob
from gaitexp.tracking.store import StoredRun

# Sums in another order differ by about this much.
_TOLERANCE = 1e-9
_MOST_NAMED = 10


@dataclass(frozen=True)
class Differences:
    """`scores` has those that differ, as they were and as they are. None means absent.

    `matches` is None if the original has no scores. `unknown` says what could not be compared.
    """

    original: str
    matches: bool | None
    scores: dict[str, tuple[float | None, float | None]]
    changes: dict[str, list[str]]
    unknown: list[str]

    @classmethod
    def between(cls, old: StoredJob, new: StoredJob) -> "Differences":
        before, after = old.run.metrics, new.run.metrics
        # A later release may add scores, and then has not changed any.
        scores = {
            name: (before[name], after.get(name))
            for name in old.run.scores
            if not _equal(before[name], after.get(name))
        }
        changes = {
            "settings": list(_settings(old, new)),
            "data": list(_data(old, new)),
            "code": list(_code(old, new)),
            "versions": list(_versions(old, new)),
        }
        return cls(
            old.run.run_id[:8],
            not scores if old.run.scores else None,
            dict(scores),
            {what: found for what, found in changes.items() if found},
            list(_unknown(old)),
        )

    def lines(self) -> list[str]:
        verdict = {
            True: f"The scores match those of run {self.original}.",
            False: f"The scores differ from those of run {self.original}:",
            None: f"Run {self.original} has no scores to compare.",
        }
        scores = [f"{name}: {_change(*pair)}" for name, pair in self.scores.items()]
        more = [f"and {len(scores) - _MOST_NAMED} more"] * (len(scores) > _MOST_NAMED)
        lines = [verdict[self.matches], *(f"- {each}" for each in scores[:_MOST_NAMED] + more)]
        lines += [f"Changed {what}: {'; '.join(found)}." for what, found in self.changes.items()]
        if same := [n for n in ("settings", "data", "code", "versions") if n not in self.changes]:
            lines.append(f"No change was found in: {', '.join(same)}.")
        lines += [f"Cannot be compared: {each}." for each in self.unknown]
        if self.matches is False and not (self.changes or self.unknown):
            lines.append(
                "A part may draw random numbers that the seed does not decide, or read a file of "
                "its own. Another processor can also change a network's numbers."
            )
        return lines


def _equal(old: float, new: float | None) -> bool:
    if new is None:
        return False
    is_close = math.isclose(old, new, rel_tol=_TOLERANCE, abs_tol=_TOLERANCE**2)
    return is_close or (math.isnan(old) and math.isnan(new))


def _change(old: float | None, new: float | None) -> str:
    if old is None or new is None:
        return "not scored now"
    return f"was {old:.4f}, is {new:.4f} ({new - old:+.2g})"


def _settings(old: StoredJob, new: StoredJob) -> Iterator[str]:
    """A key that only the rerun has came with a later release, unless it was typed."""
    chosen = [
        group
        for group, node in old.config.items()
        if isinstance(node, Mapping) and old.run.params.get(group) != new.run.params.get(group)
    ]
    found = [f"{g} was {old.run.params.get(g)}, is {new.run.params.get(g)}" for g in chosen]
    before, after = dict(leaves(old.config)), dict(leaves(new.config))
    before["pretrained"] = old.run.tags.get("gaitexp.pretrained", before.get("pretrained"))
    for key in before | after:
        ignored = key.endswith(OBJECT) or key.partition(".")[0] in (*chosen, "export")
        if not ignored and (was := str(before.get(key))) != (now := str(after.get(key))):
            found.append(f"{key} was {was}, is {now}".replace(" None", " null"))
    yield from found[:_MOST_NAMED]
    if len(found) > _MOST_NAMED:
        yield f"and {len(found) - _MOST_NAMED} more"


def _named(kind: str, old: Mapping[str, str], new: Mapping[str, str]) -> Iterator[str]:
    for what, names in {
        "changed": [name for name in old if name in new and old[name] != new[name]],
        "missing": [name for name in old if name not in new],
        "new": [name for name in new if name not in old],
    }.items():
        if names:
            yield f"{what} {kind}{'s' * (len(names) > 1)} {listed(names, _MOST_NAMED)}"


def _data(old: StoredJob, new: StoredJob) -> Iterator[str]:
    was, now = old.origin, new.origin
    if not (was and now):
        if _tag_differs(old.run, new.run, "gaitexp.data_hash"):
            yield "the hash of the signals, which a new release may also read or simulate anew"
    elif was.data != now.data:
        files = list(_named("file", was.files, now.files)) if was.files and now.files else []
        recordings = list(_named("recording", was.recordings, now.recordings))
        yield from files or recordings or ["the recordings' order or labels"]
        if was.files and was.files == now.files:
            yield "the files are the same, but are chosen or read in another way"


def _tag_differs(old: StoredRun, new: StoredRun, tag: str) -> bool:
    return tag in old.tags and old.tags[tag] != new.tags.get(tag)


def _code(old: StoredJob, new: StoredJob) -> Iterator[str]:
    if _tag_differs(old.run, new.run, "gaitexp.code_hash"):
        was, now = _release(old.run), _release(new.run)
        yield "gaitexp's source" + f" (was {was}, is {now})" * (was != now)
    if old.origin and new.origin:
        modules = list(_named("module", old.origin.modules, new.origin.modules))
        yield from modules
        if modules and (commit := old.run.tags.get(COMMIT_TAG)):
            yield f"your commit was {commit}"


def _release(run: StoredRun) -> str:
    commit = run.tags.get("mlflow.source.git.commit", "")[:8]
    return f"{run.tags.get('gaitexp.version', '')} {commit}".strip()


def _versions(old: StoredJob, new: StoredJob) -> Iterator[str]:
    def of(job: StoredJob) -> dict[str, str]:
        tags = job.run.tags
        found = {n.removeprefix("version."): v for n, v in tags.items() if n.startswith("version.")}
        found |= {f"the {n}": tags.get(f"gaitexp.{n}", "") for n in ("device", "precision")}
        further = job.origin.libraries | job.origin.machine if job.origin else {}
        return {name: v for name, v in further.items() if name != "sklearn"} | found

    before, after = of(old), of(new)
    for name, was in before.items():
        if was and (now := after.get(name)) and now != was:
            yield f"{name} was {was}, is {now}"


def _unknown(old: StoredJob) -> Iterator[str]:
    tags = {
        "gaitexp.data_hash": "the data",
        "gaitexp.code_hash": "gaitexp's source",
        "version.python": "the versions",
        "gaitexp.device": "the device",
    }
    lacking = [what for tag, what in tags.items() if tag not in old.run.tags]
    if not old.origin:
        lacking += ["single files", "further labels", "your own code"]
        if any(key.endswith(OBJECT) for key, _ in leaves(old.config)):
            lacking.append("what its Python objects held besides their parameters")
    if lacking:
        yield f"{', '.join(lacking)}, as the run is from an earlier release"
