"""schemathesis against the schema of a live registry: no server error, and no answer outside the schema."""

from contextlib import nullcontext, suppress

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis.errors import Unsatisfiable
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from registry.api.description import openapi
from tests.support.calls import upload
from tests.support.documents import MODEL, design, python_sheet

CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_schema_conformance,
]
DESIGN = design("fuzzed/part")
PART = python_sheet("def f(x):\n    return x\n", "fuzzed/part", oracle={"accept": "y == x"})
# Random requests seldom get past validation, so each operation is also sent one that does.
VALID_BODIES = {
    "submit_evaluation": {"design": DESIGN},
    "submit_measurement": {"design": DESIGN},
    "submit_comparison": {"design": DESIGN},
    "submit_plan": {"design": DESIGN, "target": 0.9},
    "submit_certification": {"sheet": "fuzzed/part"},
    "submit_failure_report": {"sheet": "fuzzed/part", "inputs": [{"x": 1}]},
    "submit_model": {"model": MODEL},
    "submit_growth_fit": {"history": {"counts": [20, 10]}, "models": ["goel-okumoto"]},
    "save_design": {"design": DESIGN},
    "save_profile": {"name": "trial", "profile": [{"x": 1}]},
    "sign_up": {"username": "fuzzed-newcomer", "password": "correct horse battery"},
    "log_in": {"username": "of-fuzzed", "password": "correct horse battery"},
    "create_token": {"scopes": ["read"]},
    "create_vendor": {"name": "fuzzed-too"},
    "set_member": {"role": "owner"},
    "yank_sheet": {"reason": "wrong"},
}


@pytest.fixture(scope="module")
def target(distributed):
    user = distributed.member("fuzzed")
    digest = user.publish(*PART)["files"]["code.py"]
    job = user.wait(user.post("certifications/", VALID_BODIES["submit_certification"], 202))["id"]
    user.post("designs/", VALID_BODIES["save_design"])
    user.post("profiles/", VALID_BODIES["save_profile"])
    known = {
        "vendor": "fuzzed",
        "component": "part",
        "version": "1.0.0",
        "digest": digest,
        "id": job,
        "name": "trial",
        "username": "of-fuzzed",
    }
    schema = schemathesis.openapi.from_dict(user.get("schema/"))
    # What deletes goes last, so that the others find something.
    operations = sorted(
        (each.ok() for each in schema.get_all_operations()), key=lambda each: each.method.lower() == "delete"
    )
    yield distributed.url, user, known, operations
    for waiting in user.get("jobs/?page_size=200")["results"]:
        user.request("POST", f"jobs/{waiting['id']}/cancel/")


def test_the_schema_is_generated_without_a_warning(capsys):
    openapi.cache_clear()
    assert "/api/v1/evaluations/" in openapi()["paths"]
    assert capsys.readouterr().err == ""


def test_successful_answers_are_within_the_schema(sandbox, target):
    _, user, known, operations = target
    signature = user.get(f"jobs/{known['id']}/certificate/")["signature"]["value"]
    bodies, refused = VALID_BODIES | {"submit_rerun": {"signature": signature}}, {}
    for operation in operations:
        name = operation.definition.raw["operationId"]
        if operation.method.lower() == "delete":
            continue
        route = operation.path.removeprefix("/api/v1/")
        values = dict(known)
        if route.startswith("shared/"):
            kind = route.split("/")[1]
            values["key"] = user.put(f"{kind}/{known['id'] if kind == 'jobs' else 'trial'}/share/")[
                "url"
            ].split("/")[-2]
        parts = upload(*PART) if name == "publish_sheet" else None
        response = user.request(
            operation.method.upper(), route.format(**values), bodies.get(name), parts=parts
        )
        operation.Case(path_parameters=values).validate_response(response, checks=CHECKS)
        if not response.is_success:
            refused[name] = response.status_code
    assert refused == {"change_password": 400, "read_metrics": 403, "cancel_job": 409}


@pytest.mark.parametrize("examples", [4, pytest.param(150, marks=pytest.mark.full)])
def test_generated_requests_get_no_server_error_and_no_answer_outside_the_schema(sandbox, target, examples):
    url, user, known, operations = target
    headers = {"Authorization": f"Bearer {user.token}"}
    for operation in operations:
        for mode in GenerationMode:

            @seed(1)
            @settings(
                max_examples=examples,
                deadline=None,
                database=None,
                phases=[Phase.generate],
                suppress_health_check=list(HealthCheck),
            )
            @given(operation.as_strategy(generation_mode=mode))
            def attempt(case):
                case.call_and_validate(base_url=url, headers=headers, checks=CHECKS)
                if (
                    case.path_parameters and case.path_parameters.keys() <= known.keys()
                ):  # again, at something that exists
                    case.path_parameters = {name: known[name] for name in case.path_parameters}
                    case.call_and_validate(base_url=url, headers=headers, checks=CHECKS)

            # An operation without parameters has no way of being wrong.
            with suppress(Unsatisfiable) if mode is GenerationMode.NEGATIVE else nullcontext():
                attempt()
    user.get("account/")  # the token held throughout, so the requests got past the door
