"""One self-contained HTML page with the tables, the demos and the figures."""

import base64
import itertools
import os
import re
from collections.abc import Callable, Iterable, Sequence
from html import escape
from importlib import metadata, resources
from pathlib import Path
from string import Template
from typing import Any

from ...engine import InputError, require_choice
from ...engine.files import make_folder, require_writable, write_whole
from ...modelling.methods import MethodLike, methods_named
from ...symmetry.methods import METHODS
from ..demos import DEMOS, Demo, demo
from ..demos.propagation import PAPER_PATTERN, WEAKEST_FIRST, ladder
from ..demos.screen import badge
from ..display import as_html, whole
from ..doublelex.explaining import explain
from ..measuring.experiments import experiment
from ..measuring.replaying import replay
from ..measuring.results import Experiment
from ..measuring.tables import Cell, Tables, laid_out
from ..measuring.tables import tables as compute_tables
from . import plots

FIGURE_FORMATS = ("svg", "png", "pdf")
_FIGURES = ("growth", "census", "domains", "why", "cost", "left", "methods")
_SURVEYED = ("efpa 3 2 4 4", "bibd 7 3 2", "ca 2 4 2 7")
_NODE_LIMIT = 20_000


def survey(more: Sequence[MethodLike] = ()) -> Experiment:
    """Each general method on the paper's problems, in its own order and in two others."""
    methods = [name for name, method in METHODS.items() if not method.needs and name != "none"]
    orders = {"the method's own": None, "reverse": "reverse", "dom-w-deg": "dom-w-deg"}
    how: dict[str, Any] = {"node_limit": _NODE_LIMIT, "classes": True, "repeats": 3}
    return whole(experiment(_SURVEYED, [*methods, *more], orders, **how))


def report(
    out: str | os.PathLike[str] = "report.html",
    *,
    tables: Tables | None = None,
    demos: Iterable[str | Demo] | None = None,
    methods: Sequence[MethodLike] = (),
    figures: str | os.PathLike[str] | None = None,
    figure_format: str = "svg",
    progress: Callable[[str, float], None] | None = None,
) -> list[Path]:
    """Write the page, and return the files written. If the run fails, old files stay as they were.

    tables, demos: results or names to show; by default all are computed.
    methods: your own, to show beside DoubleLex in the figures of pruning and of search.
    figures: a folder in which each figure is saved too, as `svg`, `png` or `pdf`.
    progress: gets the current step and the share done.
    """
    plots.new_figure(1, 1)  # without matplotlib, fail before the work
    require_choice("figure format", figure_format, FIGURE_FORMATS)
    if not isinstance(tables, Tables | None):
        raise InputError(f"report: `tables` must be a result of tables(), not {tables!r}")
    chosen = [demos] if isinstance(demos, str | Demo) else list(DEMOS if demos is None else demos)
    for item in chosen:
        require_choice("demo", item.name if isinstance(item, Demo) else item, DEMOS)
    own = methods_named(methods)
    page, saved = Path(out), {}
    if figures is not None:
        make_folder(Path(figures))
        saved = {name: Path(figures, f"{name}.{figure_format}") for name in _FIGURES}
        saved |= {"tree": Path(figures, "tree.svg"), "runs": Path(figures, "methods.csv")}
    for path in (page, *saved.values()):
        require_writable(path)

    show = progress or (lambda step, share: None)
    if tables is None:
        cells = itertools.count(1)
        tables = compute_tables(progress=lambda _, n: show("tables", 0.6 * next(cells) / n))
        if tables.interrupted:
            raise KeyboardInterrupt
    results = []
    for done, item in enumerate(chosen):
        show("demos", 0.6 + 0.25 * done / len(chosen))
        results.append(item if isinstance(item, Demo) else demo(item))
    show("figures", 0.85)
    compared: list[MethodLike] = [*WEAKEST_FIRST, *own]
    # Beside the user's methods ours may run in another direction, so the demo's runs do not serve.
    runs = next((result.runs for result in results if result.runs and not own), None)
    drawn = {"growth": plots.plot_growth(tables)} if plots.finished_rows(tables) else {}
    drawn |= {
        "census": plots.plot_census(compared),
        "domains": plots.plot_domains(PAPER_PATTERN, compared),
        "why": plots.plot_explanation(explain(PAPER_PATTERN, "doublelex-chain")[0]),
        "cost": plots.plot_orders(runs or ladder(own)),
        "left": plots.plot_redundancy(),
        "methods": plots.plot_methods(surveyed := survey(own)),
    }
    images = {name: plots.to_bytes(figure) for name, figure in drawn.items()}
    tree = whole(replay("doublelex", compared[-1], problem="ca 2 3 3 9", order="reverse")).tree
    images["tree"] = tree.to_svg().encode()
    files = {page: _page(tables, results, images).encode()}
    if saved:
        files |= {saved[name]: plots.to_bytes(drawn[name], figure_format) for name in drawn}
        files |= {saved["tree"]: images["tree"], saved["runs"]: surveyed.to_csv().encode()}
    for path, content in files.items():
        write_whole(path, content)
    return list(files)


def _page(tables: Tables, demos: list[Demo], images: dict[str, bytes]) -> str:
    folder = resources.files(__package__)
    sources = {name: base64.b64encode(image).decode() for name, image in images.items()}
    cut = "<p><strong>The run was interrupted, so some cells are missing.</strong></p>"
    counts = (
        f'<section class="counts">{as_html(t, str)}</section>' for t in laid_out(tables, _cell)
    )
    links = (f'<a href="#{d.name}">{escape(d.title)}</a> {badge(d.verdict)}' for d in demos)
    page = folder.joinpath("report.html").read_text(encoding="utf-8")
    if "growth" not in images:
        page = re.sub(r'(?s)<figure class="plot" id="growth">.*?</figure>', "", page)
    return Template(page).substitute(
        sources,
        style=folder.joinpath("report.css").read_text(encoding="utf-8"),
        version=escape(metadata.version("lexleader")),
        finished=f"{sum(cell.complete for cell in tables.cells)} of {len(tables.cells)}",
        differing=sum(cell.agreement == "differs" for cell in tables.cells),
        claims=len(demos),
        false=sum(result.verdict == "false as printed" for result in demos),
        tables=cut * tables.interrupted + "".join(counts),
        contents="".join(f"<li>{link}</li>" for link in links),
        demos="".join(result.to_html() for result in demos),
    )


def _cell(cell: Cell) -> str:
    digits = f"{cell.count:,}".replace(",", ",<wbr>") if cell.count > 10**15 else f"{cell.count:,}"
    if cell.agreement == "exact":
        return digits
    kind = "differs" if cell.agreement == "differs" else "paper"
    bound = "" if cell.complete else "&ge; "
    printed = "not in the paper" if cell.paper == "-" else f"paper: {escape(cell.paper)}"
    return f'{bound}{digits}<small class="{kind}">{printed}</small>'
