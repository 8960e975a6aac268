"""The papers' figures, a module for each kind of scenario."""
