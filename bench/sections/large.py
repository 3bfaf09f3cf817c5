"""Memory for each node, and graphs of 10⁸ and 10⁹ edges."""

import scipy.sparse as sp

import graphs
from contest import communities_in_turn
from graphs import Graph
from harness import Argument, Bench
from sections.speed import STAGES, by_stage
from tables import Table, figure, megabytes

# The CSR holds each edge in two rows, as a 32-bit column.
EDGE_BYTES = 8


def memory(bench: Bench) -> list[Table]:
    table = Table(["graph", "nodes", "edges", "peak memory", f"bytes a node, beside {EDGE_BYTES} an edge"])
    planted = graphs.planted(bench)
    looped = graphs.derived(bench, planted.name + ", self-loops", planted.key + "-loops",
                            lambda: ((planted.matrix + sp.identity(planted.matrix.shape[0])).tocsr(), None))
    public = [graphs.packed(bench, "com-dblp"), graphs.web(bench)] if bench.data else []
    for graph in (planted, looped, graphs.planted(bench, groups=1), graphs.small_groups(bench), *public):
        with table.attempt(graph.name):
            run = bench.ssbig("run", graph.path, "-o", bench.scratch("communities.tsv"))
            nodes, edges = run.number("nodes"), run.number("edges")
            table.add(graph.name, f"{nodes:,}", f"{edges:,}", megabytes(run.peak),
                      f"{(run.peak - EDGE_BYTES * edges) / nodes:.0f}")
    return [table]


def whole_runs(bench: Bench, *sizes: Graph) -> Table:
    table = Table(["graph", "nodes", "edges", "AMI", *STAGES, "other", "process, s", "peak memory"])
    runs = []
    for graph, answer in zip(sizes, communities_in_turn(bench, *([bench.program, graph.path] for graph in sizes))):
        runs.append(answer.run)
        table.add(graph.name, f"{answer.run.number('nodes'):,}", f"{answer.run.number('edges'):,}",
                  f"{graph.ami(answer.labels):.4f}", *map(figure, by_stage(answer.run)), megabytes(answer.run.peak))
    if len(runs) > 1:
        table.footer = (f"The larger graph takes {runs[-1].seconds / runs[0].seconds:.1f}× the time and "
                        f"{runs[-1].peak / runs[0].peak:.1f}× the memory.")
    return table


def scaling(bench: Bench) -> list[Table]:
    return [whole_runs(bench, graphs.planted(bench), graphs.planted(bench, 10))]


def billion_flags(bench: Bench) -> list[Argument]:
    return ["--nodes", bench.size(50_000_000, 50_000), "--groups", 20, "--degree", 44, "--mixing", 0.3, "--seed", 1]


def billion_gen(bench: Bench) -> list[Table]:
    graph, command = graphs.gen_target(bench, "planted-50M", "planted", *billion_flags(bench))
    table = Table(["command", "nodes", "edges", "seconds", "peak memory"])
    for args in (command, ["info", graph.path]):
        run = bench.ssbig(*args)
        table.add(f"`{args[0]}`", f"{run.number('nodes'):,}", f"{run.number('edges'):,}", figure(run.seconds),
                  megabytes(run.peak))
    table.footer = f"The `.csr.zst` takes {megabytes(graph.path.stat().st_size)}."
    return [table]


def billion(bench: Bench) -> list[Table]:
    return [whole_runs(bench, graphs.generated(bench, "planted-50M", "planted", *billion_flags(bench)))]
