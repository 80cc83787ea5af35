"""Every command and Python block of the manual's reference pages, run in the page's order.

A `sh` or `python` block is run, unless its first line is `# needs: ...`. A block that follows a
line such as `` `mine/file.py`: `` is saved under that name. `text` is a synopsis or an output.

Jobs are made small, and the simulator stands in for public data. The commands and keys that stand
in sentences, in tables and in blocks that cannot run are only parsed, and looked up.
"""

import argparse
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pytest
import yaml

from gaitexp.api.calls import as_texts
from gaitexp.cli.main import COMMANDS
from gaitexp.config.composer import Composer, hydra_arguments
from gaitexp.config.overrides import key_of
from gaitexp.datasets import Synthetic
from gaitexp.engine.reproduction import selection
from gaitexp.reports.tables.paper import read_paper
from tests.helpers import answers, free_port, job_runs, wait_until
from tests.reading.samples import write

pytestmark = pytest.mark.services
ROOT = Path(__file__).parent.parent
DOCS = ROOT / "docs"
# Building the site covers these.
ELSEWHERE = {
    *("README.md", "development.md", "labels.md", "measure.md", "reference.md", "tutorial.md"),
    "examples",
}
PAGES = [
    path.relative_to(DOCS).as_posix()
    for path in sorted(DOCS.rglob("*.md"))
    if path.relative_to(DOCS).parts[0] not in ELSEWHERE
]
FENCE = re.compile(r"(?:^`(\S+)`:\n\n)?^ *```([^\n]*)\n(.*?)^ *```$", re.S | re.M)

# The simulator's sensors for each public data set that a command names.
STAND_INS = {
    "mcgill": "{pocket:pocket}",
    "felius": "{lowback:lower_back}",
    "ipol": "{lf:left_foot,lb:lower_back}",
    "dsads": "{T:torso,RL:right_shank}",
}
# Upper limits, for the jobs that have these keys.
SMALL = {
    "dataset.n_subjects": 3,
    "protocol.repeats": 1,
    "model.max_epochs": 1,
    "model.n_correlations": 50,
    "model.n_estimators": 10,
}
SECONDS, PEOPLE_TO_VERIFY = 12, 8

_read_once, _shipped_composer = cache(read_paper), cache(Composer)


class Block(NamedTuple):
    file: str
    language: str
    code: str

    @property
    def can_run(self):
        return not self.code.startswith("# needs: ")

    @property
    def commands(self):
        lines = self.code.replace("\\\n", " ").splitlines() if self.language == "sh" else []
        return [words for line in lines if (words := shlex.split(line, comments=True))]


@pytest.fixture(autouse=True)
def papers_read_once(monkeypatch):
    """`gaitexp reproduce` reads every paper for its help text."""
    monkeypatch.setattr("gaitexp.cli.reproduce.read_paper", _read_once)


def text_of(page):
    return (DOCS / page).read_text(encoding="utf-8")


def blocks_of(page):
    return [Block(*found) for found in FENCE.findall(text_of(page))]


def write_files(page):
    """What the pages take the reader to have: a study, and some further walks."""
    sensor = "left_foot" if page == "papers/gong2014.md" else "pocket"
    people = Synthetic(
        n_subjects=4, duration_s=SECONDS, locations=[sensor], gyroscope=page != "robust.md"
    )
    *study, newcomer, again = people.load()
    lines = ["file,subject,session,sensor"]
    for take in study:
        name = f"{take.subject}/{take.session}_{sensor}.csv"
        write(take.to_frame().to_csv(index=False), f"my-study/{name}")
        lines.append(f"{name},{take.subject},{take.session},{sensor}")
    write("\n".join(lines), "my-study/manifest.csv")

    walk = study[1].to_frame()
    files = {"walk": walk, "monday": newcomer.to_frame(), "tuesday": again.to_frame()}
    files |= {name: walk.filter(regex=f"time|{name}") for name in ("acc", "gyr")}
    for side in ("left", "right"):
        shank = Synthetic(n_subjects=1, duration_s=SECONDS, locations=[f"{side}_shank"])
        files[side] = shank.load()[0].to_frame()
    for name, frame in files.items():
        frame.to_csv(f"{name}.csv", index=False)


def one_job(arguments):
    flags = hydra_arguments().parse_intermixed_args(arguments)
    composer = Composer(flags.config_dir) if flags.config_dir else _shipped_composer()
    overrides = as_texts(composer, flags.overrides)
    # A search's interval has no list of values.
    plain = [each for each in overrides if "interval(" not in each]
    return composer.job(composer.expand(plain)[-1])


