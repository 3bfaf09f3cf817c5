"""This build beside a build of an earlier commit, measured in turn."""

from functools import partial
from statistics import geometric_mean, median

import checks
import graphs
import kinds
from contest import communities_in_turn, leiden
from harness import Argument, Bench, Failed, in_turn
from tables import Table, figure, megabytes


def runs(bench: Bench) -> list[Table]:
    commit, program = bench.baseline
    table = Table(["graph", "seconds", commit, "speed-up", "Q", commit, "peak memory", commit])
    ratios = []
    for graph in (*graphs.large_public(bench), graphs.planted(bench)):
        with table.attempt(graph.name):
            new, old = communities_in_turn(bench, [bench.program, graph.path], [program, graph.path])
            ratios.append(old.run.seconds / new.run.seconds)
            table.add(graph.name, figure(new.run.seconds), figure(old.run.seconds), f"{ratios[-1]:.2f}×",
                      f"{new.modularity(graph):.4f}", f"{old.modularity(graph):.4f}",
                      megabytes(new.run.peak), megabytes(old.run.peak))
    if ratios:
        table.footer = f"The geometric mean of the speed-ups is {geometric_mean(ratios):.2f}×."

    graph = graphs.small_groups(bench)
    groups = Table(["build", "flags", "communities", "AMI", "seconds", "peak memory"], f"On {graph.name}:")
    with groups.attempt(graph.name):
        new, old = communities_in_turn(bench, [bench.program, graph.path], [program, graph.path, "--level", "fine"])
        for name, flags, answer in (("this one", "none", new), (commit, "`--level fine`", old)):
            groups.add(name, flags, f"{checks.count(answer.labels):,}",
                       f"{graph.ami(answer.labels):.4f}", figure(answer.run.seconds), megabytes(answer.run.peak))
    return [table, groups]


def other_kinds(bench: Bench) -> list[Table]:
    commit, program = bench.baseline
    table = Table(["graph", "edges", "seconds", commit, "speed-up", "Q", commit, "Leiden"])
    for graph in kinds.all_kinds(bench):
        with table.attempt(graph.name):
            new, old = communities_in_turn(bench, [bench.program, graph.path], [program, graph.path])
            table.add(graph.name, f"{new.run.number('edges'):,}", figure(new.run.seconds), figure(old.run.seconds),
                      f"{old.run.seconds / new.run.seconds:.2f}×", f"{new.modularity(graph):.4f}",
                      f"{old.modularity(graph):.4f}", f"{leiden(graph).modularity():.4f}")
    return [table]


def eigenpairs(bench: Bench) -> list[Table]:
    commit, program = bench.baseline
    table = Table(["graph", "pairs", "seconds", commit, "speed-up"])
    web, planted = graphs.web(bench), graphs.planted(bench)
    for graph, pairs in ((web, 20), (web, 100), (planted, 20), (planted, 40), (planted, 100)):
        with table.attempt(graph.name):
            args: list[Argument] = ["eigs", graph.path, "--extremal", pairs]
            new, old = in_turn(*(partial(bench.ssbig, *args, launcher=[build]) for build in (bench.program, program)))
            if abs(new[0].eigenvalues / old[0].eigenvalues - 1).max() > 2e-6:
                raise Failed("the two builds disagree on an eigenvalue")
            ours, theirs = (median(run.stages["eigen"] for run in runs) for runs in (new, old))
            table.add(graph.name, str(pairs), figure(ours), figure(theirs), f"{theirs / ours:.2f}×")
    return [table]
