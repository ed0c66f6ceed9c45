# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes the figures, tables and claims into a folder."""
import csv
from pathlib import Path
from typing import Any, Sequence

from .. import plots
from ..rows import CsvWriter
from . import claims, tables, verdicts
from .figures import FIGURES
from .lab import Lab
from .tables import Table
from .verdicts import Claim


def _markdown(table: Table) -> str:
    def line(cells: Sequence[Any]) -> str:
        return "| " + " | ".join(map(str, cells)) + " |\n"

    body = line(table.header) + "|---" * len(table.header) + "|\n" + "".join(map(line, table.rows))
    return "\n".join(filter(None, [f"## {table.title}\n", table.note and f"{table.note}\n", body]))


class Report:
    """Each figure is written when it is done; `finish` writes what sums them up."""

    def __init__(self, lab: Lab, folder: Path, suffix: str) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._lab = lab
        self._folder = folder
        self._suffix = suffix
        self._tables: list[Table] = []
        self.figures: list[int] = []
        self.claims: list[tuple[str, Claim]] = []
        for table in tables.compute():
            self._add_table(table)
            self.claims += [("tables", claim) for claim in verdicts.judge_table(table)]

    def _write_csv(self, table: Table) -> None:
        with (self._folder / f"{table.name}.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file, lineterminator="\n").writerows([table.header, *table.rows])

    def _add_table(self, table: Table) -> None:
        self._write_csv(table)
        self._tables.append(table)

    def add_figure(self, number: int) -> None:
        figure, rows = FIGURES[number].draw(self._lab)
        judged = [(f"Fig. {number}", claim) for claim in claims.CLAIMS[number](self._lab)]
        plots.save(figure, self._folder / f"figure-{number}.{self._suffix}")
        with (self._folder / f"figure-{number}.csv").open("w", newline="") as file:
            writer = CsvWriter(file)
            for row in rows:
                writer.write(row)
        self.claims += judged
        self.figures.append(number)
        if number == 8 and 7 in self.figures:
            self._add_table(claims.qam_table(self._lab))

    def finish(self, method: str) -> Path:
        """Returns the path of the page that shows everything."""
        judged = Table("claims", "Claims", ["where", *Claim._fields],
                       [(where, *claim) for where, claim in self.claims], verdicts.RULES)
        self._write_csv(judged)
        figures = [f"## Figure {number}: {FIGURES[number].caption}\n\n"
                   f"![Figure {number}](figure-{number}.{self._suffix})\n"
                   for number in self.figures]
        page = self._folder / "report.md"
        page.write_text("\n".join([f"# The paper, recomputed\n\n{method}\n", _markdown(judged),
                                   *figures, *map(_markdown, self._tables)]), encoding="utf-8")
        return page
