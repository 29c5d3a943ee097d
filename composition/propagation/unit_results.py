"""All that came of running one unit of points, whatever their weights. It is what is cached."""

from dataclasses import dataclass, field

from composition.propagation.arrivals import Points
from composition.propagation.compiled import Examples
from composition.propagation.recorders import PathCounts
from composition.reuse.packing import pack, unpack
from datasheets.errors import Problem
from datasheets.variables import Floats


@dataclass
class UnitResult:
    """Sources are numbered by their place in the unit. `watched` is the weight of each that arrivals follow.

    `executions` are the points that `run` executed, by batch. A result in which a component hung, died
    or was impure might come out otherwise next time, and so is not `repeatable`.
    """

    run: str
    watched: Floats
    paths: list[PathCounts] = field(default_factory=list)
    arrivals: dict[int, Points] = field(default_factory=dict)
    examples: Examples = field(default_factory=Examples)
    executions: dict[str, int] = field(default_factory=dict)
    warnings: list[Problem] = field(default_factory=list)
    repeatable: bool = True

    @property
    def has_rates(self) -> bool:
        return any(counts.has_rates for counts in self.paths)

    def packed(self) -> bytes:
        header = {
            "run": self.run,
            "paths": len(self.paths),
            "arrivals": [(at, list(points.inputs)) for at, points in self.arrivals.items()],
            "examples": self.examples.to_json(),
            "executions": self.executions,
        }
        arrays = [self.watched, *(array for counts in self.paths for array in counts)]
        for inputs, *others in self.arrivals.values():
            arrays += [*inputs.values(), *others]
        return pack(header, arrays)

    @classmethod
    def unpacked(cls, content: bytes | None) -> "UnitResult | None":
        if not (found := unpack(content)):
            return None
        header, arrays = found[0], iter(found[1])
        return cls(
            run=header["run"],
            watched=next(arrays),
            paths=[PathCounts(*(next(arrays) for _ in PathCounts._fields)) for _ in range(header["paths"])],
            arrivals={
                at: Points(
                    {name: next(arrays) for name in names}, *(next(arrays) for _ in Points._fields[1:])
                )
                for at, names in header["arrivals"]
            },
            examples=Examples.from_json(header["examples"]),
            executions=header["executions"],
        )
