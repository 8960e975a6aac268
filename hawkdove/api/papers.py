"""The papers' figures and claims, recomputed."""

from analysis.execution.workers import Pool
from analysis.papers.reproduction import paper_names, reproduce_papers
from analysis.papers.result import Reproduction
from analysis.progress import progress
from analysis.storage.store import Out


def reproduce(
    paper: str | None = None,
    *,
    out: Out = None,
    seed: int | None = None,
    workers: int | None = None,
) -> Reproduction:
    """Check a paper's claims and redraw its figures, with agents laid over the curves.

    `paper` is "sanchez", "auger", "poggiale", "chambon" or "marva"; by default, all five. `out`
    gets `report.html`, `claims.csv`, and `figures/` with each figure as PNG and PDF. The seed
    moves only the agents in the figures, never a claim.
    """
    names = paper_names(paper)
    with progress("Working"), Pool(workers) as pool:
        return reproduce_papers(names, pool, seed, out)
