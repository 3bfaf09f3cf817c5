"""What --confidence, --init and --min-size give, and how the cost of each option grows."""

import shutil
from pathlib import Path
from statistics import mean

import numpy as np
import scipy.sparse as sp

import blockmodels
import checks
import graphs
from checks import Floats, Ints
from contest import communities
from graphs import Graph
from harness import Argument, Bench
from tables import Table, figure, megabytes


def with_confidence(graph: Graph) -> tuple[Ints, Floats]:
    answer = communities(graph, "--confidence")
    return answer.labels, graphs.read_columns(answer.path, ["node", "confidence"], np.float64)[:, 1]


def rising(values: Floats) -> Ints:
    """Orders the nodes by a value, and equal ones at random: a file's order may follow its labels."""
    return np.lexsort((np.random.default_rng(1).random(len(values)), values))


def confidence(bench: Bench) -> list[Table]:
    models = Table(["model", "least confident fifth", "second", "third", "fourth", "most confident", "largest gap"],
                   "The mean confidence, and after it the share of nodes that are in the right group:")
    for model in blockmodels.COHESIVE:
        with models.attempt(model.name):
            graph = model.graph(bench)
            labels, claimed = with_confidence(graph)
            right = checks.rightly_placed(labels, graph.truth)
            fifths = [(claimed[nodes].mean(), right[nodes].mean()) for nodes in np.array_split(rising(claimed), 5)]
            models.add(model.name, *(f"{a:.2f}, {b:.2f}" for a, b in fifths), f"{max(abs(a - b) for a, b in fifths):.3f}")
    return [models, confident_halves(bench)] if bench.data else [models]


def confident_halves(bench: Bench) -> Table:
    table = Table(["graph", "more confident half", "less confident half"], "AMI with the labels of public graphs:")
    scores: list[list[float]] = []
    for graph in graphs.all_labelled(bench):
        with table.attempt(graph.name):
            labels, claimed = with_confidence(graph)
            order = rising(claimed)
            halves = np.array_split(order[graph.truth[order] >= 0][::-1], 2)
            scores.append([checks.ami(labels[half], graph.truth[half]) for half in halves])
            table.add(graph.name, *(f"{score:.3f}" for score in scores[-1]))
    if scores:
        table.add("mean", *(f"{mean(column):.3f}" for column in zip(*scores)))
    return table


def changed(graph: Graph, percent: int) -> Graph:
    """Replaces a share of the edges by edges between random nodes."""

    def make() -> tuple[sp.csr_matrix, None]:
        rng, upper = np.random.default_rng(1), sp.triu(graph.matrix, 1)
        ends = np.column_stack([upper.row, upper.col])
        moved = rng.random(len(ends)) < percent / 100
        ends[moved] = rng.integers(upper.shape[0], size=(moved.sum(), 2))
        ends = ends[ends[:, 0] != ends[:, 1]]
        return graphs.symmetric(ends, np.ones(len(ends)), upper.shape[0]).sign(), None

    return graphs.derived(graph.bench, graph.name, f"{graph.key}-changed-{percent}", make)


def earlier_answer(graph: Graph) -> tuple[Ints, Path]:
    answer, path = communities(graph), graph.bench.scratch("earlier.tsv")
    shutil.copy(answer.path, path)
    return answer.labels, path


def init(bench: Bench) -> list[Table]:
    table = Table(["graph", "edges changed", "nodes that keep their number", "Q", "cold Q", "seconds", "cold seconds"])
    graph = graphs.packed(bench, "com-dblp")
    before, path = earlier_answer(changed(graph, 0))
    for percent in (1, 10, 50):
        with table.attempt(graph.name):
            later = changed(graph, percent)
            warm, cold = communities(later, "--init", path, timed=True), communities(later, timed=True)
            table.add(graph.name, f"{percent}%", f"{np.mean(warm.labels == before):.1%}", f"{warm.modularity(later):.4f}",
                      f"{cold.modularity(later):.4f}", figure(warm.run.seconds), figure(cold.run.seconds))
    return [table]


def min_size(bench: Bench) -> list[Table]:
    table = Table(["graph", "`--min-size`", "communities", "smallest", "nodes without one", "Q"])
    for graph in (graphs.public(bench, "email-Enron.edges"), graphs.packed(bench, "com-dblp")):
        for least in (None, 100, 1000):
            with table.attempt(graph.name):
                labels = communities(graph, *(["--min-size", least] if least else [])).labels
                sizes = np.bincount(labels[labels >= 0])
                table.add(graph.name, f"{least:,}" if least else "", f"{checks.count(labels):,}",
                          f"{sizes[sizes > 0].min():,}", f"{np.sum(labels < 0):,}",
                          f"{checks.modularity(graph.matrix, labels):.4f}")
    return [table]


def scaled_case(bench: Bench, option: str, edges: int) -> tuple[Graph, list[Argument]]:
    """Returns a graph on which an option has work to do, and the option's flags."""
    millions = edges / 10**7
    match option:
        case "--signed":
            return blockmodels.SIGNED_FIVE.graph(bench, edges), [option]
        case "--mode mixed":
            return blockmodels.MIXED.graph(bench, edges), ["--mode", "mixed"]
        case "--init":
            graph = graphs.planted(bench, millions)
            return changed(graph, 1), [option, earlier_answer(graph)[1]]
        case "--min-size":
            return graphs.small_groups(bench, millions), [option, 100]
    return graphs.planted(bench, millions), [*option.split()]


def scaling(bench: Bench) -> list[Table]:
    table = Table(["option", "graph", "10⁶ edges, s", "10⁷ edges, s", "growth", "peak memory at 10⁷"])
    for option in ("", "--signed", "--mode mixed", "--confidence", "--init", "--min-size"):
        name = f"`{option}`" if option else "none"
        with table.attempt(name):
            runs = []
            for edges in (10**6, 10**7):
                graph, flags = scaled_case(bench, option, edges)
                runs.append(bench.timed("run", graph.path, *flags, "-o", bench.scratch("communities.tsv")))
            small, large = runs
            table.add(name, graph.name, figure(small.seconds), figure(large.seconds),
                      f"{large.seconds / small.seconds:.1f}×", megabytes(large.peak))
    return [table]
