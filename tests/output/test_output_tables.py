import csv
import re
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

from twoscale.output.printed import read_printed
from twoscale.output.tables import content as tables
from twoscale.output.tables.formats import Column, Table, latex, markdown, write_table

PAPER = Path(__file__).parents[2] / "config" / "paper_tables.csv"


def test_the_printed_terms_add_up_to_the_printed_totals():
    rows = read_printed(PAPER, "carrier_plate", "adaptive")
    assert (rows[9]["cells"], rows[9]["J_printed"]) == (3241, 1.890917)
    for row in [*rows.values(), *read_printed(PAPER, "carrier_plate", "uniform").values()]:
        total = row["eta_edge"] + row["eta_volume"] + row["eta_model"]
        assert total == approx(row["eta_total"], abs=3e-6)
    with pytest.raises(ValueError, match=r"no rows for bridge \(uniform\); it has carrier_plate"):
        read_printed(PAPER, "bridge", "uniform")


def test_half_the_compliance_stands_beside_the_papers(made_up_run, tmp_path):
    tables.write_tables(made_up_run, tmp_path, read_printed(PAPER, "carrier_plate", "uniform"))
    table = pd.read_csv(tmp_path / "tables/indicators.csv")
    assert list(table["J/2"].dropna()) == approx([52.125, 40.875, 42.75])
    assert list(table["paper: J/2"]) == [2.163037, 1.992764, 1.922647, 1.903045, 1.945240]
    assert "| 1 | 3.75 | 7.50 | 15.0 | 26.2" in (tmp_path / "tables/indicators.md").read_text()
    assert r" & 1.9928 & 256 \\" in (tmp_path / "tables/indicators.tex").read_text()
    assert list(pd.read_csv(tmp_path / "tables/gap.csv").effectivity) == approx([1, 1, 1])
    assert "J = 75 ± 0.15 (J/2 = 37.5), at the rate 2.00" in (
        tmp_path / "tables/reference.md"
    ).read_text("utf-8")


def test_the_signed_estimate_stands_beside_the_true_error(made_up_run, tmp_path):
    tables.write_tables(made_up_run, tmp_path)
    table, unit = pd.read_csv(tmp_path / "tables/signed.csv"), made_up_run.problem.scale.compliance
    terms = [(eta.edge, eta.volume, eta.model) for eta in (s.indicators for s in made_up_run.steps)]
    signed = [unit * sum(map(sum, three)) for three in terms]
    error = [75 - 2 * half for half in (52.125, 40.875, 42.75)]
    assert list(table.eta_signed) == approx(signed) and (table.eta_signed < table.eta_total).all()
    assert list(table.true_error) == approx(error)
    assert list(table.eta_signed_ratio * table.true_error) == approx(signed)


def test_runs_of_unequal_length_stand_side_by_side(made_up_run, tmp_path):
    runs = [made_up_run, replace(made_up_run, name="v1.2", steps=made_up_run.steps[:1], part=None)]
    printed = {"v1.2": read_printed(PAPER, "cantilever", "adaptive")}
    tables.write_comparison_tables(runs, tmp_path / "all.v1", printed)
    table = pd.read_csv(tmp_path / "all.v1.csv")
    assert table.filter(like="J/2").count().to_dict() == {
        "bracket: J/2": 3,
        "v1.2: J/2": 1,
        "v1.2, paper: J/2": 10,
    }
    assert table["bracket: eta_discretisation"][0] == approx(0.3 * 37.5)
    tables.write_overview(runs, tmp_path / "overview")
    overview = pd.read_csv(tmp_path / "overview.csv")
    assert list(overview.gap_percent) == approx([10, 40])
    assert list(overview.part_compliance.isna()) == [False, True]


@pytest.mark.parametrize("name", ["=1+1", "+1", "-x", "@SUM(A1)", " =1", "\t=1", "a;=1"])
def test_a_name_is_no_formula_in_a_spreadsheet(name, tmp_path):
    write_table(Table("", [Column("a", "", [name], name), Column("b", "", [-1.5])]), tmp_path / "t")
    lines = (tmp_path / "t.csv").read_text().splitlines()
    assert lines[1].endswith(",-1.5")
    for separator in ",;":
        fields = [field for row in csv.reader(lines, delimiter=separator) for field in row]
        assert not [f for f in fields if f != "-1.5" and f.strip().startswith(tuple("=+-@"))]


def test_a_name_is_plain_text_in_markdown(awkward_name):
    row = markdown(Table("t", [Column("a", "a", [awkward_name])])).splitlines()[-1][2:-2]
    assert re.sub(r"\\(.)", r"\1", row) == awkward_name
    assert not set(re.sub(r"\\.", "", row)) & set("|*_[]<>$&\\")


def test_a_name_is_plain_text_in_latex():
    text = latex(Table("50%", [Column("a", "a", [r"[a_b] & \input{x} $#~^"], group="x&y")]))
    assert (
        r"{}[a\_b] \& \textbackslash{}input\{x\} \$\#\textasciitilde{}\textasciicircum{} \\" in text
    )
    assert r"\multicolumn{1}{c}{x\&y}" in text
    assert r"\caption{50\%.}" in text


@pytest.mark.parametrize(
    ("values", "texts"),
    [
        ([1.23456, 0.0123456, None], ["1.2346", "0.0123", ""]),
        ([1.23456e-9, float("nan")], ["1.23e-09", ""]),
        ([12345.6, 0.0], ["12346", "0"]),
    ],
)
def test_the_smallest_number_of_a_column_keeps_its_digits(values, texts):
    assert Column("a", "a", values, digits=3).texts == texts
