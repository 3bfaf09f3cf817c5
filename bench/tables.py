"""Formats results as Markdown, and puts them between the markers of a page."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from harness import Failed, log

MISSED = "**missed**"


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

    def misses(self) -> int:
        return sum(MISSED in cell for row in self.rows for cell in row)

    def markdown(self) -> str:
        lines = [self.head, ["---"] * len(self.head), *self.rows]
        body = "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines)
        return "\n\n".join(part for part in (self.caption, body, self.footer) if part)


def verdict(target: str, met: bool) -> str:
    return f"{target}: {'met' if met else MISSED}"


def at_least(value: float, bound: float, unit: str = "") -> str:
    return verdict(f"≥ {bound:g}{unit}", value >= bound)


def at_most(value: float, bound: float, unit: str = "") -> str:
    return verdict(f"≤ {bound:g}{unit}", value <= bound)


def figure(value: float) -> str:
    """Gives about three significant digits, and no more than three decimals."""
    decimals = 0 if value >= 100 else 1 if value >= 10 else 2 if value >= 0.1 else 3
    return f"{value:,.{decimals}f}"


def megabytes(size: float) -> str:
    return f"{size / 1e6:,.0f} MB"


def rewrite(page: Path, section: str, text: str) -> None:
    begin, end = f"<!-- bench:{section} -->", f"<!-- /bench:{section} -->"
    before, _, rest = page.read_text(encoding="utf-8").partition(begin)
    _, found, after = rest.partition(end)
    if not found:
        before, after = f"{before}{begin if rest else ''}{rest}\n## {section}\n\n", "\n"
    draft = page.with_suffix(".new")
    draft.write_text(f"{before}{begin}\n{text}\n{end}{after}", encoding="utf-8")
    draft.replace(page)
