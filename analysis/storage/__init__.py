"""Results on disk. Read `store.py` first, and then `dataset.py`."""
