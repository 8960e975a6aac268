"""The measurements that a verdict rests on. Read `collection.py` first."""
