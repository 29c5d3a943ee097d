"""Remedies that name a control, and so read differently for the command and on a page.

Any other remedy is simply the last sentence of its message. To add one here, add a member.
Its first string is stored with results and sent by the API, so it must never change.
"""

from enum import StrEnum
from typing import Self


class Remedy(StrEnum):
    for_command: str
    for_page: str

    def __new__(cls, value: str, for_command: str = "", for_page: str = "") -> Self:
        remedy = str.__new__(cls, value)
        remedy._value_, remedy.for_command, remedy.for_page = value, for_command, for_page
        return remedy

    RAISE_SAMPLES = "raise-samples", "Raise --samples.", "Raise “Samples a cell”."
    SET_SAMPLES = "set-samples", "Evaluate it with that --samples too.", "Evaluate it with that sample too."
    PROFILE_ROW_OR_SAMPLES = (
        "profile-row-or-samples",
        "Give such inputs a row of their own in the profile, or raise --samples.",
        "Give such inputs a row of their own in the profile, or raise “Samples a cell”.",
    )
    RAISE_MAX_PASSES = (
        "raise-max-passes",
        "If the loop does end, raise --max-passes.",
        "If the loop does end, raise “Most passes of a loop”.",
    )
    RAISE_TIME_BUDGET = "raise-time-budget", "Raise --time-budget.", "Raise “Time budget”."
    COMPLETE_LOG = (
        "complete-log",
        "If the log is all the use there will be, say so with --complete-log.",
        "If the log is all the use there will be, tick “The log is complete”.",
    )
    JUDGE_OR_PLAN = (
        "judge-or-plan",
        "Give the design `oracles` for them, or let `hamlet plan` say what further tests would do.",
        "Give the design `oracles` for them, or choose Plan to see what further tests would do.",
    )
    REQUIRE_TESTS = (
        "require-tests",
        "Use --evidence vendor-tested to compare tested candidates alone.",
        "Set “Least evidence” to vendor-tested to compare tested candidates alone.",
    )
    ADD_ORACLE_OR_EVALUATE = (
        "add-oracle-or-evaluate",
        "Add `oracle` to its sheet or `oracles` to the design, or use `hamlet evaluate`.",
        "Add `oracle` to its sheet or `oracles` to the design, or choose Evaluate in the editor.",
    )
    CHOOSE_OR_COMPARE = (
        "choose-or-compare",
        "Choose one, or run `hamlet compare`.",
        "Choose one, or choose Compare as what to compute.",
    )
    CERTIFY_FIRST = (
        "certify-first",
        "To plan tests for them too, run `hamlet certify` on them first.",
        "To plan tests for them too, have them audited first, from their sheets' pages.",
    )
    VENDOR_CAN_CHECK = (
        "vendor-can-check",
        "Its vendor can see why with `hamlet check` or `hamlet certify`.",
        "Its vendor can see why by having it audited.",
    )
    GIVE_EVIDENCE = (
        "give-evidence",
        "Give `failure_rate`, or `tests` and `failures`, or let `hamlet certify` test it.",
        "Give `failure_rate`, or `tests` and `failures`, or test it with `hamlet certify` on your machine.",
    )
    TRUST_OR_WASM = (
        "trust-or-wasm",
        "Use a wasm or expression executable, or pass --trust for local files that you trust.",
        "Use a wasm or expression executable, or tell the operator.",
    )
    START_DESIGN = "start-design", "`hamlet init` starts one.", "The editor has examples."
    START_DOCUMENT = (
        "start-document",
        "`hamlet init` writes one to start from.",
        "Type one in, or choose a file.",
    )
    CHOOSE_WORKSHEET = (
        "choose-worksheet",
        "Choose one: in a document with `{file: ..., sheet: ...}`, "
        "or with --sheet where the command has it. Or hide the others.",
        "Choose one: in a document with `{file: ..., sheet: ...}`, "
        "or under “Sheet of the workbook” where the form has it. Or hide the others.",
    )
    EVALUATE_FIRST = (
        "evaluate-first",
        "Run `hamlet evaluate DESIGN --json > result.json`, and give that file in the design's place.",
        "Evaluate the design in the editor, whose result gives the Markov estimates too.",
    )
    NAME_LABEL = "name-label", "Name one with --reach or `reach`.", "Name one under “Label to reach”."
    SEARCH = "search", "Try 'hamlet search'.", "Look in the catalogue."
    SEE_AUDITS = "see-audits", "See 'hamlet show'.", "See the audits on its page."
    SEE_JOBS = "see-jobs", "See 'hamlet job list'.", "See Jobs."
    SEE_TOKENS = "see-tokens", "See 'hamlet token list'.", "See Tokens."
    JOIN_VENDOR = (
        "join-vendor",
        "Ask one of its owners to add you or, if the name is free, take it with 'hamlet vendor create'.",
        "Ask one of its owners to add you or, if the name is free, create it under Vendors.",
    )
