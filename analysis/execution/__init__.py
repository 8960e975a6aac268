"""Running replicates here, on local cores or on a cluster. Read `replicates.py` first."""
