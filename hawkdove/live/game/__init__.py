"""The class as the population: students play hawk or dove on their phones.

Read `game.py` first. `rules.py` is one round in numbers, and `views.py` is what each screen shows.
"""
