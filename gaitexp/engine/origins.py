"""Store what a rerun needs with a job's run, and read it back."""

import os
import platform
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from gaitexp.config.composer import Job
from gaitexp.config.recipes import recipe_of
from gaitexp.core.errors import InputError
from gaitexp.core.folders import data_folder
from gaitexp.engine.stages import Stages
from gaitexp.tracking.location import redacted
from gaitexp.tracking.origin import FILE, Origin
from gaitexp.tracking.store import StoredRun
from gaitexp.tracking.tracker import Tracker

COMMIT_TAG = "gaitexp.user_commit"


def write_origin(job: Job, stages: Stages, config_dir: Path | None, folder: Path) -> dict[str, str]:
    """Write the config, the provenance and the user's modules. Gives the run's further tags."""
    config_text = redacted(yaml.safe_dump(job.config, sort_keys=False, allow_unicode=True))
    (folder / "config.yaml").write_text(config_text, encoding="utf-8")
    code = stages.user_code(job.config, config_dir)
    code.copy_to(folder / "code")
    Origin(
        data=stages.loaded(job.config).identity,
        **stages.contents(job.config),
        modules=code.modules,
        libraries=code.libraries,
        machine={
            "the platform": f"{platform.system()} {platform.machine()}",
            "OMP_NUM_THREADS": os.environ.get("OMP_NUM_THREADS") or "1",
        },
        references={key: text for key, text in job.references.items() if text == redacted(text)},
        objects={each.key: recipe_of(each.value) for each in job.objects},
        directory=str(Path.cwd()),
        data_folder=str(data_folder()),
        config_dir=str(config_dir) if config_dir else None,
        import_folders=code.import_folders,
    ).write(folder, config_text)
    return {COMMIT_TAG: code.commit} if code.commit else {}


class StoredJob(NamedTuple):
    """A run of an earlier release has no `origin`. `own` has it only if its signature holds."""

    run: StoredRun
    config: dict[str, Any]
    origin: Origin | None
    own: Origin | None

    @classmethod
    def of(cls, tracker: Tracker, run: StoredRun) -> "StoredJob":
        try:
            with tracker.artifact(run, "config.yaml") as path:
                config = yaml.safe_load(text := path.read_text(encoding="utf-8"))
        except FileNotFoundError:
            raise InputError(_no_config(run)) from None
        except (yaml.YAMLError, UnicodeError):
            config = None
        if not (isinstance(config, dict) and {"dataset", "task"} <= set(config)):
            raise InputError(f"The config.yaml of run {run.run_id} is damaged. Restore it.")
        origin = None
        with suppress(FileNotFoundError), tracker.artifact(run, FILE) as path:
            origin = Origin.read(path)
        return cls(run, config, origin, origin if origin and origin.is_own(text) else None)


def _no_config(run: StoredRun) -> str:
    if "gaitexp.fingerprint" not in run.tags:
        return (
            f"Run {run.run_id} is no single job. Name one of its jobs, or repeat a whole sweep "
            "with the command in its command.txt and --force."
        )
    return (
        f"The files of run {run.run_id} are missing. Copy the folder `artifacts` with the store, "
        f"or use its command: {run.tags.get('gaitexp.command', 'gaitexp run ...')}"
    )
