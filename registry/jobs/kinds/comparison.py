from composition import parse_market
from composition.options import CompareOptions
from composition.procurement.comparison import compare_under
from registry.catalogue import crowding
from registry.catalogue.markets import check_market
from registry.jobs.kinds import designs
from registry.jobs.kinds.base import JobKind, Json, Submission, Work


class ComparisonRequest(CompareOptions, designs.DesignRequest):
    pass


def prepare(request: ComparisonRequest, submission: Submission) -> Json:
    prepared = designs.in_full(request, submission)
    providers, left_out = check_market(
        prepared["design"], catalogue=submission.catalogue, profile=prepared["profile"]
    )
    return prepared | {"providers": providers, "left_out": left_out}


def run(work: Work) -> Json:
    request = work.request
    market = parse_market(
        request["design"],
        catalogue=work.catalogue,
        providers=request["providers"].__getitem__,
        profile=request["profile"],
    )
    market = crowding.noting(market, request.get("left_out", {}))
    result = compare_under(
        designs.policy_of(KIND.name, work),
        market,
        earlier=work.certified,
        progress=work.progress,
        workspace=work.workspace,
        **designs.options_asked(request),
    )
    return result.to_json()


KIND = JobKind(
    name="comparison",
    description="Rank the candidates for a design's components, as `hamlet compare` does.",
    request=ComparisonRequest,
    prepare=prepare,
    run=run,
    divisible=True,
)
