"""Errata: short conditions under which a component is known to fail. docs/errata.md has the method."""
