import base64
import csv
import os
import re
import subprocess
import sys
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

import pytest

from lexleader import Demo, InputError, experiment
from lexleader.lab import output
from lexleader.lab.demos.propagation import PAPER_PATTERN
from lexleader.lab.measuring.tables import Cell, Tables
from lexleader.lab.output import report
from lexleader.lab.output.plots import (
    plot_census,
    plot_domains,
    plot_growth,
    plot_methods,
    plot_redundancy,
)


def cell(params, column, count, paper=None, complete=True):
    return Cell(
        "unconstrained", params, column, count, complete, paper or str(count), 0.0, "search"
    )


TABLES = Tables(
    [
        cell((4, 4, 2), "classes", 317),
        cell((4, 4, 2), "none", 65536, "65535"),
        cell((4, 4, 2), "doublelex", 650),
        cell((4, 4, 2), "snakelex-r", 400, "<b>577", complete=False),
        cell((3, 3, 2), "classes", 36),
        cell((3, 3, 2), "doublelex", 45),
        cell((3, 3, 2), "snakelex-r", 44),
    ]
)


@pytest.fixture
def small(monkeypatch, tmp_path):
    """The command, with a small table, one demo and a small census."""
    monkeypatch.setattr(output, "compute_tables", lambda progress: TABLES)
    monkeypatch.setattr(output, "DEMOS", {"leader-check": ""})
    monkeypatch.setattr(output.plots, "plot_census", partial(plot_census, largest=2))
    monkeypatch.setattr(output.plots, "plot_redundancy", partial(plot_redundancy, {2: 4, 3: 3}))
    monkeypatch.setattr(output, "ladder", lambda own: experiment("ca 2 3 2 4", "doublelex"))
    monkeypatch.setattr(output, "survey", output.ladder)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def unrendered(monkeypatch):
    """For tests of the page and its file: rendering the figures takes most of the time."""
    monkeypatch.setattr(output.plots, "to_bytes", lambda figure: b"<svg/>")


def test_growth_shows_finished_counts_only():
    (axes,) = plot_growth(TABLES).axes
    doublelex, snake, _ = (line.get_ydata().tolist() for line in axes.lines)
    assert [label.get_text() for label in axes.get_xticklabels()] == ["(3,3,2)", "(4,4,2)"]
    assert doublelex == [45 / 36, 650 / 317]
    assert snake == pytest.approx([44 / 36, float("nan")], nan_ok=True)


def test_the_methods_are_drawn_by_solutions_per_class():
    methods, how = ["doublelex", "lexleader", "none"], {"node_limit": 200, "compiled": False}
    left, *_ = plot_methods(experiment("unconstrained 3 3 2", methods, **how)).axes
    ended, hollow = left.lines
    assert (ended.get_xdata().tolist(), hollow.get_ydata().round().tolist()) == ([45 / 36, 1], [2])
    assert left.get_title("left") == "unconstrained 3 3 2: 36 classes"


@pytest.mark.slow
def test_the_survey_is_the_one_in_the_docs():
    found = output.survey()
    with (Path(__file__).parents[2] / "docs" / "methods.csv").open(encoding="utf-8") as file:
        stored = [(row["method"], int(row["solutions"])) for row in csv.DictReader(file)]
    assert [(run.method, run.result.solutions) for run in found.runs] == stored
    assert not found.disagreements


def test_census_shows_the_shares():
    pairs, chains, _ = plot_census(largest=3).axes
    patterns = (81, 729, 729, 19683)
    for axes, counts in ((pairs, (0, 3, 3, 161)), (chains, (1, 11, 11, 422))):
        expected = [f"{count / total:.2%}" for count, total in zip(counts, patterns)]
        assert [text.get_text() for text in axes.texts] == expected


def test_census_marks_samples():
    axes = plot_census(["none", "doublelex"], domain=3, largest=3, samples=50).axes[0]
    assert [text.get_text().startswith("≈") for text in axes.texts] == [False, False, False, True]


def test_domains_mark_what_is_missed():
    panels = plot_domains(PAPER_PATTERN).axes
    marked = [
        [(t.get_text(), *map(int, t.get_position())) for t in a.texts if t.get_bbox_patch()]
        for a in panels
    ]
    assert marked == [[("1", 0, 0)], [("1", 0, 0)], []]
    assert [len(axes.lines) for axes in panels] == [0, 0, 1]


def test_domains_show_a_missed_failure():
    rows = [[(0, 1) if c == "*" else int(c) for c in row] for row in ("0**1", "*001", "**00")]
    panels = plot_domains(rows, ["doublelex-chain", "doublelex-exact"]).axes
    assert [axes.get_xlabel() for axes in panels] == ["misses the failure", "fails"]


