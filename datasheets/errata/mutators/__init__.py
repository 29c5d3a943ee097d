"""Making inputs that are likelier to fail than uniform ones, with one class for each family of types."""

from collections.abc import Sequence
from random import Random

from datasheets.errata.mutators.base import Choice, Mutator
from datasheets.errata.mutators.numbers import Calendar, Counted, Floating
from datasheets.errata.mutators.records import Fields, Maybe
from datasheets.errata.mutators.sequences import Characters, Items
from datasheets.executables.constants import Constant
from datasheets.values import (
    Date,
    DateTime,
    FixedPoint,
    Integer,
    List,
    Optional,
    Real,
    Record,
    Text,
    Variable,
)


def mutator_of(variable: Variable, constants: Sequence[Constant], random: Random) -> Mutator:
    match variable:
        case Integer() | FixedPoint():
            return Counted(variable, constants, random)
        case Date() | DateTime():
            return Calendar(variable, constants, random)
        case Real():
            return Floating(variable, constants, random)
        case Text():
            return Characters(variable, constants, random)
        case List():
            return Items(variable, constants, random, mutator_of(variable.items, constants, random))
        case Optional():
            return Maybe(variable, constants, random, mutator_of(variable.present, constants, random))
        case Record():
            fields = {name: mutator_of(field, constants, random) for name, field in variable.fields}
            return Fields(variable, constants, random, fields)
    return Choice(variable, constants, random)
