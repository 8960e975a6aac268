"""The classroom that runs in the student's browser. Read `page.py` first.

`catalogue.py` describes each lesson as data, and `programs.py` generates its rates and equations as
JavaScript. `engine/` has the worker that runs them; it answers the page as the server does.
"""
