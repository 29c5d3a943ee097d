"""The design editor's form: a field for each section of a design, and for each option."""

from collections.abc import Mapping
from typing import Any, Self

from django.forms import BooleanField, ChoiceField, RadioSelect

from composition.designs.loading import Draft
from composition.designs.profile_reading import columns_of_log, read_profile
from composition.designs.profiles import not_a_log
from datasheets.errors import InputError, Problem, excerpt
from datasheets.files.documents import read_document
from datasheets.regions.space import Space
from datasheets.sheets.evidence import Grade
from registry.accounts.models import User
from registry.jobs.kinds import KINDS
from registry.pages.designs.writing import as_text
from registry.pages.frame import forms
from registry.saved import selectors as saved
from registry.saved.models import Kind

TASKS = {
    "evaluation": "Evaluate: how reliable is it?",
    "comparison": "Compare: which vendors are best?",
    "plan": "Plan: what testing would show the target?",
    "measurement": "Measure: run it against the oracles",
}
_SECTIONS = ("inputs", "components", "steps", "profile", "outputs", "oracles")
_RARE_OPTIONS = ("confidence", "method", "samples", "precision", "time_budget", "max_passes", "seed")
_OPTIONS = ("target", "evidence", "tests", "complete_log", *_RARE_OPTIONS)


class DesignForm(forms.PageForm):
    name = forms.line("Name")
    summary = forms.line("Summary")
    inputs = forms.code(
        "Inputs", "Each with its type and range: `x: {type: integer, min: 0, max: 99}`", rows=3
    )
    components = forms.code(
        "Components",
        "`A: vendor/component@1.0.0`. To compare, give a list of candidates, or `{provides: NAME}`.",
    )
    steps = forms.code(
        "Steps", "`run`, `vote`, `set`, `if` with `then` and `else`, `while` with `do`.", rows=7
    )
    profile = forms.code(
        "Profile", "How it will be used: `- {where: x < 10, weight: 30%}`. If blank, use is uniform.", rows=5
    )
    profile_file = forms.files(
        "Or a profile from a file", "A CSV or xlsx table, a log of real inputs, JSON Lines, or YAML."
    )
    complete_log = BooleanField(
        label="The log is complete",
        help_text="It is all the use there will be. Otherwise the bound allows for its being a sample.",
        required=False,
    )
    outputs = forms.code("Outputs", "Needed only where another design uses this one.", rows=2)
    oracles = forms.code(
        "Oracles",
        "Your own judge of a component: `A: {accept: y == 2 * x}` or `A: {component: vendor/component}`.",
        rows=2,
    )

    task = ChoiceField(label="What to compute", choices=list(TASKS.items()), widget=RadioSelect)
    target = forms.line("Target reliability", "Such as 0.999.", inputmode="decimal")
    evidence = forms.choice(
        "Least evidence",
        {"": "Any, bare claims too"} | {grade: grade for grade in Grade if grade != Grade.CLAIMED},
        "Candidates with a weaker grade are left out.",
    )
    tests = forms.line("Tests", placeholder="10000", inputmode="numeric")
    confidence = forms.line("Confidence", placeholder="0.95", inputmode="decimal")
    method = forms.choice("Method", {"": "auto", "basic": "basic", "trace": "trace", "in-place": "in-place"})
    samples = forms.line("Samples a cell", placeholder="automatic", inputmode="numeric")
    precision = forms.line("Precision", "Sample until the relative error is this small.", inputmode="decimal")
    time_budget = forms.line(
        "Time budget", "In seconds. What is cut short gets a wider bound.", inputmode="decimal"
    )
    max_passes = forms.line("Most passes of a loop", placeholder="10000", inputmode="numeric")
    seed = forms.line("Seed", placeholder="0", inputmode="numeric")

    def __init__(self, *sent: Any, user: User, **options: Any) -> None:
        super().__init__(*sent, **options)
        self.user = user
        names = saved.newest_revisions(user, Kind.PROFILE).values_list("document__name", flat=True)
        choices = {"": "None"} | {name: name for name in names.prefetch_related(None)}
        self.fields["saved_profile"] = forms.choice("Or a saved profile", choices)
        self.warnings: list[Problem] = []
        for name in ("name", "inputs", "steps"):
            self.fields[name].required = True
        for name in _OPTIONS:  # so that the page shows only the options of the chosen task
            self.fields[name].widget.attrs["data-tasks"] = " ".join(
                task for task in TASKS if _takes(task, name)
            )

    @classmethod
    def holding(cls, design: Mapping[str, Any], task: str, options: Mapping[str, Any], *, user: User) -> Self:
        texts = {name: as_text(design[name]) for name in _SECTIONS if design.get(name)}
        lines = {name: design.get(name) for name in ("name", "summary")}
        return cls(initial={**options, **texts, **lines, "task": task}, user=user)

    def clean(self) -> None:
        if (
            self.cleaned_data.get("task") == "plan"
            and "save" not in self.data
            and not self.filled(["target"])
        ):
            self.add_error("target", "A plan needs a target. Give one, such as 0.999.")

    def design(self) -> dict[str, Any]:
        design, problems = {"format": 1} | self.filled(["name", "summary"]), list[Problem]()
        for name, text in self.filled(_SECTIONS).items():
            try:
                if text.strip():
                    design[name] = read_document(text.encode(), where=name)
            except InputError as error:
                problems += error.problems
        if problems:
            raise InputError.of(problems)
        if chosen := self.cleaned_data["saved_profile"]:
            design["profile"] = saved.content_of(self.user, Kind.PROFILE, chosen)
        for name, content in self.uploads("profile_file").items():
            design["profile"] = self._profile_in(name, content, design)
        if self.cleaned_data["complete_log"] and "save" in self.data:  # options are not saved with it
            design["profile"] = _as_complete_log(design)
        return design

    def _profile_in(self, name: str, content: bytes, design: Mapping[str, Any]) -> Any:
        inputs = Draft.from_data({**design, "profile": None}, where="design").inputs
        try:
            written = read_profile(content, inputs, name=excerpt(name))
            written.build(Space(inputs), [])  # here an error can still name the row of the file
        except InputError as error:
            raise InputError.of(one.within("profile_file", one.where) for one in error.problems) from None
        self.warnings += written.warnings
        return written.to_json()

    @property
    def rare_option_is_wrong(self) -> bool:
        return any(name in self.errors for name in _RARE_OPTIONS)

    def options(self) -> dict[str, Any]:
        return self.filled([name for name in _OPTIONS if _takes(self.cleaned_data["task"], name)])


def _as_complete_log(design: Mapping[str, Any]) -> Any:
    log = columns_of_log(design.get("profile"), design.get("inputs"))
    if not isinstance(log, Mapping):
        raise not_a_log("complete_log")
    return {**log, "complete": True}


def _takes(task: str, option: str) -> bool:
    return option in KINDS[task].request.model_fields
