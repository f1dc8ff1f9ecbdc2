"""What the commands print."""

import logging
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Self

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from baranov.data.checks import Check, worst_first
from baranov.language import _
from baranov.numerics.parallel import progress
from baranov.report.blocks import Listing, Paragraph

# These passed checks say what was assumed, so they are shown with the trouble.
ASSUMPTIONS = ("plus group", "fbar ages", "total catch", "assumption")
LONGEST_DETAIL, MOST_CHECKS = 300, 25


class Terminal(logging.Handler):
    """The screen. While it is open it shows progress and the library's notices."""

    def __init__(self, quiet: bool) -> None:
        super().__init__()
        plain = {"quiet": quiet, "markup": False, "highlight": False, "emoji": False}
        self._out, self._errors = Console(**plain), Console(stderr=True, **plain)  # type: ignore[arg-type]
        if not self._out.is_terminal:
            self._out.width = 140
        self._busy = False

    def __enter__(self) -> Self:
        logging.getLogger("baranov").addHandler(self)
        self._token = progress.set(self._bar)
        return self

    def __exit__(self, *error: object) -> None:
        progress.reset(self._token)
        logging.getLogger("baranov").removeHandler(self)

    def emit(self, record: logging.LogRecord) -> None:
        """Show a notice."""
        self._errors.print(record.getMessage(), soft_wrap=True)

    @contextmanager
    def _bar(self, label: str, total: int) -> Iterator[Callable[[int], object]]:
        if self._busy or not self._errors.is_terminal:
            yield lambda count: None
            return
        from rich.progress import Progress

        self._busy = True
        try:
            with Progress(console=self._errors, transient=True) as bar:
                task = bar.add_task(label, total=total)
                yield lambda count: bar.advance(task, count)
        finally:
            self._busy = False

    def say(self, text: str, style: str = "") -> None:
        """Print a line."""
        self._out.print(Text(_printable(text), style), soft_wrap=True)

    def checks(self, checks: Iterable[Check], everything: bool = False) -> None:
        """Print the trouble and the assumptions, or every check in full."""
        marks = {
            "fail": Text(_("fail"), "bold red"),
            "warn": Text(_("warn"), "bold yellow"),
            "pass": Text(_("pass") if everything else _("note"), "green"),
        }
        ordered = worst_first(checks)
        shown = [row for row in ordered if row.status != "pass" or row.check in ASSUMPTIONS]
        shown = ordered if everything else shown[:MOST_CHECKS]
        grid = Table.grid(padding=(0, 2))
        grid.add_column(no_wrap=True)
        grid.add_column(overflow="fold")
        for row in shown:
            whole = everything or len(row.detail) <= LONGEST_DETAIL
            detail = row.detail if whole else row.detail[:LONGEST_DETAIL] + "…"
            grid.add_row(marks[row.status], Text(_printable(detail)))
        if shown:
            self._out.print(grid)
        if len(shown) < len(ordered):
            self.say(
                _("Further checks in checks.csv: {count}").format(count=len(ordered) - len(shown)),
                "dim",
            )

    def blocks(self, blocks: Sequence[Paragraph | Listing]) -> None:
        """Print paragraphs and tables."""
        for block in blocks:
            if isinstance(block, Paragraph):
                self.say(block.text, "bold" if block.headline else "")
                continue
            if block.caption:
                self.say("\n" + block.caption)
            table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
            for heading, numeric in zip(block.headings, block.numeric, strict=True):
                justify = "right" if numeric else "left"
                table.add_column(Text(_printable(heading)), justify=justify, overflow="fold")  # type: ignore[arg-type]
            for row in block.rows:
                table.add_row(*(Text(_printable(cell)) for cell in row))
            self._out.print(table)


def _printable(text: str) -> str:
    """A name must not be able to steer the terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)
