"""The reliability of a design, computed from its components.

The names in `__all__` are the public interface. They load on first use, so that the command starts quickly.
"""

from typing import TYPE_CHECKING

from datasheets.lazy import lazy_names

if TYPE_CHECKING:
    from composition.designs.design import Design
    from composition.designs.loading import load_design, parse_design
    from composition.evaluation import evaluate
    from composition.measurement import Measurement, measure
    from composition.models import solve_model
    from composition.procurement.comparison import compare
    from composition.procurement.market import Market
    from composition.procurement.market_loading import load_market, parse_market
    from composition.procurement.planning import Plan, plan
    from composition.procurement.results import Comparison
    from composition.results import Evaluation
    from composition.reuse.workspace import Workspace

__all__ = [
    "Comparison",
    "Design",
    "Evaluation",
    "Market",
    "Measurement",
    "Plan",
    "Workspace",
    "compare",
    "evaluate",
    "load_design",
    "load_market",
    "measure",
    "parse_design",
    "parse_market",
    "plan",
    "solve_model",
]

if not TYPE_CHECKING:
    __getattr__ = lazy_names(
        __name__,
        {
            "designs.design": ["Design"],
            "designs.loading": ["load_design", "parse_design"],
            "evaluation": ["evaluate"],
            "measurement": ["Measurement", "measure"],
            "models": ["solve_model"],
            "procurement.comparison": ["compare"],
            "procurement.results": ["Comparison"],
            "procurement.market": ["Market"],
            "procurement.market_loading": ["load_market", "parse_market"],
            "procurement.planning": ["Plan", "plan"],
            "results": ["Evaluation"],
            "reuse.workspace": ["Workspace"],
        },
    )
