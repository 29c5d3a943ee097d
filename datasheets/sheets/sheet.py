"""A checked data sheet."""

import itertools
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from datasheets.errors import InputError, Problem
from datasheets.executables.base import Executable
from datasheets.files.large import Content
from datasheets.regions.partition import Partition
from datasheets.remedies import Remedy
from datasheets.sheets import audits
from datasheets.sheets.evidence import ALWAYS_FAILS, Counts, Evidence, Grade, weakest
from datasheets.sheets.examples import Examples
from datasheets.sheets.oracle import Oracle, WeakOracle
from datasheets.sheets.variable_specs import variables_to_json
from datasheets.variables import Columns, Variables

_MOST_PROBLEMS = 20


@dataclass(frozen=True)
class Subdomain:
    """`place` is where it is written, for messages.

    `unconfirmed` is the evidence that it had before audits agreed with it, if they did.
    An `erratum` is a known fault, and may have a failing input as its `example`.
    """

    name: str
    where: str
    evidence: Evidence | None
    profile_independent: bool
    place: str
    unconfirmed: Evidence | None = field(default=None, compare=False)
    erratum: bool = False
    example: Mapping[str, Any] | None = field(default=None, compare=False)

    @property
    def immune_to_spikes(self) -> bool:
        counts = self.evidence and self.evidence.counts
        return self.profile_independent or bool(counts and counts.exhaustive and not counts.failures)


