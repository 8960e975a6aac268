"""The yearly kinds on `counts`, with binomial and Poisson draws. Read `leslie.py` first."""
