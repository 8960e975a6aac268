"""What there is to show: lessons, scenarios and the sandbox, and the controls of each.

Read `topics.py` first, then `controls.py`.
"""