@dataclass(frozen=True, eq=False)
class Sheet:
    """A proved sheet has the one subdomain `all`, whose rate is 0.

    An oracle that was found to be weak is in `weak_oracle`, and `oracle` is then None. Where a registry's
    errata have been added, `published` is the sheet without them.
    """

    name: str
    version: str
    summary: str
    provides: str | None
    price: float | None
    proved: bool
    subdomains: tuple[Subdomain, ...]
    partition: Partition
    executable: Executable
    oracle: Oracle | None
    document: Mapping[str, Any]
    files: Mapping[str, Content]
    digest: str
    warnings: tuple[Problem, ...] = ()
    contradictions: tuple[Problem, ...] = ()
    weak_oracle: WeakOracle | None = None
    examples: Examples | None = None
    published: "Sheet | None" = None

    @property
    def vendor(self) -> str:
        return self.name.partition("/")[0]

    @property
    def component(self) -> str:
        return self.name.partition("/")[2]

    @property
    def reference(self) -> str:
        return f"{self.name}@{self.version}"

    @property
    def inputs(self) -> Variables:
        return self.executable.signature.inputs

    @property
    def outputs(self) -> Variables:
        return self.executable.signature.outputs

    @property
    def raises(self) -> tuple[str, ...]:
        return self.executable.signature.raises

    @property
    def types(self) -> list[dict[str, str]]:
        """Of its inputs and outputs. Sheets with the same can vote together, and judge each other."""
        return [
            {name: variable.shape for name, variable in side.items()} for side in (self.inputs, self.outputs)
        ]

    @property
    def is_tested_unlike_use(self) -> bool:
        """Whether its tests are examples, or generated texts or lists, which use need not resemble."""
        return bool(self.examples or self.partition.space.picks)

    def draw_tests(self, subdomain: int, count: int, random: np.random.Generator) -> Iterator[Columns] | None:
        """Independent draws from its examples there, or else from all of it. None means too thin."""
        from_examples = self.examples.drawn(subdomain, count, random) if self.examples else None
        return from_examples or self.partition.sampler(subdomain).independent(count, random)

    @property
    def stated_oracle(self) -> Oracle | None:
        """The oracle that the sheet gives, weak or not."""
        return self.weak_oracle.oracle if self.weak_oracle else self.oracle

    @property
    def grade(self) -> Grade:
        """Beside errata, what cannot be tested is taken always to fail. That is no claim to be graded."""
        evidence = [subdomain.evidence for subdomain in self.subdomains if subdomain.evidence]
        return weakest(one.grade for one in evidence if not (self.errata and one == ALWAYS_FAILS))

    @property
    def errata(self) -> tuple[Subdomain, ...]:
        """They are its first subdomains."""
        return tuple(itertools.takewhile(lambda subdomain: subdomain.erratum, self.subdomains))

    @property
    def identity(self) -> Hashable:
        """Equal for copies that differ only in such things as price, and so rest on the same tests."""
        evidence = tuple(subdomain.evidence for subdomain in self.subdomains)
        return self.reference, self.executable.digest, self.partition.key, evidence

    def require_evidence(self) -> list[Evidence]:
        """The evidence of each subdomain, without which a sheet cannot be published or evaluated."""
        bare = [subdomain for subdomain in self.subdomains if not subdomain.evidence]
        if bare:
            raise InputError.of(
                Problem(
                    "no-evidence",
                    subdomain.place,
                    f"the subdomain {subdomain.name} has no evidence.",
                    remedy=Remedy.GIVE_EVIDENCE,
                )
                for subdomain in bare[:_MOST_PROBLEMS]
            )
        return [subdomain.evidence for subdomain in self.subdomains if subdomain.evidence]

    def with_weak_oracle(self, problem: Problem | None) -> "Sheet":
        """The sheet with no oracle, with `problem` as a warning, and with all of its evidence `claimed`.

        Counts are kept, but for those of audits that only agreed. With no `problem`, nothing changes.
        """
        if problem is None or self.oracle is None:
            return self
        return replace(
            self,
            oracle=None,
            weak_oracle=WeakOracle(self.oracle, problem),
            subdomains=tuple(map(_only_claimed, self.subdomains)),
            warnings=(*self.warnings, problem),
        )

    def with_audits(self, results: Sequence[Mapping[str, Counts]]) -> "Sheet":
        """The sheet in the light of all of a registry's audits of it, each being counts by subdomain."""
        subdomains, contradictions = [], []
        for subdomain in self.subdomains:
            tested = [counts[subdomain.name] for counts in results if subdomain.name in counts]
            stated = subdomain.evidence
            if not stated or not any(counts.tests for counts in tested):
                subdomains.append(subdomain)
                continue
            found = audits.pool(tested)
            contradicted = audits.contradicts(found, stated, audits.FALSE_ALARM / len(self.subdomains))
            evidence = audits.after_audit(stated, found, contradicted=contradicted, proved=self.proved)
            independent = subdomain.profile_independent and not contradicted
            unconfirmed = None if contradicted else subdomain.unconfirmed or stated
            audited = replace(
                subdomain, evidence=evidence, profile_independent=independent, unconfirmed=unconfirmed
            )
            subdomains.append(_only_claimed(audited) if self.weak_oracle else audited)
            if contradicted:
                message = (
                    f"{found.failures:,} of {found.tests:,} independent tests of {subdomain.name} failed, "
                    f"where the sheet gives a rate of {stated.rate:.3g}. Rely on these tests."
                )
                contradictions.append(
                    Problem("contradicted", self.reference, message, component=self.reference)
                )
        return replace(
            self,
            subdomains=tuple(subdomains),
            contradictions=tuple(contradictions),
            warnings=(*self.warnings, *contradictions[:_MOST_PROBLEMS]),
        )

    def describe(self) -> dict[str, Any]:
        """The sheet as JSON that anyone may see: it holds nothing of the executable's or oracle's source."""
        oracle = self.stated_oracle
        return {
            "format": self.document["format"],
            "name": self.name,
            "version": self.version,
            "summary": self.summary,
            "provides": self.provides,
            "price": self.price,
            "inputs": variables_to_json(self.inputs),
            "outputs": variables_to_json(self.outputs),
            "requires": self.document.get("requires"),
            **({"raises": list(self.raises)} if self.raises else {}),
            "overlap": self.document.get("overlap"),
            "proved": self.proved,
            "profile_independent": all(subdomain.profile_independent for subdomain in self.subdomains),
            "evidence": str(self.grade),
            "subdomains": [
                {"name": subdomain.name, "where": subdomain.where}
                | (subdomain.evidence.to_json() if subdomain.evidence else {})
                | ({"erratum": True, "example": subdomain.example} if subdomain.erratum else {})
                for subdomain in self.subdomains
            ],
            "executable": {"kind": self.executable.kind, "digest": self.executable.digest},
            "oracle": oracle and {"kind": oracle.kind} | ({"weak": True} if self.weak_oracle else {}),
            "digest": self.digest,
            **({"examples": self.examples.count} if self.examples else {}),
        }


def _only_claimed(subdomain: Subdomain) -> Subdomain:
    """Passing a weak oracle shows nothing, so an audit counts only where it contradicts the sheet."""
    evidence = subdomain.unconfirmed or subdomain.evidence
    return replace(subdomain, evidence=evidence and replace(evidence, grade=Grade.CLAIMED), unconfirmed=None)
