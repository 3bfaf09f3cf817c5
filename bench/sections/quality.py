"""The quality of the communities of public graphs."""

import json
from statistics import mean

import numpy as np

import checks
import graphs
from contest import communities, leiden, trials
from graphs import Graph
from harness import Bench, median_run
from tables import Table, figure, peer_seconds

# scikit-learn's default solver factorises the Laplacian, which fills in. Larger graphs get its LOBPCG.
FACTORISED_NODES = 20_000


def from_singletons(graph: Graph) -> tuple[float, float]:
    """Returns the modularity and the seconds of our refinement without a spectral start."""
    bench, path = graph.bench, graph.bench.scratch("singletons.tsv")
    program = bench.go_program("bench/singletons")
    seconds = median_run(lambda: float(bench.execute(program, graph.path, path).stdout), float)
    return checks.modularity(graph.matrix, graphs.read_rows(path)[:, 1]), seconds


def modularity(bench: Bench) -> list[Table]:
    table = Table(["graph", "edges", "`--refine none`", "default", "from singletons", "Leiden", "spectral start adds"])
    gains = []
    for graph in graphs.all_public(bench):
        with table.attempt(graph.name):
            answers = [communities(graph, *flags.split(), timed=True) for flags in ("--refine none", "")]
            peer = leiden(graph, timed=True)
            results = [*((answer.modularity(graph), answer.run.compute) for answer in answers), from_singletons(graph)]
            _, default, alone = (q for q, _ in results)
            gain = default - alone
            gains.append(gain)
            table.add(graph.name, f"{answers[0].run.number('edges'):,}",
                      *(f"{q:.4f} ({figure(seconds)} s)" for q, seconds in results),
                      f"{peer.modularity():.4f} ({peer_seconds(peer.timing, ' s')})",
                      "nothing" if abs(gain) < 0.0005 else f"{gain:+.4f}")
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


def labelled(bench: Bench) -> list[Table]:
    table = Table(["graph", "nodes", "classes", "`--communities`", "SpectralClustering", "default", "Leiden"])
    scores: list[list[float]] = []
    for graph in graphs.all_labelled(bench):
        with table.attempt(graph.name):
            nodes, classes = len(graph.truth), checks.count(graph.truth)
            solver = "arpack" if nodes <= FACTORISED_NODES else "lobpcg"
            scores.append([graph.ami(communities(graph, "--communities", classes).labels),
                           trials(graph, "spectral_clustering", classes, solver).ami(),
                           graph.ami(communities(graph).labels), leiden(graph).ami()])
            table.add(graph.name, f"{nodes:,}", str(classes), *(f"{score:.3f}" for score in scores[-1]))
    if scores:
        table.add("mean", "", "", *(f"{mean(column):.3f}" for column in zip(*scores)))
    return [table]


def overlaps(bench: Bench) -> list[Table]:
    graph, truth = graphs.public(bench, "com-dblp-sub.edges"), bench.public("com-dblp-sub.cmty")
    table = Table(["answer", "communities", "memberships a node", "overlapping NMI", "best-match F1"])

    def add(name: str, rows: checks.Ints) -> None:
        path = bench.scratch("cover.tsv")
        graphs.write_rows(path, rows)
        score = json.loads(bench.execute(bench.program, "score", graph.path, path, "--truth", truth, "--json").stdout)
        table.add(name, f"{checks.count(rows[:, 1]):,}", f"{len(rows) / len(graph.names):.2f}",
                  f"{score['overlapping_nmi']:.3f}", f"{score['f1']:.3f}")

    for flags in ("", "--overlap", "--level fine", "--level fine --overlap"):
        name = f"`{flags}`" if flags else "default"
        with table.attempt(name):
            add(name, graphs.read_rows(communities(graph, *flags.split()).path))
    add("Leiden, first seed", np.column_stack([graph.names, leiden(graph).partitions[0]]))
    return [table]
