"""Eigenpairs of the adjacency matrix, against ARPACK and Spectra."""

import math
from dataclasses import dataclass

import numpy as np

import checks
import graphs
from checks import Floats
from contest import peer_process, python_peer, spectra_peer
from graphs import Graph
from harness import Argument, Bench, Failed, OutOfTime, median_run
from tables import Table, figure, verdict

TOL = 1e-6
HEAD = ["graph", "pairs", "ssbig, s (residual)", "ARPACK", "Spectra", "speed-up", "target"]


@dataclass
class Solve:
    """A solver's time and answer. One that was stopped has the time of its limit, and no values."""

    seconds: float
    values: Floats | None = None
    residual: float = math.inf

    def cell(self, reference: Floats) -> str:
        if self.values is None:
            return f"> {self.seconds:.0f}"
        lacks = lacking(self.values, reference)
        return f"{figure(self.seconds)} ({self.residual:.0e})" + (f", lacks {lacks}" if lacks else "")


def lacking(values: Floats, reference: Floats) -> int:
    """Counts the reference's eigenvalues that a solver passed over, such as copies of a repeated one."""
    rest = list(values)
    passed: list[float] = []
    for wanted in reference:
        match = next((value for value in rest if abs(value - wanted) <= 2 * TOL * abs(wanted)), None)
        if match is None:
            passed.append(wanted)
        else:
            rest.remove(match)
    return sum(any(wanted / value > 1 for value in rest) for wanted in passed)


def ours(graph: Graph, pairs: int, end: str) -> Solve:
    path = graph.bench.scratch("vectors.npy")
    args: list[Argument] = ["eigs", graph.path, "--extremal", pairs, "--end", end, "--tol", TOL, "--vectors", path]
    seconds = median_run(lambda: graph.bench.ssbig(*args).stages["eigen"], float)
    values, residual = checks.residual(graph.matrix, np.load(path))
    path.unlink()
    if not residual <= TOL or len(values) != pairs * (2 if end == "both" else 1):
        raise Failed(f"ssbig gave {len(values)} pairs with a true residual of {residual:.1e}")
    return Solve(seconds, values, residual)


def peer(graph: Graph, command: list[Argument], pairs: int, end: str, limit: int) -> Solve:
    """Runs a peer at our tolerance, and at tighter ones only if its true residual falls short."""
    path = graph.bench.scratch("vectors.raw")
    for tol in (TOL, TOL / 3, TOL / 30):
        args = [*command, graph.matrix_file, path, pairs, end, tol, limit]
        try:
            seconds = median_run(lambda: float(peer_process(graph.bench, *args).stdout), float)
        except OutOfTime:
            return Solve(limit)
        values, residual = checks.residual(graph.matrix, np.fromfile(path).reshape(-1, pairs))
        path.unlink()
        if residual <= TOL:
            return Solve(seconds, values, residual)
    raise Failed(f"a peer reached a true residual of only {residual:.1e}")


def compare(table: Table, graph: Graph, pairs: int, end: str, target: float) -> None:
    bench = graph.bench
    with table.attempt(graph.name):
        own = ours(graph, pairs, end)
        assert own.values is not None
        limit = math.ceil(bench.patience * max(bench.size(40, 5), 1.1 * target * own.seconds))
        commands: list[list[Argument]] = [python_peer("arpack"), [spectra_peer(bench)]]
        peers = [peer(graph, command, len(own.values), end, limit) for command in commands]
        if any(other.values is not None and lacking(own.values, other.values) for other in peers):
            raise Failed("ssbig passed over an eigenvalue that a peer found")
        faster = min(peers, key=lambda solve: solve.seconds)
        ratio = faster.seconds / own.seconds
        table.add(graph.name, f"{pairs} from each end" if end == "both" else f"{pairs} top",
                  *(solve.cell(own.values) for solve in (own, *peers)),
                  f"{'> ' if faster.values is None else ''}{ratio:.1f}×", verdict(f"≥ {target:g}×", ratio >= target))


def twenty(bench: Bench) -> list[Table]:
    table = Table(HEAD)
    compare(table, graphs.web(bench), 20, "top", 4)
    compare(table, graphs.planted(bench), 20, "top", 3)
    for name, recipe in (
        ("R-MAT", f"rmat --scale {bench.size(19, 13)} --degree 32 --seed 1"),
        ("mesh", f"mesh --rows {bench.size(300, 40)} --columns {bench.size(400, 53)}"),
        ("weighted LFR", f"lfr --nodes {bench.size(300_000, 5000)} --max-degree 200 --mixing 0.3 --weighted --seed 1"),
    ):
        compare(table, graphs.generated(bench, name, *recipe.split()), 20, "top", 1)
    return [table]


def wide(bench: Bench) -> list[Table]:
    table = Table(HEAD)
    for graph in (graphs.web(bench), graphs.planted(bench)):
        compare(table, graph, 100, "top", 3)
        compare(table, graph, 20, "both", 3)
    return [table]
