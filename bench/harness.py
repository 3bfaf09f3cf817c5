"""Builds the programs under test, and runs and measures them."""

import json
import os
import shlex
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from operator import attrgetter
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeVar

import numpy as np

ROOT = Path(__file__).resolve().parent.parent

# A run that is quicker than this is made three times, and the median counts.
SHORT_SECONDS = 4
# Two of ssbig's own runs are compared in up to MOST_ROUNDS turns each, or as many as start within ROUNDS_SECONDS.
MOST_ROUNDS, ROUNDS_SECONDS = 9, 40
# Every peer may take this long for one answer, whatever ssbig took.
PEER_SECONDS = 600

Argument = str | int | float | Path
Json = None | bool | int | float | str | list["Json"] | dict[str, "Json"]
T = TypeVar("T")


class Skipped(Exception):
    """Something that a section needs is not on this machine."""


class Failed(Exception):
    """A program failed, or gave a wrong answer."""


class OutOfTime(Failed):
    """A peer was stopped by its own alarm."""


def log(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def cores() -> int:
    return len(os.sched_getaffinity(0))


def median_run(once: Callable[[], T], seconds: Callable[[T], float]) -> T:
    """Applies the rule on repeats, which is the same for ssbig and its peers."""
    first = once()
    if seconds(first) >= SHORT_SECONDS:
        return first
    return middle([first, once(), once()], seconds)


def in_turn(*ways: Callable[[], T]) -> list[list[T]]:
    """Returns each way's results from several rounds. Taking turns shares the machine's slow spells among them."""
    results: list[list[T]] = [[] for _ in ways]
    start = time.perf_counter()
    while len(results[0]) < MOST_ROUNDS and time.perf_counter() - start < ROUNDS_SECONDS:
        for way, own in zip(ways, results):
            own.append(way())
    return results


def middle(results: Sequence[T], seconds: Callable[[T], float]) -> T:
    """The result with the median time, or the quicker of the middle two."""
    return sorted(results, key=seconds)[(len(results) - 1) // 2]


def write_whole(path: Path, text: str) -> None:
    draft = path.with_suffix(".new")
    draft.write_text(text, encoding="utf-8")
    draft.replace(path)


@dataclass
class Timing:
    """A peer's seconds and whatever was measured with them. There are no figures if it was never timed."""

    figures: dict[str, float]
    earlier: bool


@dataclass
class Process:
    """A finished process: its wall time, peak resident bytes and standard output."""

    seconds: float
    peak: int
    stdout: str


@dataclass
class Run(Process):
    """A finished ssbig command and its --summary."""

    summary: dict[str, Json]

    @property
    def stages(self) -> dict[str, float]:
        seconds = self.summary["seconds"]
        assert isinstance(seconds, dict)
        return {name: value for name, value in seconds.items() if isinstance(value, (int, float))}

    @property
    def compute(self) -> float:
        """The seconds from the loaded graph to the written answer."""
        return self.stages["total"] - self.stages["load"]

    @property
    def eigenvalues(self) -> np.ndarray:
        return np.array(self.summary["eigenvalues"])

    def number(self, key: str) -> float:
        value = self.summary[key]
        assert isinstance(value, (int, float))
        return value


@dataclass
class Bench:
    """One invocation of the benchmark command."""

    work: Path
    data: Path | None
    quick: bool
    patience: float
    time_peers: bool
    dry_run: bool
    baseline_revision: str | None
    records: list[dict[str, Json]] = field(default_factory=list)
    built: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        self.work.mkdir(parents=True, exist_ok=True)
        self.temporary = TemporaryDirectory(prefix="scratch-", dir=self.work)

    @property
    def pages(self) -> Path:
        """The folder that receives BENCHMARKS.md and docs/img."""
        return self.work if self.quick or self.dry_run else ROOT

    def folder(self, name: str) -> Path:
        path = self.work / name
        path.mkdir(exist_ok=True)
        return path

    def scratch(self, name: str) -> Path:
        return Path(self.temporary.name) / name

    @property
    def peer_limit(self) -> int:
        return round(self.patience * PEER_SECONDS)

    def remembered(self, key: str, compute: Callable[[], T]) -> T:
        """Computes a JSON value that depends on nothing but its key, once for all runs."""
        path = self.folder("peers") / f"{key}.json"
        if not path.exists():
            write_whole(path, json.dumps(compute()))
        return json.loads(path.read_text())

    def peer_timing(self, key: str, measure: Callable[[], dict[str, float]]) -> Timing:
        """Times a peer or, if timed peers are skipped, recalls the last run that did."""
        path = self.folder("times") / f"{key}.json"
        if self.time_peers:
            write_whole(path, json.dumps(measure()))
        return Timing(json.loads(path.read_text()) if path.exists() else {}, earlier=not self.time_peers)

    def size(self, full: int, quick: int) -> int:
        return quick if self.quick else full

    def public(self, name: str = "") -> Path:
        """Returns the path of a public graph, or of their folder."""
        if self.data is None:
            raise Skipped("set SSBIG_DATA or --data to the folder of public graphs")
        return self.data / "graphs" / name

    def execute(self, *command: Argument, env: Mapping[str, str] | None = None) -> Process:
        """Runs a command under GNU time, since a direct child would inherit our own peak memory."""
        words = [str(word) for word in command]
        peak_file = self.scratch("peak")
        start = time.perf_counter()
        done = subprocess.run(["/usr/bin/time", "-f", "%M", "-o", str(peak_file), *words], cwd=ROOT, env=env,
                              stdin=subprocess.DEVNULL, capture_output=True, text=True, check=False)
        seconds = time.perf_counter() - start
        peak = 1024 * int(peak_file.read_text().split()[-1])
        self.records.append({"command": shlex.join(words), "status": done.returncode, "seconds": seconds,
                             "peak_bytes": peak, "stdout": done.stdout[:20000]})
        if done.returncode == 128 + signal.SIGALRM:
            raise OutOfTime("out of time")
        if done.returncode != 0:
            log(f"$ {shlex.join(words)}\n{done.stderr[-3000:]}")
            lines = done.stderr.strip().splitlines()
            cause = [line for line in lines if line.startswith("ssbig:")] or lines or ["no message"]
            raise Failed(f"exit status {done.returncode}: {cause[-1]}")
        return Process(seconds, peak, done.stdout)

    def go_program(self, package: str, tags: str = "") -> Path:
        name = Path(package).name + (f"-{tags}" if tags else "")
        path = self.folder("bin") / name
        if name not in self.built:
            self.execute("go", "build", "-tags", tags, "-o", path, "./" + package)
            self.built.add(name)
        return path

    @property
    def program(self) -> Path:
        return self.go_program("cmd/ssbig")

    @property
    def baseline(self) -> tuple[str, Path]:
        """Returns the short name of the commit that --baseline gives, and a build of it."""
        if self.baseline_revision is None:
            raise Skipped("give --baseline REV")
        commit = self.execute("git", "rev-parse", "--short=7", self.baseline_revision + "^{commit}").stdout.strip()
        path = self.folder("bin") / f"ssbig-{commit}"
        if not path.exists():
            archive, source = self.scratch("baseline.tar"), self.scratch("baseline")
            self.execute("git", "archive", "--prefix=baseline/", "-o", archive, commit)
            self.execute("tar", "-xf", archive, "-C", source.parent)
            self.execute("go", "build", "-C", source, "-o", path, "./cmd/ssbig")
        return commit, path

    def ssbig(self, *args: Argument, launcher: Sequence[Argument] = ()) -> Run:
        """Runs an ssbig command once. A launcher stands in for the program's own name."""
        path = self.scratch("summary.json")
        path.unlink(missing_ok=True)
        done = self.execute(*(launcher or [self.program]), *args, "--quiet", "--summary", path)
        summary = json.loads(path.read_text())
        self.records[-1]["summary"] = summary
        return Run(done.seconds, done.peak, done.stdout, summary)

    def timed(self, *args: Argument, launcher: Sequence[Argument] = ()) -> Run:
        """Runs an ssbig command whose time counts."""
        return median_run(lambda: self.ssbig(*args, launcher=launcher), attrgetter("seconds"))
