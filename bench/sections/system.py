"""The machine, and the kernels against its limits."""

import json
import re
from pathlib import Path

from contest import peer_process, python_peer, spectra_peer
from harness import Bench, Failed, cores
from tables import Table, figure


def proc_field(file: str, name: str) -> str:
    match = re.search(rf"^{name}\s*: *(.*)$", Path("/proc", file).read_text(), re.MULTILINE)
    return match[1] if match else ""


def machine(bench: Bench) -> list[Table]:
    table = Table(["part", "what ran"])
    flags = proc_field("cpuinfo", "flags").split()
    vectors = [name for flag, name in (("avx2", "AVX2"), ("avx512f", "AVX-512")) if flag in flags]
    table.add("processor", ", ".join([proc_field("cpuinfo", "model name") or "unknown", f"{cores()} cores", *vectors]))
    table.add("memory", f"{int(proc_field('meminfo', 'MemTotal').split()[0]) / 2**20:.0f} GiB")
    table.add("Go", bench.execute("go", "env", "GOVERSION").stdout.strip())
    for name, version in json.loads(peer_process(bench, *python_peer("versions")).stdout).items():
        table.add(name, version)
    table.add("Spectra", bench.execute(spectra_peer(bench)).stdout.strip())
    return [table]


def kernels(bench: Bench) -> list[Table]:
    """Tabulates the benchmarks Benchmark<Kernel>/<instructions> that report both a UNIT and a limit-UNIT."""
    table = Table(["kernel", "instructions", "rate", "limit", "share"])
    done = bench.execute("go", "test", "-run", "^$", "-bench", ".", "-benchtime", "20ms" if bench.quick else "500ms",
                         "./internal/solver/kernel")
    for match in re.finditer(r"^Benchmark(\S+)/(\S+?)(?:-\d+)?\s+\d+\s+(.*)$", done.stdout, re.MULTILINE):
        kernel, instructions, words = match[1], match[2], match[3].split()
        metrics = dict(zip(words[1::2], map(float, words[::2])))
        for unit, rate in metrics.items():
            if limit := metrics.get("limit-" + unit):
                share = 100 * rate / limit
                table.add(kernel, instructions, f"{figure(rate)} {unit}", f"{figure(limit)} {unit}", f"{share:.0f}%")
    if not table.rows:
        raise Failed("no kernel benchmark reports a limit")
    return [table]
