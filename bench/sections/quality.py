"""The quality of the communities of public graphs."""

import json
from statistics import mean

import numpy as np
import scipy.sparse as sp

import checks
import graphs
from contest import Trials, communities, leiden, trials
from graphs import Graph
from harness import Bench, OutOfTime, median_run
from tables import Table, figure, verdict


def from_singletons(graph: Graph) -> tuple[float, float]:
    """Returns the modularity and the seconds of our refinement without a spectral start."""
    bench, path = graph.bench, graph.bench.scratch("singletons.tsv")
    program = bench.go_program("bench/singletons")
    seconds = median_run(lambda: float(bench.execute(program, graph.path, path).stdout), float)
    return checks.modularity(graph.matrix, graphs.read_rows(path)[:, 1]), seconds


def modularity(bench: Bench) -> list[Table]:
    table = Table(["graph", "edges", "`--refine none`", "default", "from singletons", "Leiden", "spectral start adds",
                   "target"])
    gains = []
    for graph in graphs.all_public(bench):
        with table.attempt(graph.name):
            answers = [communities(graph, *flags.split(), timed=True) for flags in ("--refine none", "")]
            peer = leiden(graph)
            results = [*((answer.modularity(graph), answer.run.compute) for answer in answers),
                       from_singletons(graph), (peer.modularity(graph), peer.seconds)]
            _, default, alone, peer_q = (q for q, _ in results)
            gain = default - alone
            gains.append(gain)
            table.add(graph.name, f"{answers[0].run.number('edges'):,}",
                      *(f"{q:.4f} ({figure(seconds)} s)" for q, seconds in results),
                      "nothing" if abs(gain) < 0.0005 else f"{gain:+.4f}",
                      verdict("≥ Leiden − 0.001", default >= peer_q - 0.001))
    table.footer = (f"Against refinement from singletons, the spectral start gains 0.0005 or more on "
                    f"{sum(g >= 0.0005 for g in gains)} of {len(gains)} graphs, and loses as much on "
                    f"{sum(g <= -0.0005 for g in gains)}.")
    return [table, planted_start(bench)]


def planted_start(bench: Bench) -> Table:
    """Compares the starts on a large graph with few triangles, where small clusters shrink it little."""
    table, graph = Table(["graph", "default", "from singletons"]), graphs.planted(bench)
    with table.attempt(graph.name):
        answer = communities(graph, timed=True)
        results = [(answer.modularity(graph), answer.run.compute), from_singletons(graph)]
        table.add(graph.name, *(f"{q:.4f} ({figure(seconds)} s)" for q, seconds in results))
    return table


def labelled_core(bench: Bench, name: str) -> Graph:
    """Returns the largest component of a labelled graph, with its labels as the truth."""
    whole = graphs.public(bench, name + ".edges")
    label_of = dict(line.split(maxsplit=1) for line in bench.public(name + ".labels").read_text().splitlines())
    giant = whole.giant
    upper = sp.triu(whole.matrix[giant][:, giant], 1)
    classes = np.unique([label_of[str(node)] for node in whole.names[giant]], return_inverse=True)[1]
    core = Graph(bench, name, bench.scratch(f"{name}-core.edges"), bench.scratch(f"{name}-core.tsv"))
    np.savetxt(core.path, np.column_stack([upper.row, upper.col]), fmt="%d")
    np.savetxt(str(core.truth_path), list(enumerate(classes)), fmt="%d", header="node community", comments="")
    return core


def spectral_clustering(graph: Graph, classes: int) -> tuple[Trials, str]:
    """Runs scikit-learn's default solver, and LOBPCG where the default's factorisation takes too long."""
    limit = round(20 * graph.bench.patience)
    try:
        return trials(graph, "spectral_clustering", classes, "arpack", max(limit, 1)), ""
    except OutOfTime:
        return trials(graph, "spectral_clustering", classes, "lobpcg", 0), ", LOBPCG"


def labelled(bench: Bench) -> list[Table]:
    table = Table(["graph", "nodes", "classes", "ssbig", "Leiden", "SpectralClustering", "target"])
    files = sorted(bench.public().glob("*.labels"), key=lambda file: file.stat().st_size)
    scores: list[list[float]] = []
    for file in files[:3] if bench.quick else files:
        with table.attempt(file.stem):
            graph = labelled_core(bench, file.stem)
            classes = checks.count(graph.truth)
            answer, by_leiden = communities(graph, "--communities", classes, timed=True), leiden(graph)
            by_spectrum, solver = spectral_clustering(graph, classes)
            own, first, second = (checks.ami(answer.labels, graph.truth), by_leiden.ami(graph.truth),
                                  by_spectrum.ami(graph.truth))
            scores.append([own, first, second])
            table.add(graph.name, f"{len(graph.truth):,}", str(classes), f"{own:.3f} ({figure(answer.run.compute)} s)",
                      f"{first:.3f} ({figure(by_leiden.seconds)} s)",
                      f"{second:.3f} ({figure(by_spectrum.seconds)} s{solver})", "")
    if scores:
        means = [mean(column) for column in zip(*scores)]
        table.add("mean", "", "", *(f"{value:.3f}" for value in means), verdict("above both", means[0] > max(means[1:])))
    return [table]


def overlaps(bench: Bench) -> list[Table]:
    graph, truth = graphs.public(bench, "com-dblp-sub.edges"), bench.public("com-dblp-sub.cmty")
    table = Table(["answer", "communities", "memberships a node", "overlapping NMI", "best-match F1"])

    def add(name: str, rows: checks.Ints) -> None:
        path = bench.scratch("cover.tsv")
        np.savetxt(path, rows, fmt="%d", delimiter="\t", header="node\tcommunity", comments="")
        score = json.loads(bench.execute(bench.program, "score", graph.path, path, "--truth", truth, "--json").stdout)
        table.add(name, f"{checks.count(rows[:, 1]):,}", f"{len(rows) / len(graph.names):.2f}",
                  f"{score['overlapping_nmi']:.3f}", f"{score['f1']:.3f}")

    for flags in ("", "--overlap", "--level fine", "--level fine --overlap"):
        name = f"`{flags}`" if flags else "default"
        with table.attempt(name):
            add(name, graphs.read_rows(communities(graph, *flags.split()).path))
    add("Leiden, first seed", np.column_stack([graph.names, leiden(graph).partitions[0]]))
    return [table]
