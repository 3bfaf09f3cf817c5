"""Block models, beside Leiden, Infomap and a reference that knows the truth."""

from statistics import mean

import blockmodels
import checks
import graphs
import reference
from checks import Ints
from contest import Trials, communities, leiden, partitions_file, trials
from graphs import Graph
from harness import Bench, OutOfTime
from tables import Table


def scored(graph: Graph, labels: Ints) -> str:
    return f"{graph.ami(labels):z.3f} ({checks.count(labels):,})"


def peer_scored(peer: Trials) -> str:
    return f"{peer.ami():z.3f} ({peer.count():,.0f})"


def infomap_scored(graph: Graph) -> str:
    """Infomap takes many minutes on weak groups, so a run that skips the slow peers shows only what is on record."""
    if not graph.bench.time_peers and not partitions_file(graph, "infomap").exists():
        return "not run"
    try:
        return peer_scored(trials(graph, "infomap"))
    except OutOfTime:
        return "out of time"


def default(bench: Bench) -> list[Table]:
    table = Table(["model", "groups", "ssbig", "Leiden", "Infomap", "reference"])
    scores: list[list[float]] = []
    for model in blockmodels.COHESIVE:
        with table.attempt(model.name):
            graph = model.graph(bench)
            labels, peer, best = communities(graph).labels, leiden(graph), reference.ami(graph)
            scores.append([graph.ami(labels), peer.ami(), best])
            table.add(model.name, f"{len(model.sizes):,}", scored(graph, labels), peer_scored(peer), infomap_scored(graph), f"{best:.3f}")
    if scores:
        ours, theirs, bests = (f"{mean(column):.3f}" for column in zip(*scores))
        table.add("mean", "", ours, theirs, "", bests)
    return [table]


def mixed(bench: Bench) -> list[Table]:
    table = Table(["model", "groups", "`--mode mixed`", "default", "Leiden", "reference"])
    for model in (blockmodels.MIXED, blockmodels.OPPOSED, *blockmodels.COHESIVE):
        with table.attempt(model.name):
            graph = model.graph(bench)
            peer, best = leiden(graph), reference.ami(graph)
            table.add(model.name, f"{len(model.sizes):,}", scored(graph, communities(graph, "--mode", "mixed").labels),
                      scored(graph, communities(graph).labels), peer_scored(peer), f"{best:.3f}")
    return [table]


def signed(bench: Bench) -> list[Table]:
    table = Table(["graph", "groups", "`--signed`", "frustrated weight", "Leiden on the positive edges", "reference"])
    cases = [(model.graph(bench), True) for model in blockmodels.SIGNED]
    if bench.data:
        cases += [(graphs.labelled(bench, name), False) for name in ("rainfall-signed", "wikirfa-signed")]
    for graph, is_model in cases:
        with table.attempt(graph.name):
            peer, best = leiden(graph), f"{reference.ami(graph):.3f}" if is_model else ""
            labels = communities(graph, "--signed").labels
            table.add(graph.name, str(checks.count(graph.truth)), scored(graph, labels),
                      f"{checks.frustration(graph.matrix, labels):.1%}", peer_scored(peer), best)
    graph = blockmodels.RANDOM_SIGNS.graph(bench)
    with table.attempt(graph.name):
        peer, labels = leiden(graph), communities(graph, "--signed").labels
        table.add(graph.name, "1", f"({checks.count(labels):,})", f"{checks.frustration(graph.matrix, labels):.1%}",
                  f"({peer.count():,.0f})", "")
    return [table]
