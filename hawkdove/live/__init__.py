"""Mesa models to watch: the classroom page and replays. Only `web` needs Solara.

Read `visit.py` first.
"""
