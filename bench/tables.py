"""Formats results as Markdown, and puts them between the markers of a page."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from harness import Failed, Timing, log, write_whole

EARLIER = "†"
EARLIER_NOTE = EARLIER + " The peer was timed in an earlier run, not in the one that gave ssbig's figures."
NOT_TIMED = "not timed"


@dataclass
class Table:
    head: list[str]
    caption: str = ""
    footer: str = ""
    rows: list[list[str]] = field(default_factory=list)
    failures: int = 0

    def add(self, *cells: str) -> None:
        assert len(cells) == len(self.head), cells
        self.rows.append(list(cells))
        log("  " + " | ".join(cells))

    @contextmanager
    def attempt(self, label: str) -> Iterator[None]:
        """Turns a failure into a row, so that the rest of the table is still measured."""
        try:
            yield
        except Failed as cause:
            self.failures += 1
            self.add(label, *[""] * (len(self.head) - 2), f"**failed**: {cause}")

    def markdown(self) -> str:
        lines = [self.head, ["---"] * len(self.head), *self.rows]
        body = "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines)
        return "\n\n".join(part for part in (self.caption, body, EARLIER_NOTE * (EARLIER in body), self.footer) if part)


def figure(value: float) -> str:
    """Gives about three significant digits, and no more than three decimals."""
    decimals = 0 if value >= 100 else 1 if value >= 10 else 2 if value >= 0.1 else 3
    return f"{value:,.{decimals}f}"


def peer_seconds(timing: Timing, unit: str = "") -> str:
    if not timing.figures:
        return NOT_TIMED
    return "> " * ("stopped" in timing.figures) + figure(timing.figures["seconds"]) + unit + EARLIER * timing.earlier


def speed_up(seconds: float, *peers: Timing) -> str:
    """Compares our seconds with those of the fastest peer."""
    if not all(peer.figures for peer in peers):
        return ""
    best = min(peers, key=lambda peer: peer.figures["seconds"])
    return "> " * ("stopped" in best.figures) + f"{best.figures['seconds'] / seconds:.1f}×" + EARLIER * best.earlier


def megabytes(size: float) -> str:
    return f"{size / 1e6:,.0f} MB"


def rewrite(page: Path, section: str, text: str) -> None:
    begin, end = f"<!-- bench:{section} -->", f"<!-- /bench:{section} -->"
    before, _, rest = page.read_text(encoding="utf-8").partition(begin)
    _, found, after = rest.partition(end)
    if not found:
        before, after = f"{before}{begin if rest else ''}{rest}\n## {section}\n\n", "\n"
    write_whole(page, f"{before}{begin}\n{text}\n{end}{after}")
