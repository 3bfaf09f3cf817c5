"""Asks ssbig and its peers the same questions."""

import json
import os
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from operator import attrgetter
from pathlib import Path
from statistics import mean

import numpy as np

import checks
from checks import Ints
from graphs import Graph, read_rows
from harness import ROOT, Argument, Bench, Failed, Process, Run, Timing, in_turn, middle


def peer_process(bench: Bench, *command: Argument) -> Process:
    """Runs a peer with OpenBLAS free to choose its best kernel, and with no limit on threads."""
    env = {name: value for name, value in os.environ.items()
           if name not in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE", "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS")}
    return bench.execute(*command, env=env)


def python_peer(*args: Argument) -> list[Argument]:
    return [sys.executable, ROOT / "bench/peers/peer.py", *args]


def spectra_peer(bench: Bench) -> Path:
    path = bench.folder("bin") / "spectra"
    source = ROOT / "bench/peers/spectra.cpp"
    if not path.exists() or path.stat().st_mtime < source.stat().st_mtime:
        bench.execute("g++", "-std=c++17", "-O3", "-march=native", "-fopenmp", "-DNDEBUG", "-I/usr/include/eigen3",
                      source, "-o", path)
    return path


@dataclass
class Answer:
    """A partition from `ssbig run`, and the file that holds it."""

    run: Run
    labels: Ints
    path: Path

    def modularity(self, graph: Graph) -> float:
        value, claimed = checks.modularity(graph.matrix, self.labels), self.run.number("modularity")
        if abs(value - claimed) > 1e-6:
            raise Failed(f"the summary claims a modularity of {claimed}, but the partition has {value}")
        return value


def communities(graph: Graph, *flags: Argument, timed: bool = False) -> Answer:
    path = graph.bench.scratch("communities.tsv")
    run = (graph.bench.timed if timed else graph.bench.ssbig)("run", graph.path, *flags, "-o", path)
    return Answer(run, read_rows(path)[:, 1], path)


def communities_in_turn(bench: Bench, *commands: Sequence[Argument]) -> list[Answer]:
    """Times runs against each other. A command is a build of ssbig, a graph's file and any flags."""
    paths = [bench.scratch(f"communities-{k}.tsv") for k in range(len(commands))]
    rounds = in_turn(*(partial(bench.ssbig, "run", *args, "-o", path, launcher=[program])
                       for (program, *args), path in zip(commands, paths)))
    return [Answer(middle(runs, attrgetter("seconds")), read_rows(path)[:, 1], path) for runs, path in zip(rounds, paths)]


@dataclass
class Trials:
    """A peer's partitions of a graph from several seeds, and the mean seconds that one took."""

    graph: Graph
    partitions: list[Ints]
    timing: Timing

    def modularity(self) -> float:
        return mean(checks.modularity(self.graph.matrix, labels) for labels in self.partitions)

    def ami(self) -> float:
        return mean(map(self.graph.ami, self.partitions))

    def count(self) -> float:
        return mean(map(checks.count, self.partitions))


def partitions_file(graph: Graph, method: str, *args: Argument) -> Path:
    """Where a peer's partitions of a graph are kept."""
    return graph.bench.folder("peers") / ("-".join(map(str, (graph.key, method, *args))) + ".npy")


def trials(graph: Graph, method: str, *args: Argument, timed: bool = False) -> Trials:
    """Runs a peer, unless its partitions are kept from an earlier run and its time is not wanted."""
    bench, path = graph.bench, partitions_file(graph, method, *args)

    def run() -> dict[str, float]:
        draft = bench.scratch("labels.npy")
        done = peer_process(bench, *python_peer(method, graph.matrix_file, draft, bench.peer_limit, *args))
        draft.replace(path)
        return {"seconds": mean(json.loads(done.stdout))}

    timing = bench.peer_timing(path.stem, run) if timed else Timing({}, earlier=False)
    if not path.exists():
        run()
    return Trials(graph, list(np.load(path)), timing)


def leiden(graph: Graph, timed: bool = False) -> Trials:
    return trials(graph, "leiden", timed=timed)
