"""Comparing numbers that may be tiny."""

import pytest


def approx(expected, *, rel=None, abs=None):
    """`pytest.approx` without its default absolute tolerance, within which 0 equals 1e-12."""
    if abs is None:
        rel, abs = (1e-6 if rel is None else rel), 0
    return pytest.approx(expected, rel=rel, abs=abs)  # noqa: TID251
