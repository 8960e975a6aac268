"""Mesa models to watch: the classroom page, the class game, and replays.

Read `visit.py` first. It takes a topic from `material/` and runs it in `simulation/`. `screen.py`
and `scene.py` give the run as data, which `web/` carries to the page, and the page draws.
`browser/` runs the lessons without the server. `game/` is the class game.
"""
