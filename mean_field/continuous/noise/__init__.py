"""The system-size expansion: how agents scatter about the ODE. Read `expansion.py` first."""
