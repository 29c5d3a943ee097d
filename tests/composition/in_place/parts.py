"""Components with oracles, for the tests of the method in-place."""

from tests.builders import integer, sheet

HUGE = integer(0, 2**40)
SAME = {"kind": "expression", "outputs": {"x": "x"}}


def faulty(where, evidence=(1000, 0), **keys):
    """It should hand x back, and is wrong `where`."""
    subdomains = evidence if isinstance(evidence, dict) else {"true": evidence}
    return sheet(subdomains, f"x + (1 if {where} else 0)", **{"oracle": SAME} | keys)


def python(source, evidence=(1000, 0), oracle="def g(x):\n    return x\n", **keys):
    """The component is the function f of `source`, and its oracle g."""
    files = {"f.py": source.encode()}
    if oracle:
        files["g.py"] = oracle.encode()
        keys["oracle"] = {"kind": "python", "file": "g.py", "function": "g"}
    executable = {"kind": "python", "file": "f.py", "function": "f"}
    return sheet({"true": evidence}, executable=executable, files=files, **keys)


def log(counts):
    return {"log": {"x": list(counts)}, "count": list(counts.values())}


def warning(result, code):
    (found,) = (one for one in result.warnings if one.code == code)
    return found
