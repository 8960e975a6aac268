"""The compiled engines, `counts` and `leap`, which keep how many agents there are in each state.

`process` describes a `contest` or a `switching` as one jump process, and `rates` gives its rates.
`kernels` turns those and `events` into machine code, written with `lanes`. `exact` runs a process
event by event: in `lockstep`, or `one_by_one` if it is large. `leap` runs it many events at a time,
and `years` runs `seasons`.
"""
