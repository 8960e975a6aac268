"""What is special to the life cycle of `seasons`. Read `aggregated_model.py` first.

It has the papers' closed forms. `by_experience` has adults whose rates follow their own encounters.
"""
