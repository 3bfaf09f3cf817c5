"""Asks ssbig and its peers the same questions."""

import json
import os
import sys
from dataclasses import dataclass
from pathlib import Path
from statistics import mean

import numpy as np

import checks
from checks import Ints
from graphs import Graph, read_rows
from harness import ROOT, Argument, Bench, Failed, Process, Run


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


@dataclass
class Trials:
    """A peer's partitions from several seeds, and the mean seconds that one took."""

    partitions: list[Ints]
    seconds: float

    def modularity(self, graph: Graph) -> float:
        return mean(checks.modularity(graph.matrix, labels) for labels in self.partitions)

    def ami(self, truth: Ints) -> float:
        return mean(checks.ami(labels, truth) for labels in self.partitions)

    def count(self) -> float:
        return mean(checks.count(labels) for labels in self.partitions)


def trials(graph: Graph, method: str, *args: Argument) -> Trials:
    path = graph.bench.scratch("labels.npy")
    done = peer_process(graph.bench, *python_peer(method, graph.matrix_file, path, *args))
    return Trials(list(np.load(path)), mean(json.loads(done.stdout)))


def leiden(graph: Graph) -> Trials:
    return trials(graph, "leiden")
