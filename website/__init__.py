"""The manual as a web site. `make docs` runs `__main__.py`."""
