"""One report for each result, made from its JSON, so that local, remote and stored results read alike.

`report.py` defines a report, and `kinds/` builds one for each kind of result. Three renderers show any
report: `cli/terminal.py`, `pages/results.py` and `exports/spreadsheets.py`. Nothing here needs Django.
"""
