"""One graph over MPI ranks, against one process."""

import os
import shutil

import numpy as np

import checks
import graphs
from harness import Argument, Bench, Failed, Run, Skipped
from tables import Table, figure, megabytes


def launcher(bench: Bench, count: int) -> list[Argument]:
    """Starts ranks on this machine, over shared memory. Each adds its peak memory to the file rank-peaks."""
    as_root = ["--allow-run-as-root"] if os.geteuid() == 0 else []
    return ["mpirun", *as_root, "--oversubscribe", "--bind-to", "none", "--mca", "pml", "ob1", "--mca", "btl",
            "self,vader", "--mca", "oob_tcp_if_include", "lo", "-n", count,
            "/usr/bin/time", "-a", "-f", "%M", "-o", bench.scratch("rank-peaks"), bench.go_program("cmd/ssbig", "mpi")]


def spread(bench: Bench, count: int, *args: Argument) -> Run:
    """Runs a command on ranks of one thread each. Its peak memory is that of the largest rank."""
    peaks = bench.scratch("rank-peaks")
    peaks.unlink(missing_ok=True)
    run = bench.timed(*args, "--mpi", "--threads", 1, launcher=launcher(bench, count))
    run.peak = 1024 * max(map(int, peaks.read_text().split()))
    return run


def sent_per_product(run: Run) -> int:
    figures = run.summary["mpi"]
    assert isinstance(figures, dict)
    by_rank = figures["bytes_per_product"]
    assert isinstance(by_rank, list)
    return sum(sent for sent in by_rank if isinstance(sent, int))


def ranks(bench: Bench) -> list[Table]:
    if not shutil.which("mpirun"):
        raise Skipped("mpirun is not installed")
    try:
        bench.go_program("cmd/ssbig", "mpi")
    except Failed as cause:
        raise Skipped(f"the build with -tags mpi failed ({cause})") from cause
    graph, path = graphs.planted(bench), bench.scratch("communities.tsv")
    table = Table(["measure", "1 process, 2 threads", "ranks", "over MPI", "difference"])

    def add_time(name: str, alone: Run, shared: Run) -> None:
        ratio = shared.seconds / alone.seconds
        table.add(name, figure(alone.seconds), "2", figure(shared.seconds), f"{ratio:.2f}×")

    def add_peak(command: str, alone: Run, shared: Run, count: int) -> None:
        table.add(f"{command}: peak memory of the largest rank", megabytes(alone.peak), str(count),
                  megabytes(shared.peak), f"{shared.peak / alone.peak:.2f}×")

    with table.attempt("eigs"):
        alone, shared = bench.timed("eigs", graph.path, "--threads", 2), spread(bench, 2, "eigs", graph.path)
        ours, theirs = alone.eigenvalues, shared.eigenvalues
        error = float(np.max(np.abs(theirs / ours - 1)))
        table.add("`eigs`: 20th value, and the largest relative difference", f"{ours[-1]:.8f}", "2",
                  f"{theirs[-1]:.8f}", f"{error:.0e}")
        add_time("`eigs`: seconds", alone, shared)

    with table.attempt("run"):
        command: list[Argument] = ["run", graph.path, "--refine", "moves", "-o", path]
        alone = bench.timed(*command, "--threads", 2)
        ami = checks.ami(graphs.read_rows(path)[:, 1], graph.truth)
        for count in (2, 4):
            shared = spread(bench, count, *command)
            theirs_ami = checks.ami(graphs.read_rows(path)[:, 1], graph.truth)
            gap = abs(theirs_ami - ami)
            table.add("`run --refine moves`: AMI", f"{ami:.4f}", str(count), f"{theirs_ami:.4f}", f"{gap:.4f}")
            add_peak("`run --refine moves`", alone, shared, count)
            table.add("`run --refine moves`: bytes that the ranks send for a product", "", str(count),
                      f"{sent_per_product(shared):,}", "")
            if count == 2:
                add_time("`run --refine moves`: seconds", alone, shared)

    with table.attempt("run, refined in full"):
        command = ["run", graph.path, "-o", path]
        alone, shared = bench.timed(*command, "--threads", 2), spread(bench, 2, *command)
        add_time("`run`: seconds", alone, shared)
        add_peak("`run`", alone, shared, 2)
        add_peak("`run`", alone, spread(bench, 4, *command), 4)
    return [table]
