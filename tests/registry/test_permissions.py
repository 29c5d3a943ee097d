"""Every route and method against every role, on a live registry. A route that is not listed here fails."""

import re
from dataclasses import dataclass

import pytest
from django.urls import URLResolver, get_resolver

from tests.support.calls import upload
from tests.support.documents import MODEL, design, python_sheet

# `owner` owns the vendor and everything private. The next four are that user's narrower tokens.
ROLES = (
    "anonymous",
    "revoked",
    "stranger",
    "member",
    "owner",
    "read",
    "work",
    "publish",
    "account",
    "metrics",
)
USERS = {"stranger", "member", "owner"}
READERS, WORKERS, ADMINS = USERS | {"read", "work"}, USERS | {"work"}, USERS | {"account"}
OTHERS = {"stranger", "member"}


def everyone(status=200):
    return dict.fromkeys(ROLES, status)


def public(status=200):
    return everyone(status) | {"revoked": 401}


def only(roles, status=200):
    return everyone(403) | {"anonymous": 401, "revoked": 401} | dict.fromkeys(roles, status)


def private(roles, status=200):
    """To other users, it does not exist."""
    return only(roles, status) | dict.fromkeys(OTHERS, 404)


@dataclass
class Rule:
    expected: dict
    body: object = None  # JSON, or a function of the role
    before: tuple = ()  # a request by the owner, so that each role finds the same state


SHEET = "sheets/<vendor>/<component>/<version>/"
MEMBER = "vendors/<vendor>/members/<username>/"
CLOSED = only({"member", "owner", "read", "work"}) | {"anonymous": 403}
PUBLISHERS = {"member", "owner", "publish"}
PART = python_sheet("def f(x):\n    return x\n", "guarded/part", oracle={"accept": "y == x"})
DESIGN = {"design": design("guarded/part")}
PROFILE = {"name": "trial", "profile": [{"where": "x >= 0", "weight": 1}]}

RULES = {
    "GET schema/": Rule(everyone()),
    "GET docs/": Rule(everyone()),
    "GET health/": Rule(everyone()),
    "GET metrics/": Rule(only({"metrics"})),
    "GET journal/": Rule(public()),
    "GET sheets/": Rule(public()),
    "POST sheets/": Rule(only(PUBLISHERS), "upload"),
    "GET sheets/<vendor>/<component>/": Rule(public()),
    f"GET {SHEET}": Rule(public()),
    f"GET {SHEET}audits/": Rule(public()),
    f"GET {SHEET}source/": Rule(CLOSED),
    f"GET {SHEET}files/<digest>/": Rule(CLOSED),
    f"PUT {SHEET}open/": Rule(only({"owner", "account"})),
    f"DELETE {SHEET}open/": Rule(only({"owner", "account"})),
    f"PUT {SHEET}yank/": Rule(only(PUBLISHERS), {"reason": "wrong"}),
    f"DELETE {SHEET}yank/": Rule(only(PUBLISHERS)),
    "POST evaluations/": Rule(only(WORKERS, 202), DESIGN),
    "POST measurements/": Rule(only(WORKERS, 202), DESIGN),
    "POST comparisons/": Rule(only(WORKERS, 202), DESIGN),
    "POST plans/": Rule(only(WORKERS, 202), DESIGN | {"target": 0.9}),
    "POST failure-reports/": Rule(only(WORKERS, 202), {"sheet": "guarded/part", "inputs": [{"x": 1}]}),
    "POST certifications/": Rule(only(WORKERS, 202), {"sheet": "guarded/part"}),
    "POST models/": Rule(only(WORKERS, 202), {"model": MODEL}),
    "POST growth-fits/": Rule(
        only(WORKERS, 202), {"history": {"failure_times": [1, 3, 9]}, "models": ["goel-okumoto"]}
    ),
    "POST reruns/": Rule(only(WORKERS, 400), {"signature": "0" * 128}),
    "GET keys/": Rule(everyone()),
    "GET jobs/<uuid:id>/certificate/": Rule(private(READERS)),
    "GET jobs/<uuid:id>/export/": Rule(private(READERS)),
    "GET shared/jobs/<key>/certificate/": Rule(public()),
    "GET shared/jobs/<key>/export/": Rule(public()),
    "GET jobs/": Rule(only(READERS)),
    "GET jobs/<uuid:id>/": Rule(private(READERS)),
    "POST jobs/<uuid:id>/cancel/": Rule(private(WORKERS, 409)),  # it has finished
    "GET shared/jobs/<key>/": Rule(public()),
    "PUT jobs/<uuid:id>/share/": Rule(private(WORKERS)),
    "DELETE jobs/<uuid:id>/share/": Rule(private(WORKERS, 204)),
    **{
        route: rule
        for kind, body in (("designs", DESIGN), ("profiles", PROFILE))
        for route, rule in {
            f"GET {kind}/": Rule(only(READERS)),
            f"POST {kind}/": Rule(only(WORKERS, 201), lambda role, body=body: body | {"name": role}),
            f"GET {kind}/<name>/": Rule(private(READERS)),
            f"GET shared/{kind}/<key>/": Rule(public()),
            f"PUT {kind}/<name>/share/": Rule(private(WORKERS)),
            f"DELETE {kind}/<name>/share/": Rule(private(WORKERS, 204)),
            f"DELETE {kind}/<name>/": Rule(private(WORKERS, 204), before=("POST", f"{kind}/", body)),
        }.items()
    },
    "GET account/": Rule(only(READERS)),
    "POST account/signup/": Rule(everyone(400), {"username": "new", "password": "short"}),
    "POST account/login/": Rule(everyone(400), {}),
    "PUT account/password/": Rule(only(ADMINS, 400), {}),
    "GET tokens/": Rule(only(ADMINS)),
    "POST tokens/": Rule(only(ADMINS, 201), {"scopes": ["account"]}),
    "DELETE tokens/<uuid:id>/": Rule(private(ADMINS, 204)),
    "GET vendors/": Rule(public()),
    "POST vendors/": Rule(only(ADMINS, 201), lambda role: {"name": f"founded-by-{role}"}),
    "GET vendors/<vendor>/": Rule(public()),
    f"PUT {MEMBER}": Rule(only({"owner", "account"}), {}),
    f"DELETE {MEMBER}": Rule(
        only({"owner", "account"}, 204), before=("PUT", "vendors/guarded/members/temp/", {})
    ),
}


