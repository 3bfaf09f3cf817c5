"""Generated graphs whose right answer is known: many groups, no groups, and the other modes."""

import numpy as np
from scipy.special import logsumexp

import checks
import graphs
from contest import communities, leiden
from graphs import Graph
from harness import Argument, Bench
from tables import Table, figure, peer_seconds


def many_groups(bench: Bench) -> list[Table]:
    table = Table(["nodes", "groups", "mixing", "found", "AMI", "seconds", "Leiden: found", "AMI", "seconds"])
    shrink = bench.size(1, 10)
    cases = [(graphs.generated(bench, f"{groups} groups", "planted", "--nodes", nodes // shrink, "--groups", groups // shrink,
                               "--degree", 20, "--max-degree", 40, "--mixing", mixing, "--seed", 1), mixing)
             for nodes, groups, mixing in ((20_000, 300, 0.3), (20_000, 300, 0.5), (200_000, 2500, 0.4))]
    for graph, mixing in (*cases, (graphs.small_groups(bench), 0.3)):
        with table.attempt(graph.name):
            answer, peer = communities(graph, timed=True), leiden(graph, timed=True)
            table.add(f"{len(graph.truth):,}", f"{checks.count(graph.truth):,}", str(mixing),
                      f"{checks.count(answer.labels):,}", f"{graph.ami(answer.labels):.4f}", figure(answer.run.compute),
                      f"{peer.count():,.0f}", f"{peer.ami():.4f}", peer_seconds(peer.timing))
    return [table]


def no_structure(bench: Bench) -> list[Table]:
    table = Table(["mean degree", "nodes in the giant component", "communities there: ssbig", "Leiden", "Leiden's Q"])
    for degree in (6, 20):
        with table.attempt(str(degree)):
            graph = graphs.generated(bench, "random", "planted", "--nodes", bench.size(20_000, 3000), "--groups", 1,
                                     "--degree", degree, "--seed", 1)
            giant, peer = graph.giant, leiden(graph)
            found = int(checks.compact(communities(graph).labels[giant]).max()) + 1
            by_leiden = np.mean([checks.count(labels[giant]) for labels in peer.partitions])
            table.add(str(degree), f"{len(giant):,}", str(found), f"{by_leiden:.0f}", f"{peer.modularity():.3f}")
    return [table]


def modes(bench: Bench) -> list[Table]:
    table = Table(["graph", "flags", "groups", "found", "seconds", "score"])
    common: list[Argument] = ["--nodes", bench.size(60_000, 6000), "--groups", 6, "--mixing", 0.2, "--seed", 1]
    for name, recipe, flags in (
        ("bipartite, cross-party groups", "bipartite", ""),
        ("bipartite, same-party groups", "bipartite --same-party", "--mode multipartite"),
        ("nearly bipartite (5%), same-party groups", "bipartite --same-party --same-side 0.05", "--mode multipartite"),
        ("directed, links inside groups", "directed", "--directed"),
        ("directed, links to the next group", "directed --cycle", "--directed"),
    ):
        with table.attempt(name):
            graph = graphs.generated(bench, name, *recipe.split(), *common)
            answer = communities(graph, *flags.split(), timed=True)
            # A directed answer has a row for each role, and the worse role counts.
            roles = answer.labels.reshape(len(graph.truth), -1).T
            ami = min(checks.ami(labels, graph.truth) for labels in roles)
            table.add(name, f"`{flags}`" if flags else "none", str(checks.count(graph.truth)),
                      str(checks.count(answer.labels)), figure(answer.run.compute), f"AMI {ami:.4f}")

    for most in (40, 200):
        name = f"10% of nodes in two groups, degrees to {most}"
        with table.attempt(name):
            graph = graphs.generated(bench, name, "planted", "--overlap", 0.1, "--max-degree", most, *common)
            answer = communities(graph, "--overlap", timed=True)
            found, known = (np.bincount(rows[:, 0]) > 1 for rows in (graphs.read_rows(answer.path), graph.truth_rows))
            score, ceiling = f1(found, known), overlap_ceiling(graph, 0.2)
            table.add(name, "`--overlap`", "6", str(checks.count(answer.labels)), figure(answer.run.compute),
                      f"F1 {score:.3f} (ceiling {ceiling:.3f})")
    return [table]


def f1(found: np.ndarray, known: np.ndarray) -> float:
    return float(2 * np.sum(found & known) / (found.sum() + known.sum()))


def overlap_ceiling(graph: Graph, mixing: float) -> float:
    """The best F1 of a likelihood-ratio test for overlap that knows the model and every other node's groups."""
    nodes, groups = graph.truth_rows.T
    member = np.zeros((nodes.max() + 1, groups.max() + 1))
    member[nodes, groups] = 1
    shares = member / member.sum(axis=1, keepdims=True)
    degrees = np.diff(graph.matrix.indptr)
    prior = degrees @ shares / degrees.sum()
    free = mixing / (1 - np.sum(member.mean(axis=0) ** 2))
    # Column g is how much more often than by chance a member of g links to each node.
    lift = free + (1 - free) * shares / prior
    one = graph.matrix @ np.log(lift) + np.log(prior)
    a, b = np.triu_indices(len(prior), 1)
    two = graph.matrix @ np.log((lift[:, a] + lift[:, b]) / 2) + np.log(prior[a] * prior[b])
    odds = logsumexp(two, axis=1) - logsumexp(one, axis=1)
    return max(f1(odds > bar, member.sum(axis=1) > 1) for bar in np.linspace(-2, 4, 25))
