"""Mesa models to watch: the classroom page, the class game, and replays.

Read `session.py` first. It takes a topic from `lessons/` and runs it in `simulation/`.
`page_updates.py` and `drawing_data.py` give the run as data, which `web/` carries to the page, and
the page draws. `browser/` runs the lessons without the server. `game/` is the class game.
"""
