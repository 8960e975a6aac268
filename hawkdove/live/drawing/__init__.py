"""A run as plain shapes, which become SVG for a browser or pixels for a GIF.

Read `board.py` first.
"""