@pytest.mark.parametrize(
    ("kind", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_figures_are_saved_in_each_format(tmp_path, kind, start):
    plot_domains(PAPER_PATTERN).savefig(tmp_path / f"figure.{kind}")
    assert (tmp_path / f"figure.{kind}").read_bytes().startswith(start)


def test_a_figure_displays_in_jupyter_and_is_reproducible():
    first, second = (plot_growth(TABLES)._repr_svg_() for _ in range(2))
    assert ElementTree.fromstring(first).tag.endswith("svg")
    assert first == second


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: plot_growth(Tables([])), "no row has a finished count"),
        (lambda: plot_growth("efpa"), "the result of tables"),
        (lambda: plot_census("doublelex"), "two or more methods"),
        (lambda: plot_census(["doublelex", "exact"]), "unknown symmetry method"),
        (lambda: plot_census(largest=13), "the limits are"),
        (lambda: plot_domains([[range(10**9)]]), "the limits are"),
        (lambda: plot_domains([[0, 1], [0]]), "different lengths"),
        (lambda: plot_domains([0, 1]), "matrix of domains"),
        (lambda: plot_domains([]), "empty"),
        (lambda: report(demos=["nothing"]), "unknown demo"),
        (lambda: report(figure_format="bmp"), "unknown figure format"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_the_page_is_self_contained(small, cli_json):
    files = cli_json("report --figures plots --figure-format pdf")["files"]
    names = "growth", "census", "domains", "why", "cost", "left", "methods"
    drawn = [f"plots/{name}.pdf" for name in names]
    assert files == ["report.html", *drawn, "plots/tree.svg", "plots/methods.csv"]
    assert (small / files[1]).read_bytes().startswith(b"%PDF")
    page = (small / "report.html").read_text(encoding="utf-8")
    for target in re.findall(r'(?:src|href)="([^"]*)"', page):
        assert target.startswith("data:") or f'id="{target[1:]}"' in page
    images = re.findall(r'svg\+xml;base64,([^"]*)"', page)
    assert [ElementTree.fromstring(base64.b64decode(i)).tag[-3:] for i in images] == ["svg"] * 8
    assert "Theorem 1: checking a leader" in page
    assert '65,536<small class="differs">paper: 65535' in page
    assert '&ge; 400<small class="paper">paper: &lt;b&gt;577' in page
    assert "<b>6 of 7</b>" in page
    assert "<b>1</b> of them contradict" in page


@pytest.mark.usefixtures("unrendered")
def test_the_page_draws_the_runs_of_the_demo(small, monkeypatch):
    runs = experiment("ca 2 3 2 4", "doublelex")
    shown = Demo("leader-check", "A title", "A claim", "holds", {}, [], runs)
    monkeypatch.setattr(output, "ladder", None)
    (path,) = report(demos=[shown])
    assert 'id="cost"' in path.read_text(encoding="utf-8")


@pytest.mark.usefixtures("unrendered")
def test_a_table_without_finished_rows_still_gets_a_page(small):
    (path,) = report(tables=Tables(TABLES.cells[3:4], interrupted=True), demos=[])
    assert "interrupted" in path.read_text(encoding="utf-8")


@pytest.mark.usefixtures("unrendered")
def test_an_old_page_is_replaced_through_a_link_and_keeps_its_mode(small):
    (small / "old.html").write_text("old")
    (small / "old.html").chmod(0o640)
    (small / "link.html").symlink_to("old.html")
    report("link.html", demos=[])
    assert (small / "link.html").is_symlink()
    assert (small / "old.html").read_text(encoding="utf-8").startswith("<!doctype html>")
    assert (small / "old.html").stat().st_mode & 0o777 == 0o640


@pytest.mark.parametrize("fault", ["interrupt", "full disk"])
@pytest.mark.usefixtures("unrendered")
def test_a_failed_run_leaves_the_old_page(small, cli, monkeypatch, fault):
    def no_space(descriptor):
        raise OSError(28, "No space left on device")

    if fault == "interrupt":
        monkeypatch.setattr(output, "compute_tables", lambda progress: Tables([], True))
    else:
        monkeypatch.setattr(os, "fsync", no_space)
    (small / "report.html").write_text("old")
    assert cli("report")[0] == (130 if fault == "interrupt" else 2)
    assert [(path.name, path.read_text()) for path in small.iterdir()] == [("report.html", "old")]


@pytest.mark.parametrize(
    ("out", "message"), [("missing/page.html", "No such file"), (".", "it is a folder")]
)
def test_a_bad_path_is_refused_before_the_work(small, cli, monkeypatch, out, message):
    monkeypatch.setattr(output, "compute_tables", None)
    status, _, err = cli("report --out", out)
    assert status == 2
    assert message in err


def test_without_matplotlib_only_the_figures_are_missing(tmp_path):
    code = (
        "import sys; sys.modules['matplotlib'] = None; from lexleader.cli import main;"
        "sys.exit(main(['demo', '--list']) or main(['report']))"
    )
    done = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, cwd=tmp_path
    )
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 1)
    assert "pip install '.[plot]'" in done.stderr
    assert list(tmp_path.iterdir()) == []
