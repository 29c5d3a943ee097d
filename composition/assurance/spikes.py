"""Spikes (section 4.5): how many times denser than uniform the arrivals in a subdomain are.

If a set holds the share s of a subdomain's arrivals and the share u of its points, its ratio is r = s / u.
The sets tried are single points, and windows of neighbouring arrivals along each input and along a curve
through all of them. Where arrivals are a sample, r counts only as far as chance could not explain it.
A point also has at least the weight of the input that led to it, which shows gaps finer than any sample.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from composition.assurance.direct_spikes import direct_peaks
from composition.assurance.round_numbers import CHANCE_OF_A_ROUND_REAL, is_round, remainder_classes
from composition.designs.graph import Graph
from composition.propagation.arrivals import Points
from composition.propagation.construction import Construction
from composition.propagation.events import Event
from composition.propagation.flow import COLUMNS, standard_error
from composition.reuse.packing import key_of, pack, unpack
from datasheets.regions.partition import OUTSIDE
from datasheets.regions.sampling import Extent, Sampler, generator
from datasheets.regions.space import Box, hull
from datasheets.sheets.sheet import Sheet
from datasheets.variables import Array, Columns, Floats, Indices, Mask

_LOG_FALSE_ALARM = 14.0  # ln(1 / p), where p = 1e-6 is the chance that even arrivals are called a spike
_DIGITS = 52  # binary digits of a float's fraction
_LEAST_WINDOW = 16  # arrivals; windows double from there, and overlap by three quarters
_REFERENCE_POINTS = 2**14  # uniform points that measure u in a region that is not a box
_NEARLY_A_BOX = 0.9  # of its hull; a region that fills this much needs no reference points
_STANDARD_ERRORS = 5  # allowed for the estimate of a curved region's size
_LEAST_LOG = 700  # exp(-700) is still a float
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Concentration:
    """By subdomain: the peak density over uniform, and the share of arrivals on single values of reals.

    Uniform tests of a real never meet a given value, so they say nothing of that share.
    """

    ratio: Floats
    atoms: Floats
    immune: Array

    @property
    def is_uneven(self) -> bool:
        return bool(self.ratio.max() > 1 or self.atoms.any())

    @property
    def harmful_ratio(self) -> Floats:
        return np.where(self.immune, 1.0, self.ratio)

    @property
    def harmful_atoms(self) -> Floats:
        return np.where(self.immune, 0.0, self.atoms)


Concentrations = dict[tuple[int, int], Concentration]
"""By node and version."""


def unmeasured(graph: Graph) -> Concentrations:
    """The worst that arrivals could be: all on values that no test has met."""
    return {
        (at, version): Concentration(
            np.ones(len(sheet.subdomains)), np.ones(len(sheet.subdomains)), _immune(sheet)
        )
        for at, call in graph.calls.items()
        for version, sheet in enumerate(call.sheets)
    }


def without_weak_tests(found: Concentrations, graph: Graph) -> Concentrations:
    """Passing a weak oracle shows nothing, so such tests count as having met none of the arrivals."""
    changed = dict(found)
    for (at, version), one in found.items():
        if (sheet := graph.calls[at].sheets[version]).weak_oracle:
            counted = np.array([bool(evidence.counts) for evidence in sheet.require_evidence()])
            changed[at, version] = replace(
                one, atoms=np.maximum(one.atoms, counted), immune=one.immune & ~counted
            )
    return changed


def _immune(sheet: Sheet) -> Array:
    return np.array([subdomain.immune_to_spikes for subdomain in sheet.subdomains])


def measure_concentrations(construction: Construction, *, round_numbers: bool) -> Concentrations:
    """They do not depend on failure rates, and so are cached."""
    masses, sources, store = construction.flow.masses(), construction.sources, construction.scheduler.store
    scales = masses / np.array([source.watched or 1.0 for source in sources])
    grains = masses * np.array([source.grain for source in sources])
    key = construction.history and key_of(
        "spikes", construction.history, round_numbers, arrays=[scales, grains]
    )
    if key and (known := unpack(store.get(key))):
        places, arrays = known
    else:
        measured = dict(_measured(construction, scales, grains, round_numbers))
        places, arrays = list(measured), list(measured.values())
        if key and places:
            store.put(key, pack(places, arrays))
    found = {}
    for (at, version), (ratio, atoms) in zip(places, arrays, strict=True):
        found[at, version] = Concentration(
            ratio, atoms, _immune(construction.graph.calls[at].sheets[version])
        )
    return found


def with_direct_spikes(construction: Construction, measured: Concentrations) -> Concentrations:
    """Raised to what is known in closed form. With no sample, what was measured is exact already."""
    flow, cells = construction.flow, construction.compiled.cells
    found = {
        place: replace(one, ratio=one.ratio.copy(), atoms=one.atoms.copy()) for place, one in measured.items()
    }
    arrived: dict[int, Floats] = {}
    for at, index, weight, atoms, error in (
        direct_peaks(construction.compiled.design, flow.graph) if flow.sampled else ()
    ):
        if (at, 0) not in found:
            continue
        one = found[at, 0]
        if at not in arrived:
            codes, visits = flow.by_code(at, Event.VISIT)
            arrived[at] = np.zeros((len(one.ratio), COLUMNS))
            np.add.at(arrived[at], cells[at].subdomains(codes)[0], visits)
        if not (total := arrived[at][index, 0]):
            continue
        one.atoms[index] = max(one.atoms[index], min(atoms / total, 1.0))
        chance = _STANDARD_ERRORS * (error + standard_error(arrived[at][index]) / total)
        ratio = weight / total / max(1 - one.atoms[index], _ROUNDING)
        if ratio > 1 + _ROUNDING + chance:
            one.ratio[index] = max(one.ratio[index], ratio)
    return found


def _measured(
    construction: Construction, scales: Floats, grains: Floats, round_numbers: bool
) -> Iterator[tuple[tuple[int, int], Floats]]:
    for at, cells in construction.compiled.cells.items():
        points = construction.arrivals.at(at, scales, grains)
        if points is None or not len(points.code):
            continue
        for version, subdomains in enumerate(cells.subdomains(points.code)):
            specified = points._replace(code=subdomains).pick(subdomains != OUTSIDE)
            yield (at, version), _of_sheet(cells.call.sheets[version], specified, round_numbers)
        construction.progress.tick()


def _of_sheet(sheet: Sheet, points: Points, round_numbers: bool) -> Floats:
    """A row of ratios and a row of atoms."""
    found = np.array([[1.0], [0.0]]).repeat(len(sheet.subdomains), axis=1)
    if not len(points.code):
        return found
    if sheet.is_tested_unlike_use:  # Its tests may have met none of the values that arrive.
        found[1, points.code] = 1.0
        return found
    points = points.merged(points.code)
    starts = np.flatnonzero(np.diff(points.code, prepend=OUTSIDE)).tolist()
    for index, start, end in zip(points.code[starts].tolist(), starts, [*starts[1:], None], strict=True):
        sampler = sheet.partition.sampler(index)
        if extent := sampler.extent:
            found[:, index] = _of_subdomain(sampler, extent, points.pick(slice(start, end)), round_numbers)
    return found


def _of_subdomain(
    sampler: Sampler, extent: Extent, points: Points, round_numbers: bool
) -> tuple[float, float]:
    """The ratio and the share of atoms. The set with the highest lower limit of r gives its estimate."""
    total = points.weight.sum()
    share, variance = points.weight / total, points.variance / total / total
    continuous = bool(sampler.cover.continuous)
    log_points = _log_values(sampler) if continuous else extent.log_size
    one_point = np.array([math.exp(-min(log_points, _LEAST_LOG))])
    threshold = 1 + _ROUNDING + _STANDARD_ERRORS * extent.error
    certain = points.certain / total / one_point[0]
    counted, known = (
        _credible_ratio(share, variance, one_point),
        certain / _possible_shortfall(variance.sum()),
    )
    credible = np.maximum(counted, known)
    peak, atoms = (0.0, 1.0), 0.0
    if continuous:
        spread = credible <= threshold
        if round_numbers and variance.any():
            spread &= ~_round_reals(sampler, points.inputs, share, variance)
        atoms = float(share[~spread].sum())
        if atoms:
            points, share, variance = points.pick(spread), share[spread], variance[spread]
    else:
        estimates = np.where(counted >= known, share / one_point[0], certain)
        peak = float(credible.max()), float(estimates[credible.argmax()])
    if len(share) >= _LEAST_WINDOW and variance.any():
        peak = max(
            [peak, *_window_peaks(sampler, extent, points.inputs, share, np.maximum(variance, share**2))]
        )
        if round_numbers:
            peak = max([peak, *_remainder_peaks(sampler, extent, points.inputs, share, variance)])
    # The ratio is of the arrivals that are not atoms.
    return (peak[1] / max(1 - atoms, _ROUNDING) if peak[0] > threshold else 1.0), min(atoms, 1.0)


def _log_values(sampler: Sampler) -> float:
    """How many points a sample of reals can tell apart. A narrow range has so few floats that they recur."""
    found = 0.0
    for (low, high), real in zip(hull(sampler.region.boxes), sampler.region.space.real, strict=True):
        found += -math.log(_grain(low, high)) if real else math.log(high - low + 1)
    return min(found, _DIGITS * math.log(2))


def _grain(low: float, high: float) -> float:
    """The step from one float to the next, as a share of their range."""
    step, half = math.ulp(max(abs(low), abs(high))), high / 2 - low / 2
    return min(1.0, max(2.0**-_DIGITS, step / 2 / half)) if half else 1.0


def _possible_shortfall(variance: float) -> float:
    """The factor by which a sampled total, of this relative variance, may fall short of its mean.

    A count K = 1 / variance is too small by more than 1 + sqrt(2 L / K) + 2 L / K with probability at most
    exp(-L). That is Chernoff's bound on the lower tail, solved for the mean.
    """
    exponent = _LOG_FALSE_ALARM * variance
    return 1 + math.sqrt(2 * exponent) + 2 * exponent


def _poisson_limit(count: Indices) -> Floats:
    """An upper limit on the mean of a Poisson count, wrong less than once in a million times.

    Six standard deviations do for a large count. The 20 covers a small one: exp(-20) is the chance of none.
    """
    return np.asarray(count + 6 * np.sqrt(count) + 20)


def _credible_ratio(share: Floats, variance: Floats, uniform: Floats) -> Floats:
    """A lower confidence limit of r = share / uniform.

    The share rests on an effective count K = share**2 / variance. By Chernoff's bound, a Poisson count of
    mean K * exp(-t) reaches K with probability at most exp(-K * (t - 1 + exp(-t))), and that is below
    exp(-L) once t = sqrt(2 L / K) + L / K. Chance has 1 / uniform sets of this size in which to bunch the
    points, so L is raised by the logarithm of their number (Bonferroni).
    """
    log_risk = _LOG_FALSE_ALARM - np.log(np.minimum(uniform, 1))
    exponent = log_risk * variance / np.maximum(share**2, 1e-300)
    return np.asarray(share / uniform * np.exp(-np.sqrt(2 * exponent) - exponent))


def _share_of_hull(sampler: Sampler, extent: Extent) -> float:
    """How much a region fills of the least box around it."""
    dimensions, volume = sampler.region.space.volume([hull(sampler.region.boxes)])
    log_hull = math.log(volume.numerator) - math.log(volume.denominator)
    return math.exp(min(0.0, extent.log_size - log_hull)) if dimensions == sampler.cover.continuous else 0.0


def _round_reals(sampler: Sampler, inputs: Columns, share: Floats, variance: Floats) -> Mask:
    """The arrivals with a real of few digits, where there are more of them than chance would bring."""
    space, found = sampler.region.space, np.zeros(len(share), dtype=bool)
    for column, (low, high), real in zip(
        space.coordinates(inputs), hull(sampler.region.boxes), space.real, strict=True
    ):
        # A range may be so narrow that it holds few other numbers, or may not vary at all.
        if real and high > low and (rounded := is_round(column, max(abs(low), abs(high)))).any():
            chance = np.array([CHANCE_OF_A_ROUND_REAL + _grain(low, high)])
            if _credible_ratio(share[rounded].sum(), variance[rounded].sum(), chance)[0] > 1:
                found |= rounded
    return found


def _remainder_peaks(
    sampler: Sampler, extent: Extent, inputs: Columns, share: Floats, variance: Floats
) -> Iterator[tuple[float, float]]:
    """For each class of remainders of each integer: the most credible ratio, and its estimate."""
    space, filled = sampler.region.space, max(_share_of_hull(sampler, extent), 1e-300)
    reference = sampler.some(_REFERENCE_POINTS) if filled < _NEARLY_A_BOX else None
    columns, references = space.coordinates(inputs), reference and space.coordinates(reference)
    for axis, (low, high) in enumerate(hull(sampler.region.boxes)):
        for modulus, remainder in () if space.real[axis] or low == high else remainder_classes(columns[axis]):
            members = (high - remainder) // modulus - (low - 1 - remainder) // modulus
            estimate = at_most = min(members / (high - low + 1) / filled, 1.0)
            if references:
                inside = np.count_nonzero(references[axis] % modulus == remainder) + 1
                at_most = min(at_most, float(_poisson_limit(np.array(inside))) / len(references[axis]))
                estimate = min(estimate, inside / len(references[axis]))
            within = columns[axis] % modulus == remainder
            credible = _credible_ratio(share[within].sum(), variance[within].sum(), np.array([at_most]))
            yield float(credible[0]), float(share[within].sum() / estimate)


def _window_peaks(
    sampler: Sampler, extent: Extent, inputs: Columns, share: Floats, variance: Floats
) -> Iterator[tuple[float, float]]:
    """For each ordering and window size: the most credible ratio, and its estimate."""
    random = generator("windows")
    bounds = hull(sampler.region.boxes)
    filled = _share_of_hull(sampler, extent)
    # Where the region fills little of its hull, a uniform sample tells how much of it a window holds.
    reference = sampler.some(_REFERENCE_POINTS) if filled < _NEARLY_A_BOX else None
    references = _orderings(sampler, bounds, reference, random) if reference else None
    for index, (position, grain) in enumerate(_orderings(sampler, bounds, inputs, random)):
        order = np.argsort(position)
        position = position[order]
        shares, variances = (
            np.concatenate([[0.0], np.cumsum(column[order])]) for column in (share, variance)
        )
        uniform_points = np.sort(references[index][0]) if references else None
        for size in (
            _LEAST_WINDOW << doubling for doubling in range((len(order) // _LEAST_WINDOW).bit_length())
        ):
            first, after = slice(0, len(order) - size + 1, size // 4), slice(size, None, size // 4)
            low, high = position[first], position[size - 1 :: size // 4]
            estimate = at_most = np.minimum((high - low + grain) / max(filled, 1e-300), 1.0)
            if uniform_points is not None:
                inside = (
                    np.searchsorted(uniform_points, high, "right") - np.searchsorted(uniform_points, low) + 1
                )
                at_most = np.minimum(at_most, _poisson_limit(inside) / len(uniform_points))
                estimate = np.minimum(estimate, inside / len(uniform_points))
            within = shares[after] - shares[first]
            # Differences of running sums lose the lightest windows to rounding, hence the floor.
            spread = np.maximum(variances[after] - variances[first], within**2 / size)
            credible = _credible_ratio(within, spread, at_most)
            best = credible.argmax()
            yield float(credible[best]), float(within[best] / estimate[best])


def _orderings(
    sampler: Sampler, bounds: Box, points: Columns, random: np.random.Generator
) -> list[tuple[Floats, float]]:
    """Positions from 0 to 1 that are uniform if the points are uniform over the hull, each with its grain."""
    space, positions, grains = sampler.region.space, [], []
    for column, (low, high), real in zip(space.coordinates(points), bounds, space.real, strict=True):
        if real and high / 2 > low / 2:
            positions.append((column / 2 - low / 2) / (high / 2 - low / 2))
            grains.append(_grain(low, high))
        elif not real and low < high:
            offsets = (column - np.int64(low)).view(np.uint64) + random.random(len(column))
            positions.append(offsets / (high - low + 1))
            grains.append(2.0**-_DIGITS)
    orderings = list(zip(positions, grains, strict=True))
    if 1 < len(positions) <= _DIGITS // 2:
        digits = min(_DIGITS // len(positions), 16)
        scale = 2.0 ** -(digits * len(positions))
        cells = [np.minimum(position * 2**digits, 2**digits - 1).astype(np.int64) for position in positions]
        orderings.append((_interleaved(cells, digits) * scale, scale))
    return orderings


def _interleaved(cells: list[Indices], digits: int) -> Indices:
    """Morton's order, in which a run of positions is a compact patch of the space."""
    code = np.zeros_like(cells[0])
    for digit in reversed(range(digits)):
        for cell in cells:
            code = code << 1 | (cell >> digit) & 1
    return code
