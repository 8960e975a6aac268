"""The Solara page and its server."""
