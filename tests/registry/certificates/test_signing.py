"""The signature and the file, without a registry."""

import copy
import json

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from datasheets.errors import InputError
from registry.certificates import signing, trust
from registry.jobs.differences import differences

KEY = Ed25519PrivateKey.from_private_bytes(bytes(range(32)))
PEM = trust.pem_of(KEY.public_key()).encode()
RESULT = {
    "design": "D\u00e9j\u00e0 \U0001f600",
    "figures": [1.0, 3e-17, 1e20, 0.1, None, True],
    "seed": 2**64 - 1,
}
SIGNED = signing.sign({"document": "hamlet-certificate", "format": 1, "result": RESULT}, KEY)
TEXT = signing.written(SIGNED)


def check(content, keys=PEM):
    certificate = signing.read_certificate(
        content if isinstance(content, bytes) else content.encode(), where="c"
    )
    trust.require_signature(certificate, trust.read_keys(keys, where="k"), where="c", source="k")
    return certificate


def refusal(content, keys=PEM):
    with pytest.raises(InputError) as caught:
        check(content, keys)
    return caught.value.problems[0].code


def test_what_is_signed_is_the_canonical_json_written_out_by_hand():
    canonical = (
        '{"document":"hamlet-certificate","format":1,"result":{"design":"D\u00e9j\u00e0 \U0001f600",'
        '"figures":[1,3e-17,100000000000000000000,0.1,null,true],"seed":"18446744073709551615"},'
        f'"signature":{{"algorithm":"Ed25519","key":"{SIGNED["signature"]["key"]}"}}}}'
    )
    assert KEY.sign(canonical.encode()).hex() == SIGNED["signature"]["value"]


@pytest.mark.parametrize(
    "saved",
    [
        TEXT.encode(),
        json.dumps(SIGNED, sort_keys=True, separators=(",", ":"), ensure_ascii=False).encode(),
        json.dumps(SIGNED, indent="\t", ensure_ascii=False).encode("utf-16"),
        TEXT.replace("\n", "\r\n").encode("utf-8-sig"),
        TEXT.replace("1.0,", "1,")
        .replace("1e+20", "100000000000000000000")
        .replace("3e-17", "3.0E-17")
        .encode(),
    ],
    ids=["as served", "sorted", "PowerShell", "Notepad", "JavaScript"],
)
def test_it_holds_however_the_file_was_saved(saved):
    assert check(saved) == SIGNED


def altered(value):
    """Every way of changing one value, dropping one, or adding one."""
    if not isinstance(value, dict | list):
        yield from ("other", 0.5, [value])
        return
    yield value | {"note": "approved"} if isinstance(value, dict) else [*value, None]
    for key in value if isinstance(value, dict) else range(len(value)):
        shorter = copy.copy(value)
        del shorter[key]
        yield shorter
        for other in altered(value[key]):
            changed = copy.copy(value)
            changed[key] = other
            yield changed


def test_no_field_can_be_changed_dropped_or_added():
    codes = [refusal(json.dumps(forged)) for forged in altered(SIGNED)]
    assert len(codes) > 50
    assert set(codes) == {"bad-signature", "unknown-key", "not-a-certificate", "unknown-format"}


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (TEXT.replace('"seed"', '"design": "better", "seed"'), "duplicate-key"),
        (TEXT.replace('"result"', '"r\\u0065sult": {}, "result"'), "duplicate-key"),
        (TEXT.replace("0.1", "0.10000000000000002"), "bad-signature"),
        (TEXT.replace("true", "1"), "bad-signature"),
        (TEXT.replace("null", "NaN"), "bad-signature"),
        (TEXT.replace("0.1", "9" * 5000), "bad-signature"),
        (TEXT.replace('"seed"', '"\\ud800"'), "bad-signature"),
        (TEXT + "# approved for flight", "not-a-certificate"),
        (TEXT[:-40], "not-a-certificate"),
        ("[" * 100_000, "not-a-certificate"),
        ("", "not-a-certificate"),
    ],
    ids=range(11),
)
def test_a_file_that_readers_could_take_in_two_ways_is_refused(text, code):
    assert refusal(text) == code


def test_a_key_that_the_certificate_brings_along_is_not_believed():
    forger = Ed25519PrivateKey.generate()
    carried = {"keys": [{"public_key": trust.pem_of(forger.public_key())}]}
    forged = signing.sign(SIGNED | carried, forger)
    assert refusal(json.dumps(forged)) == "unknown-key"
    forged["signature"]["key"] = SIGNED["signature"]["key"]
    assert refusal(json.dumps(forged)) == "bad-signature"


def test_key_files():
    other = trust.pem_of(Ed25519PrivateKey.generate().public_key()).encode()
    assert check(TEXT, (other + PEM).decode().replace("\n", "\r\n").encode("utf-16")) == SIGNED
    revoked = {"keys": [{"public_key": PEM.decode(), "revoked_because": "It leaked"}]}
    assert refusal(TEXT, json.dumps(revoked).encode()) == "revoked-key"
    assert {refusal(TEXT, keys) for keys in (b"", TEXT.encode(), b'{"keys": [1]}', PEM[:40] + PEM[50:])} == {
        "bad-key"
    }


def test_a_rerun_may_differ_only_in_work_wording_rounding_and_new_fields():
    warning = {"code": "spike", "where": "a", "message": "old"}
    then = {
        "executions": 9,
        "rate": 3e-17,
        "bound": 1 - 1e-12,
        "profile": {"executions": 0.5},
        "warnings": [warning],
    }
    harmless = {
        "executions": 0,
        "rate": 3e-17 * (1 + 1e-13),
        "warnings": [warning | {"message": "new"}],
        "new": 1,
    }
    assert list(differences(then, then | harmless)) == []
    harmful = {"rate": 4e-17, "bound": 1 - 2e-12, "profile": {"executions": 0.6}, "warnings": []}
    fields = [each["field"] for each in differences(then, then | harmful)]
    assert fields == ["rate", "bound", "profile.executions", "warnings"]


def test_a_sampling_error_is_judged_beside_its_estimate():
    then = {"failure_probability": 0.01, "sampling_error": 0.0}
    assert list(differences(then, then | {"sampling_error": 1e-18})) == []
    assert len(list(differences(then, then | {"sampling_error": 1e-5}))) == 1
