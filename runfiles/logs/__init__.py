"""A bench's log has many samples for each step. These modules make one reading of each step.

`columns.py` takes the samples from a run, `holds.py` finds where the pressure stands still, `settling.py` finds the
settled part of each hold, and `steps.py` has the order of that.
"""