def served(patterns, prefix=""):
    for pattern in patterns:
        route = prefix + str(pattern.pattern)
        if isinstance(pattern, URLResolver):
            yield from served(pattern.url_patterns, route)
            continue
        if pattern.callback.__module__.startswith("registry.pages."):
            continue  # pages/test_permissions.py lists these
        view = getattr(pattern.callback, "cls", None)  # any other view is taken to answer GET
        methods = [name for name in view.http_method_names if hasattr(view, name)] if view else ["get"]
        route = route.replace("<str:", "<")
        route = route.removeprefix("api/v1/") if route.startswith("api/v1/") else f"/{route}"
        yield from (f"{method.upper()} {route}" for method in methods if method not in ("head", "options"))


def test_every_route_is_listed():
    assert sorted(served(get_resolver().url_patterns)) == sorted(RULES)


@pytest.fixture
def world(distributed, sandbox):
    """The caller for each role, and the address for each route."""
    owner = distributed.member("guarded")
    callers = {name: distributed.signed_up(name) for name in ("stranger", "member", "temp")}
    owner.put("vendors/guarded/members/member/", {})
    for scope in ("read", "work", "publish", "account"):
        callers[scope] = distributed.calls(owner.post("tokens/", {"scopes": [scope]})["token"])
    revoked = owner.post("tokens/", {"scopes": ["read", "work", "publish", "account"]})
    owner.delete(f"tokens/{revoked['id']}/")
    callers |= {
        "owner": owner,
        "anonymous": distributed.calls(),
        "revoked": distributed.calls(revoked["token"]),
    }
    callers["metrics"] = distributed.user("prometheus", "--scope", "metrics")

    digest = owner.publish(*PART)["files"]["code.py"]
    job = owner.wait(owner.evaluate(**DESIGN))["id"]
    owner.post("designs/", DESIGN)
    owner.post("profiles/", PROFILE)
    owned = {"jobs": job, "designs": "trial", "profiles": "trial"}
    keys = {kind: owner.put(f"{kind}/{name}/share/")["url"].split("/")[-2] for kind, name in owned.items()}
    values = {
        "vendor": "guarded",
        "component": "part",
        "version": "1.0.0",
        "digest": digest,
        "name": "trial",
        "username": "temp",
    }

    def address(route):
        particular = {"id": revoked["id"] if route.startswith("tokens") else job}
        particular["key"] = next((key for kind, key in keys.items() if kind in route), None)
        filled = re.sub(r"<(?:\w+:)?(\w+)>", lambda name: (values | particular)[name[1]], route)
        return distributed.url + filled if filled.startswith("/") else filled

    return callers, address


def test_each_role_gets_what_the_table_says(world):
    callers, address = world
    found = {}
    for key, rule in RULES.items():
        method, route = key.split()
        for role in ROLES:
            if rule.before:
                callers["owner"].request(*rule.before)
            body = rule.body(role) if callable(rule.body) else rule.body
            options = {"parts": upload(*PART)} if body == "upload" else {"body": body}
            found[key, role] = callers[role].request(method, address(route), **options).status_code

    assert found == {(key, role): rule.expected[role] for key, rule in RULES.items() for role in ROLES}
