"""Eigenpairs of the adjacency matrix, against ARPACK and Spectra."""

from dataclasses import dataclass

import numpy as np

import checks
import graphs
from checks import Floats
from contest import peer_process, python_peer, spectra_peer
from graphs import Graph
from harness import Argument, Bench, Failed, OutOfTime, Timing, median_run
from tables import Table, figure, peer_seconds, speed_up

TOL = 1e-6
HEAD = ["graph", "pairs", "ssbig, s (residual)", "ARPACK", "Spectra", "speed-up"]


@dataclass
class Solve:
    """A solver's time, its eigenvalues and its largest true residual."""

    seconds: float
    values: Floats
    residual: float


def cell(peer: Timing) -> str:
    residual, lacks = peer.figures.get("residual"), peer.figures.get("lacks")
    return peer_seconds(peer) + (f" ({residual:.0e})" if residual else "") + (f", lacks {lacks}" if lacks else "")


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


def peer(graph: Graph, command: list[Argument], end: str, own: Solve) -> dict[str, float]:
    """Runs a peer at our tolerance, and at tighter ones only if its true residual falls short."""
    bench, path, pairs = graph.bench, graph.bench.scratch("vectors.raw"), len(own.values)
    for tol in (TOL, TOL / 3, TOL / 30):
        args = [*command, graph.matrix_file, path, pairs, end, tol, bench.peer_limit]
        try:
            seconds = median_run(lambda: float(peer_process(bench, *args).stdout), float)
        except OutOfTime:
            return {"seconds": bench.peer_limit, "stopped": 1}
        values, residual = checks.residual(graph.matrix, np.fromfile(path).reshape(-1, pairs))
        path.unlink()
        if residual <= TOL:
            if lacking(own.values, values):
                raise Failed("ssbig passed over an eigenvalue that a peer found")
            return {"seconds": seconds, "residual": residual, "lacks": lacking(values, own.values)}
    raise Failed(f"a peer reached a true residual of only {residual:.1e}")


def compare(table: Table, graph: Graph, pairs: int, end: str) -> None:
    bench, key = graph.bench, f"{graph.key}-{pairs}-{end}"
    with table.attempt(graph.name):
        own = ours(graph, pairs, end)
        arpack = bench.peer_timing(key + "-arpack", lambda: peer(graph, python_peer("arpack"), end, own))
        spectra = bench.peer_timing(key + "-spectra", lambda: peer(graph, [spectra_peer(bench)], end, own))
        table.add(graph.name, f"{pairs} from each end" if end == "both" else f"{pairs} top",
                  f"{figure(own.seconds)} ({own.residual:.0e})", cell(arpack), cell(spectra),
                  speed_up(own.seconds, arpack, spectra))


def twenty(bench: Bench) -> list[Table]:
    table = Table(HEAD)
    compare(table, graphs.web(bench), 20, "top")
    compare(table, graphs.planted(bench), 20, "top")
    for name, recipe in (
        ("R-MAT", f"rmat --scale {bench.size(19, 13)} --degree 32 --seed 1"),
        ("mesh", f"mesh --rows {bench.size(300, 40)} --columns {bench.size(400, 53)}"),
        ("weighted LFR", f"lfr --nodes {bench.size(300_000, 5000)} --max-degree 200 --mixing 0.3 --weighted --seed 1"),
    ):
        compare(table, graphs.generated(bench, name, *recipe.split()), 20, "top")
    return [table]


def wide(bench: Bench) -> list[Table]:
    table = Table(HEAD)
    for graph in (graphs.web(bench), graphs.planted(bench)):
        compare(table, graph, 100, "top")
        compare(table, graph, 20, "both")
    return [table]
