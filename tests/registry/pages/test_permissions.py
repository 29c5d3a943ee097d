"""Every page and method against every role. A page that is not listed here fails."""

import json
import re

import pytest
from django.urls import URLResolver, get_resolver

from registry.accounts import users
from registry.journal.models import Entry
from tests.support.documents import MODEL, design, sheet
from tests.support.pages import PASSWORD, Reader, another_session, editing, signed_in

# `owner` owns the vendor and everything private. `disabled` was an owner too, and still has the cookie.
ROLES = ("anonymous", "disabled", "stranger", "member", "owner")
SIGN_IN = "sign in"


def public(status=200):
    return dict.fromkeys(ROLES, status)


def users_only(status=200, stranger=None, member=None):
    nobody = {"anonymous": SIGN_IN, "disabled": SIGN_IN}
    return nobody | {"stranger": stranger or status, "member": member or status, "owner": status}


def private(status=200):
    """To other users, it does not exist."""
    return users_only(status, stranger=404, member=404)


MEMBERS, OWNERS = users_only(302, stranger=403), users_only(302, stranger=403, member=403)
SHEET = "sheets/<vendor>/<component>/<version>/"
PART = sheet("guarded/part", oracle={"accept": "y == 2 * x"})
ROWS = [{"where": "x < 50", "weight": 0.5}, {"where": "x >= 50", "weight": 0.5}]
RECORDS = ("certificate/", "certificate.json", "export/")

RULES = {
    "GET ": public(),
    "GET sheets/": public(),
    "GET sheets/<vendor>/<component>/": public(302),
    f"GET {SHEET}": public(),
    f"GET {SHEET}bound/": public(),
    f"POST {SHEET}audit/": users_only(302),
    f"POST {SHEET}report/": users_only(400),
    f"POST {SHEET}yank/": MEMBERS,
    f"POST {SHEET}unyank/": MEMBERS,
    f"POST {SHEET}open/": OWNERS,
    f"POST {SHEET}close/": OWNERS,
    "GET publish/": users_only(),
    "POST publish/": users_only(200, stranger=403),
    **{f"GET {route}/": users_only() for route in ("editor", "editor/open", "models", "growth", "jobs")},
    **{f"POST {route}/": users_only(302) for route in ("editor", "models", "growth")},
    "POST editor/open/": users_only(400),
    "GET jobs/<id>/": private(),
    **{f"GET jobs/<id>/{record}": private() for record in RECORDS},
    **{f"GET shared/jobs/<key>/{record}": public() for record in ("", *RECORDS)},
    **{f"POST jobs/<id>/{action}/": private(302) for action in ("cancel", "again", "share", "unshare")},
    **{
        route: rule
        for kind in ("designs", "profiles")
        for route, rule in {
            f"GET {kind}/": users_only(),
            f"GET {kind}/<name>/": private(),
            f"GET shared/{kind}/<key>/": public(),
            **{f"POST {kind}/<name>/{action}/": private(302) for action in ("share", "unshare", "delete")},
        }.items()
    },
    "POST profiles/": users_only(302),
    "GET vendors/": public(),
    "GET vendors/<vendor>/": public(),
    "GET new-vendor/": users_only(),
    "POST new-vendor/": users_only(409),
    "POST vendors/<vendor>/members/": OWNERS,
    "POST vendors/<vendor>/members/<username>/remove/": OWNERS,
    "GET tokens/": users_only(),
    "POST tokens/": users_only(),
    "POST tokens/<id>/revoke/": private(302),
    "GET account/": users_only(),
    "POST account/": users_only(400),
    "GET sign-up/": public(403),
    "POST sign-up/": public(403),
    "GET sign-in/": public(),
    "POST sign-in/": public(400),
    "POST sign-out/": public(302),
}
FIELDS = {
    f"{SHEET}yank/": {"reason": "wrong"},
    "publish/": {"text": json.dumps(PART)},
    "editor/": editing("guarded/part"),
    "models/": {"text": json.dumps(MODEL)},
    "growth/": {"text": "FT\n1\n3\n9\n"},
    "profiles/": {"name": "new", "profile": json.dumps(ROWS)},
    "new-vendor/": {"name": "guarded"},
    "vendors/<vendor>/members/": {"username": "temp"},
    "tokens/": {"scopes": ["read"]},
    "sign-up/": {"username": "new", "password": PASSWORD},
}