def small_run(arguments):
    job = one_job(arguments)
    config = dict(job.config)
    if (name := job.choices["dataset"]) in STAND_INS:
        # Its keys were checked just now; their values name real people and activities.
        arguments = [each for each in arguments if not each.startswith("dataset")]
        arguments += ["dataset=synthetic", f"dataset.locations={STAND_INS[name]}"]
        config["dataset"] = {"n_subjects": None, "duration_s": None}
    limits = SMALL | {"dataset.duration_s": SECONDS}
    if job.choices["task"] == "verification" or config["task"].get("false_accept"):
        limits["dataset.n_subjects"] = PEOPLE_TO_VERIFY
        arguments = [*arguments, "dataset.gyroscope=false"]
    if job.choices.get("protocol") == "balanced_draws":
        limits["dataset.duration_s"] = 55  # a draw takes 105 cycles of each gait
    elif job.choices["features"] in ("autocorrelation", "spectrum"):
        limits["dataset.duration_s"] = 30  # for windows of 5 s, and for scores that are checked
    cuts = [
        f"{key}={limit}"
        for key, limit in limits.items()
        for group, name in [key.split(".")]
        if name in (config.get(group) or {}) and key not in map(key_of, arguments)
    ]
    return [*(re.sub(r"(n_trials=)\d+", r"\g<1>2", each) for each in arguments), *cuts]


def first_cell(what, config_dir):
    """Another test builds the whole of every table."""
    (paper, (name, *_)), *_ = selection(what, config_dir)
    spec = paper.tables[name]
    cell = spec.cells("synthetic")[0]
    cut = {
        "rows": {cell.row: spec.rows[cell.row]},
        "columns": {cell.column: spec.columns[cell.column]},
        "layouts": [],
        "plot": "bars",
    }
    small = {"tables": {name: spec.model_copy(update=cut)}, "quick": paper.quick | SMALL}
    return [(paper.model_copy(update=small), [name])]


