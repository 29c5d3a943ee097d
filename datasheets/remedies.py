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
    RAISE_TIME_BUDGET = "raise-time-budget", "Raise --time-budget.", "Ask for a coarser precision."
    REQUIRE_TESTS = (
        "require-tests",
        "Use --evidence vendor-tested to compare tested candidates alone.",
        "Set “Least evidence” to vendor-tested to compare tested candidates alone.",
    )
    TEST_OR_MEASURE = (
        "test-or-measure",
        "Ask for tests of the inputs in use, or run `hamlet measure`.",
        "Ask for tests of the inputs in use, or choose Measure in the editor.",
    )
    ADD_ORACLE_OR_EVALUATE = (
        "add-oracle-or-evaluate",
        "Add `oracle` to its sheet, or use `hamlet evaluate`.",
        "Add `oracle` to its sheet, or choose Evaluate in the editor.",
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
