"""Input as people type and save it. Read `values.py` first; then `keys`, `text` and `tables`."""