class Reader:
    """Types a page's blocks, as far as a test can."""

    def __init__(self, cli, monkeypatch, stack):
        self.cli, self.monkeypatch, self.stack = cli, monkeypatch, stack
        self.names = {}
        self.port = str(free_port())

    def follow(self, block):
        if block.file:
            write(block.code, block.file)
        elif block.language == "python":
            exec(block.code, self.names)
        for words in block.commands:
            program, *arguments = (re.sub(r"\b5000$", self.port, word) for word in words)
            if program in ("initdb", "pg_ctl", "createdb"):
                self.postgres(program, arguments)
            else:
                getattr(self, program)(*arguments)

    def gaitexp(self, command, *arguments):
        with self.monkeypatch.context() as patch:
            if command == "run" and "--cfg" not in arguments:
                arguments = small_run(list(arguments))
            elif command == "reproduce" and "--config-dir" not in arguments:
                patch.setattr("gaitexp.api.papers.selection", first_cell)
                arguments = [*arguments, "--on", "synthetic", "--quick"]
            elif command == "pretrain":
                assert all((ROOT / f"conf/dataset/{name}.yaml").exists() for name in arguments)
                keys = ("seed=1", "n_subjects=3", f"duration_s={SECONDS}")
                arguments = ["synthetic", *(f"dataset.parts.synthetic.{key}" for key in keys)]
                arguments.append("model.n_correlations=50")
            elif command == "ui":  # it would replace this process; the UI's own tests start it
                patch.setattr("gaitexp.tracking.server.serve", lambda store, port: 0)
                arguments = [*arguments, "--port", self.port]
            done = self.cli(command, *arguments)
        assert done.status == 0, f"gaitexp {command} {shlex.join(arguments)}\n{done.err}"

    def export(self, assignment):
        self.monkeypatch.setenv(*assignment.split("=", 1))

    def postgres(self, program, arguments):
        """On a free port of loopback, and not as root, which it refuses."""
        user = {"user": "postgres"} if os.geteuid() == 0 else {}
        programs = max(Path("/usr/lib/postgresql").glob("*/bin"), default=None)
        programs = programs or Path(shutil.which("initdb")).parent

        def run(program, *arguments):
            options = {"cwd": self.folder, "check": True, "stdout": subprocess.DEVNULL, **user}
            subprocess.run([programs / program, *arguments], **options)

        if program == "initdb":
            self.folder = self.stack.enter_context(tempfile.TemporaryDirectory())
            self.export(f"PGPORT={free_port()}")
            self.export("PGHOST=127.0.0.1")
            if user:
                shutil.chown(self.folder, "postgres")
                self.export("PGUSER=postgres")
            run(program, *arguments, "--no-sync")
        elif program == "pg_ctl":
            run(program, "-o", f"-k {self.folder}", *arguments)
            self.stack.callback(run, program, "-D", "pgdata", "-m", "immediate", "stop")
        else:
            run(program, *arguments)

    def mlflow(self, *arguments):
        quiet = {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false", "MLFLOW_MODEL_CATALOG_URI": ""}
        server = subprocess.Popen(
            [sys.executable, "-m", "mlflow", *arguments, "--workers", "1"],
            env=os.environ | quiet,
            stdout=subprocess.DEVNULL,
            start_new_session=True,
        )
        self.stack.callback(server.wait)
        self.stack.callback(os.killpg, server.pid, signal.SIGKILL)
        wait_until(lambda: answers(f"http://127.0.0.1:{self.port}/health"))


def check_configuration(names, home):
    assert 0 < names["result"].metrics["other_session/accuracy"].value <= 1


def check_python(names, home):
    assert list(names["model"].predict("walk.csv")["whole"].unique()) == [names["walk"].subject]
    assert len(job_runs()) == 2 + 4 + 1 + 2
    assert names["again"].matches


def check_extending(names, home):
    """test_extending.py looks at the task and the detector."""
    few_bins, many_bins, metronomes, *rest = (run.data for run in job_runs())
    table = rest[4:]
    assert many_bins.params["model._target_"] == "my_methods.NearestMedian"
    assert 1 / 3 < few_bins.metrics["test/accuracy"] < many_bins.metrics["test/accuracy"]
    assert (metronomes.tags["gaitexp.data"], len(table)) == ("user", 2)
    assert "Nearest median" in (home / "reports/my_study/table1.md").read_text()


def check_sweeps(names, home):
    assert len(job_runs()) == 1, "the last run goes to the shared tracker"


CHECKS = {
    "configuration.md": check_configuration,
    "extending.md": check_extending,
    "python.md": check_python,
    "sweeps.md": check_sweeps,
}


@pytest.mark.parametrize("page", PAGES)
def test_the_page_runs_from_top_to_bottom(page, cli, home, monkeypatch):
    write_files(page)
    with ExitStack() as stack:
        reader = Reader(cli, monkeypatch, stack)
        for block in blocks_of(page):
            if block.can_run:
                reader.follow(block)
        if page in CHECKS:
            CHECKS[page](reader.names, home)


@pytest.mark.parametrize("page", PAGES)
def test_every_block_says_what_it_is(page):
    for block in blocks_of(page):
        assert block.language in ("sh", "python", "text") or (block.language and block.file), block
    assert "```" not in FENCE.sub("", text_of(page))


def quoted_in(page):
    return re.findall(r"`([^`]+)`", FENCE.sub("", text_of(page)))


class Parsed(BaseException):
    """Stops a command once its arguments are understood."""


@pytest.mark.parametrize("page", PAGES)
def test_commands_that_are_not_run_parse(page, cli, monkeypatch):
    def stopping(parse):
        def stop(*arguments):
            raise Parsed(parse(*arguments))

        return stop

    commands = [shlex.split(text) for text in quoted_in(page) if text.startswith("gaitexp ")]
    commands += [words for b in blocks_of(page) if not b.can_run for words in b.commands]
    for command, *arguments in (words[1:] for words in commands if words[0] == "gaitexp"):
        assert command in COMMANDS
        if arguments in ([], ["inspect"], ["--help"]):  # it is only named
            continue
        with monkeypatch.context() as patch, pytest.raises(Parsed) as parsed:
            for name in ("parse_args", "parse_intermixed_args"):
                parse = getattr(argparse.ArgumentParser, name)
                patch.setattr(argparse.ArgumentParser, name, stopping(parse))
            cli(command, *arguments)
        (flags,) = parsed.value.args
        if command == "reproduce":
            selection(flags.what, None)
            assert all(map(is_known, flags.overrides)), arguments
        elif command == "run":
            one_job(arguments)


@cache
def known_keys():
    def keys(node, prefix):
        for key, value in node.items():
            yield prefix + key
            if isinstance(value, dict):
                yield from keys(value, f"{prefix}{key}.")

    conf, found = ROOT / "conf", set()
    for path in conf.rglob("*.yaml"):
        prefix = "".join(f"{part}." for part in path.relative_to(conf).parent.parts)
        found.update(keys(yaml.safe_load(path.read_text(encoding="utf-8")) or {}, prefix))
    return found


def is_known(override):
    key, _, values = override.partition("=")
    if (ROOT / "conf" / key).is_dir():
        return all((ROOT / f"conf/{key}/{v}.yaml").exists() for v in values.split(",") if v)
    return re.sub(r"^dataset\.parts\.\w+", "dataset", key) in known_keys()


@pytest.mark.parametrize("page", PAGES)
def test_keys_options_and_flags_in_the_text_exist(page, cli):
    groups = "|".join(["dataset", "preprocess", "features", "model", "augment", "protocol", "task"])
    setting = rf"(?:{groups}|experiment|mounting|noise|hydra\.sweeper)(?:\.\w+)*(?:=.*)?"
    words = [word.strip("'") for text in quoted_in(page) for word in text.split()]
    named = [word for word in words if re.fullmatch(setting, word) and re.search("[.=]", word)]
    assert [word for word in named if not is_known(word)] == []

    if flags := {word for word in words if re.fullmatch(r"--[a-z-]+", word)}:
        commands = [*COMMANDS.keys() - {"run", "data"}, "data fetch", "data inspect"]
        helps = [cli(*command.split(), "--help").out for command in commands]
        helps.append(hydra_arguments().format_usage())
        assert flags <= set(re.findall(r"--[a-z-]+", " ".join(helps)))
