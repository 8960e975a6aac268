"""The Python function behind each command. `hawkdove` exports them.

Read `runs.py` first.
"""
