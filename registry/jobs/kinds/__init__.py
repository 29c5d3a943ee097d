"""The kinds of job. A new one is a module beside these and a line below."""

from registry.jobs.kinds import certification, comparison, designs, failure_report, growth_fit, model, rerun

_ALL = (
    designs.EVALUATION,
    designs.MEASUREMENT,
    comparison.KIND,
    designs.PLAN,
    certification.KIND,
    failure_report.KIND,
    model.KIND,
    growth_fit.KIND,
    rerun.KIND,
)
KINDS = {kind.name: kind for kind in _ALL}