def served(patterns, prefix=""):
    for pattern in patterns:
        route = prefix + re.sub(r"<\w+:", "<", str(pattern.pattern))
        if isinstance(pattern, URLResolver):
            yield from served(pattern.url_patterns, route)
        elif not route.startswith("api/v1/"):
            yield from (f"{method} {route}" for method in pattern.callback.methods if method != "HEAD")


def test_every_page_is_listed():
    assert sorted(served(get_resolver().url_patterns)) == sorted(RULES)


@pytest.fixture
def world(database):
    """The reader for each role, and the address for each route."""
    readers = {
        "owner": signed_in("owner", "guarded"),
        "anonymous": Reader(),
        "stranger": signed_in("stranger"),
    }
    readers |= {name: signed_in(name, "guarded") for name in ("member", "disabled")}
    api = readers["owner"].api
    api.put("vendors/guarded/members/disabled/", {"role": "owner"})
    users.set_active("disabled", active=False)
    signed_in("temp")
    api.publish(PART)
    job = api.finish(api.evaluate(design("guarded/part")))["id"]
    token = api.post("tokens/", {"scopes": ["read"]})["id"]
    api.post("designs/", {"design": design("guarded/part")})
    api.post("profiles/", {"name": "trial", "profile": ROWS})
    owned = {"jobs": job, "designs": "trial", "profiles": "trial"}
    keys = {kind: api.put(f"{kind}/{name}/share/")["url"].split("/")[-2] for kind, name in owned.items()}
    values = {
        "vendor": "guarded",
        "component": "part",
        "version": "1.0.0",
        "name": "trial",
        "username": "temp",
    }

    def address(route):
        key = next((key for kind, key in keys.items() if kind in route), None)
        known = values | {"id": token if route.startswith("tokens") else job, "key": key}
        return "/" + re.sub(r"<(\w+)>", lambda name: known[name[1]], route)

    return readers, address


def outcome(response):
    sent_to_sign_in = response.get("Location", "").startswith("/sign-in/?next=")
    return (
        SIGN_IN if sent_to_sign_in or b"You are not signed in" in response.content else response.status_code
    )


def test_each_role_gets_what_the_table_says(world):
    readers, address = world
    found = {}
    for key in RULES:
        method, route = key.split(" ")
        for role in ROLES:
            reader = readers[role]
            if method == "GET":
                response = reader.client.get(address(route))
            else:
                response = reader.send(address(route), **FIELDS.get(route, {}))
            found[key, role] = outcome(response)
            if "text/html" in response.get("Content-Type", "") and response.content:
                assert "script-src 'self'; style-src 'self';" in response["Content-Security-Policy"]
    assert found == {(key, role): rule[role] for key, rule in RULES.items() for role in ROLES}


def test_no_forged_form_does_anything(world):
    _, address = world
    owner = another_session("owner")
    changes = Entry.objects.count()
    for route in (key.removeprefix("POST ") for key in RULES if key.startswith("POST")):
        fields, token = (
            FIELDS.get(route, {}),
            {"csrfmiddlewaretoken": owner.client.cookies["csrftoken"].value},
        )
        without_token = owner.client.post(address(route), fields)
        from_elsewhere = owner.client.post(
            address(route), fields | token, headers={"Origin": "http://other.test"}
        )
        for response in (without_token, from_elsewhere):
            assert (response.status_code, "came from another site" in response.text) == (403, True), route
        if f"GET {route}" not in RULES:
            owner.get(address(route), 405)
    assert Entry.objects.count() == changes


def test_the_editor_opens_nothing_of_another_users(world):
    readers, address = world
    job = address("jobs/<id>/").split("/")[2]
    for query, status in ((f"job={job}", 404), ("design=trial", 404), ("profile=trial", 400)):
        readers["owner"].get(f"/editor/?{query}")
        readers["member"].get(f"/editor/?{query}", status)
