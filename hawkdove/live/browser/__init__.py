"""The classroom that runs in the student's browser. Read `page.py` first.

`catalogue.py` describes each lesson as data. `programs.py` prints its `agents`' rates and its
`equations` as JavaScript. `engine/` has the worker that runs them, and that answers the page as the
server does.
"""
