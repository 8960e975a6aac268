import pytest

from analysis.execution import chunks
from analysis.figures import style


@pytest.fixture
def small_chunks(monkeypatch):
    """Cut any work into chunks of 3 replicates."""

    def cut(work, share):
        return (span[at : at + 3] for span in work.spans for at in range(0, len(span), 3))

    monkeypatch.setattr(chunks, "cut", cut)


@pytest.fixture
def unrendered(monkeypatch):
    """Skip turning figures into pixels, which is most of the time that a small run takes."""
    monkeypatch.setattr(style, "render", lambda figure: b"")
