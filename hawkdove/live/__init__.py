"""Mesa models to watch: the classroom page, the class game, and replays.

Read `visit.py` first. It takes a topic from `material/` and runs it in `simulation/`. `screen.py`
has `drawing/` picture the run, and `web/` carries that to the browser. `game/` is the class game.
"""
