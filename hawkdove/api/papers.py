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

    Args:
        paper: "sanchez", "auger", "poggiale", "chambon" or "marva". The default is all five.
        out: A folder for `report.html`, `claims.csv`, and each figure as PNG and PDF.
        seed: Fixes the agents in the figures. No claim depends on it.
        workers: How many local processes to use. The default is one for each core.

    Returns:
        The claims, each beside what was computed.

    Raises:
        InputError: There is no such paper.

    Example:
        >>> claims = hawkdove.reproduce("marva", seed=1, workers=1).claims
        >>> set(claims["paper"])
        {'marva'}
    """
    names = paper_names(paper)
    with progress("Working"), Pool(workers) as pool:
        return reproduce_papers(names, pool, seed, out)
