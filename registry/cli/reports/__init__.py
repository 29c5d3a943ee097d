"""The reports that only the command shows. Those of results are in registry/reports/."""
