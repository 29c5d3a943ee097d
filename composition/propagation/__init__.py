"""Carrying a profile through a design.

1. `sources`: a *source* is a set S_i of points that start at one place, a profile row or a cell.
2. `interpreter`: its points are run through the real executables, by the three rules of section 5.1.
3. `recorders`: what befalls them is counted, with no weights or rates, so that the counts can be cached.
4. `flow`: equation 2 turns the counts into the profile at each step, and equation 1 that into failure.

`construction` drives these. Every amount is kept twice: *failure-free*, as if no component had failed
earlier, and *surviving*, which is the part of it that has not failed yet.
"""
