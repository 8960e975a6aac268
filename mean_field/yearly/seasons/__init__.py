"""What is special to the life cycle of `seasons`. Read `aggregated_model.py` first.

That and `demography` have the papers' closed forms. `by_experience` has adults whose rates follow
their own encounters. `theory` lists the functions that `mean_field` calls for this kind.
"""
