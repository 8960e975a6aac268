"""Reproduce papers: check their claims, run the agents, draw the figures and write the report."""

import re
import unicodedata
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from analysis.execution.replicates import Ensemble, simulate_ensembles
from analysis.execution.workers import Pool
from analysis.figures.style import render
from analysis.papers import auger, chambon, marva, poggiale, sanchez
from analysis.papers.claims import STATUSES, TOLERANCE, Claim
from analysis.papers.paper import REPLICATES, CaptionedFigure, Paper
from analysis.papers.result import FATES, SOURCE, Reproduction, headline, without_case
from analysis.progress import progress
from analysis.reports import page
from analysis.storage.store import Out, Store, open_store
from analysis.storage.tables import to_csv
from scenario import Array, Scenario, presets
from scenario.parsing.values import checked, one_of

PAPERS = {
    "sanchez": sanchez.PAPER,
    "auger": auger.PAPER,
    "poggiale": poggiale.PAPER,
    "chambon": chambon.PAPER,
    "marva": marva.PAPER,
}
_PRINT_DPI, _SCREEN_DPI = 300, 130


@dataclass(frozen=True)
class Chapter:
    """One paper's part of the report."""

    name: str
    paper: Paper
    claims: list[Claim]
    figures: list[CaptionedFigure]

    @property
    def notes(self) -> dict[str, str]:
        """What each preset takes from the paper, and what we chose."""
        files = {name: presets.FILES[name] for name in self.paper.presets}
        return {name: presets.notes(file).partition("\n")[2] for name, file in files.items()}


def paper_names(paper: Any) -> list[str]:
    """The papers that a user means: all of them, or the one with this first author."""
    if paper is None:
        return list(PAPERS)
    if isinstance(paper, str):
        bare = "".join(
            c for c in unicodedata.normalize("NFKD", paper) if not unicodedata.combining(c)
        )
        paper = (
            re.sub(r"(?i)([\W_]*(dubreuil|et al|poster|1997|1998|2006))*\W*$", "", bare) or paper
        )
    name = checked("paper", one_of([*PAPERS, "all"]), paper)
    return list(PAPERS) if name == "all" else [name]


def reproduce_papers(names: list[str], pool: Pool, seed: int | None, out: Out) -> Reproduction:
    with open_store(out, "reproduce", {"papers": names}, seed) as store:
        chapters = [_chapter(name, pool, store) for name in names]
        figures = [captioned for chapter in chapters for captioned in chapter.figures]
        claims = [{"paper": c.name, **claim.row()} for c in chapters for claim in c.claims]
        record = {"seed": store.seed, "claims": claims, "figures": [p.name for p in figures]}
        result = Reproduction(record, partial(_report, chapters, store.seed))
        if store.folder is not None:
            _write_figures(figures, store)
            store.write("claims.csv", to_csv(result.claims))
        return result._save(store)


def _chapter(name: str, pool: Pool, store: Store) -> Chapter:
    paper = PAPERS[name]

    def simulate(scenarios: Sequence[Scenario], replicates: int) -> list[Array]:
        # The stream depends only on the scenario, so other papers do not change a figure.
        ensembles = [
            Ensemble(one, "counts", store.seed, replicates, (zlib.crc32(repr(one).encode()),))
            for one in scenarios
        ]
        counts = simulate_ensembles(ensembles, pool, store=store, label=f"{paper.title}: agents")
        return [each / one.scale for each, one in zip(counts, scenarios, strict=True)]

    with progress(f"{paper.title}: claims"):
        claims = list(paper.claims())
    return Chapter(name, paper, claims, list(paper.figures(simulate)))


def _write_figures(figures: list[CaptionedFigure], store: Store) -> None:
    with progress("Figures", len(figures)) as advance:
        for captioned in figures:
            for suffix in ("png", "pdf"):
                store.write(
                    f"figures/{captioned.name}.{suffix}",
                    render(captioned.figure, suffix, _PRINT_DPI),
                )
            advance(1)


def _report(chapters: list[Chapter], seed: int) -> str:
    return page(
        "reproduce.html",
        chapters=chapters,
        headline=headline([claim.row() for chapter in chapters for claim in chapter.claims]),
        statuses=STATUSES,
        source=SOURCE,
        fates=FATES,
        without_case=without_case,
        picture=partial(render, dpi=_SCREEN_DPI),
        seed=seed,
        replicates=REPLICATES,
        tolerance=TOLERANCE,
    )
