"""The engines, which run replicates. Read `engine.py` first: it says what an engine provides.

Each is a module or a folder, listed in `registry.py`. `jit/` has the compiled ones' tools.
"""
