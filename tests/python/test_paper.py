# SPDX-License-Identifier: GPL-3.0-or-later
"""`smcim paper`: its tables, how it judges, and that every figure can be drawn."""
import math

import pytest
from gnuradio.smcim.analysis.experiment import Conditions
from gnuradio.smcim.analysis.paper import claims, setups, tables, verdicts
from gnuradio.smcim.analysis.paper.lab import Decibels, Lab, Setup
from gnuradio.smcim.analysis.paper.report import Report
from gnuradio.smcim.cli import paper

from curves import parse, run

TABLES = {table.name: table for table in tables.compute()}


def test_the_tables_match_the_papers_but_for_its_slips():
    cells = [(row[:2], cell) for table in TABLES.values() for row in table.rows for cell in row
             if isinstance(cell, tables.Cell)]
    assert len(cells) == 24 + 20 + 27 + 27 + 25
    assert [(*where, *cell) for where, cell in cells if cell.printed is not None] == [
        ("SM-CIM", "(4, 2, 4, 4)", "6", "3"), ("SM-CIM", "(4, 3, 4, 4)", "6", "3"),
        ("SM-CIM", "(4, 4, 4, 8)", "7", "3.5"), ("SM-CIM", "(4, 4, 4, 4)", "6", "3"),
        ("SM-CIM", "(2, 4, 2, 2)", "3", "1.5"), ("STBC-SM-CIM", "(4, 4, 2, 2)", "2.5", "2")]


def test_the_operation_counts_are_the_papers_formulas():
    L, nt, nr, nc, m, nz, ns = 252, 8, 4, 16, 8, 16, 64
    search = 4 * L * nr * nt + 4 * L * nr
    assert [int(row[-1]) for row in TABLES["table-4"].rows] == [
        1 + 8 * nr * nt * m, 2 + 16 * nr * nz * m, 4 * L + 4 * L * nc + 4 * m, 2 * L + 8 * L * ns,
        L * nt + search * nc ** nt, 2 * L + 8 * L * nr * nt,
        4 * L + 8 * L * nc * nr + 8 * nr * nt * m, 4 * L + search * 2 ** 10,
        8 * L + 4 * L * nc * nr + 4 * nc * nr + 16 * nr * nz * m, 8 * L + search * 2 ** 7,
        16 * L + 4 * L * nc * nr + 4 * nc * nr + 32 * nr * nz * m, 16 * L + search * 2 ** 11]


def test_gains_match_the_independent_model():
    """That of reference_ber.csv, which gives them within 0.3 dB."""
    lab = Lab(Conditions(min_errors=200, max_blocks=100000))
    nine = setups.nine_bits(4)
    worst = setups.DETECTED["estbc-sm-cim"][0]
    for better, worse, expected in [
            (nine["estbc-sm-cim"], nine["stbc-sm-cim"], 14.1),
            (nine["estbc-sm-cim"], nine["sm-cim"], 0), (nine["stbc-sm-cim"], nine["stbc-sm"], 6),
            (nine["stbc-sm"], nine["sm"], -4), (worst.but(detector="ml"), worst, 2.2)]:
        gain = lab.gain(better, worse)
        assert gain.margin < 0.8 and gain.value == pytest.approx(expected, abs=0.3 + gain.margin)
    link = lab.experiment(Setup("sm-cim", 4, 4, 16, 8)).link
    assert (link.sequence, link.length) == ("cpm", 252)


def test_a_reason_quotes_measured_gains():
    class Invented(Lab):
        def curve(self, setup):
            return []

        def needs(self, setup):
            return Decibels({128: 47.5, 64: 40}.get(setup.m, 30) - (setup.nc > 1), 0.3)

    reasons = " ".join(claim.reason for claim in claims.CLAIMS[7](Invented(Conditions())))
    assert "128-PSK costs 7.5 ± 0.4 dB against 64-PSK. With 64-PSK for both it is 1.0" in reasons


@pytest.mark.parametrize("paper_db, value, margin, verdict", [
    (2, 2.6, 0.1, "agrees"), (2, 2.9, 0.1, "differs"), (2, 2.9, 0.5, "unclear"),
    (14, 12.2, 0.1, "agrees"), (2, -2, 0.1, "differs"), (0, math.nan, math.nan, "unclear")])
def test_a_gain_is_judged_by_its_distance(paper_db, value, margin, verdict):
    claim = verdicts.judge_gain("", paper_db, Decibels(value, margin), "why")
    assert (claim.verdict, claim.reason) == (verdict, "" if verdict == "agrees" else "why")


@pytest.mark.parametrize("large, factor, verdict", [
    (False, 3, "agrees"), (False, 0.5, "differs"), (False, 0.95, "unclear"),
    (False, 30, "differs"), (True, 30, "agrees"), (True, 3, "differs")])
def test_an_effect_is_judged_by_its_factor(large, factor, verdict):
    before, after = ({"ber": ber, "ber_high": 1.1 * ber, "is_bound": 0}
                     for ber in (1e-4, factor * 1e-4))
    assert verdicts.judge_effect("", large, before, after).verdict == verdict


def test_every_figure_and_claim_is_written_even_from_too_few_draws(tmp_path, monkeypatch):
    monkeypatch.setattr(paper, "_QUICK", (10, 500))
    status, out, _ = run("paper", "--quick", "--output", tmp_path / "new")
    folder = tmp_path / "new"
    page = (folder / "report.md").read_text()
    judged = parse((folder / "claims.csv").read_text())
    assert status == 0 and all(claim["claim"] in out and claim["claim"] in page for claim in judged)
    assert "nan" not in page and "not measured" in page
    for number in range(2, 13):
        assert (folder / f"figure-{number}.png").stat().st_size > 5000
        assert f"(figure-{number}.png)" in page
        assert len(parse((folder / f"figure-{number}.csv").read_text())) >= 32
        assert any(claim["where"] == f"Fig. {number}" for claim in judged)
    assert all((folder / f"{name}.csv").exists() for name in (*TABLES, "qam"))


def test_ctrl_c_keeps_the_finished_figures(tmp_path, monkeypatch):
    add_figure = Report.add_figure

    def interrupt_the_second(report, number):
        if report.figures:
            raise KeyboardInterrupt
        add_figure(report, number)

    monkeypatch.setattr(paper, "_QUICK", (10, 500))
    monkeypatch.setattr(Report, "add_figure", interrupt_the_second)
    status, _, errors = run("paper", "--quick", "--figures=11,12", "--format=pdf", "--output",
                            tmp_path)
    assert status == 130 and "1 of 2 figures" in errors
    assert [path.name for path in tmp_path.glob("*.pdf")] == ["figure-11.pdf"]
    assert "figure-11.pdf" in (tmp_path / "report.md").read_text()
