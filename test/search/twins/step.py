"""Twins of the kernels of the filter and its estimators."""

from collections import defaultdict
from functools import reduce
from itertools import pairwise, product

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist, pdist
from scipy.special import logsumexp

from glmb_ros.kernels import _kernels
from glmb_ros.learning.samples import Samples


def split(start, items):
    return [items[a:b] for a, b in pairwise(start)]


def starts(lists):
    return np.cumsum([0, *map(len, lists)])


def owners(start):
    return np.arange(len(start) - 1).repeat(np.diff(start))


def unpacked(groups, start, rows, log_weight):
    """A table as a list of groups, each a list of (rows, log weight)."""
    return split(groups, list(zip(split(start, rows.tolist()), log_weight, strict=True)))


def packed(groups):
    listed = [rows for group in groups for rows, _ in group]
    return starts(groups), starts(listed), [r for rows in listed for r in rows], [w for g in groups for _, w in g]


def convolved(start, values):
    return reduce(np.convolve, split(start, values), np.ones(1))


def cardinalities(*table):
    rho = [np.bincount([len(rows) for rows, _ in g], np.exp([w for _, w in g])) for g in unpacked(*table)]
    return starts(rho), np.concatenate([[], *rho])


def tables_beside(*arguments):
    later = [[([r + arguments[8] for r in rows], w) for rows, w in group] for group in unpacked(*arguments[4:8])]
    return packed(unpacked(*arguments[:4]) + later)


def row_weights(start, rows, log_weight, count):
    return np.bincount(rows, np.exp(log_weight)[owners(start)], count)


def rows_of_the_likeliest_number(*table):
    chosen = []
    for group in unpacked(*table):
        number = np.bincount([len(rows) for rows, _ in group], [np.exp(w) for _, w in group]).argmax()
        chosen += max((entry for entry in group if len(entry[0]) == number), key=lambda entry: entry[1])[0]
    return chosen


def folded(groups, start, rows, log_weight, survival, count):
    presence, table = np.r_[survival, np.ones(count - len(survival))], unpacked(groups, start, rows, log_weight)
    for group in table:
        if sorted(len(listed) for listed, _ in group) == [0, 1]:
            (row,), w = max(group)
            presence[row] *= np.exp(w)
            group[:] = [([row], 0.0)]
    return packed(table), presence


def lone_labels(groups, start, rows, log_weight, labels, count):
    kind, shared, label = np.arange(count), [], owners(labels)
    for group in unpacked(groups, start, rows, log_weight):
        members = sorted({row for listed, _ in group for row in listed})
        if len(set(label[members])) == 1:
            kind[members] = labels[label[members]]
        else:
            shared += members
    return kind, sorted(shared)


def mixed_table(groups, start, rows, log_weight, labels, kind, *limits):
    keys, new_row = np.unique(owners(labels) * len(kind) + kind, return_inverse=True)
    table, used, _ = _kernels.condense(groups, start, new_row[rows], log_weight, len(keys), keys % len(kind), *limits)
    sets = [np.flatnonzero(new_row == row) for row in used]
    return table, starts(sets), [row for members in sets for row in members]


def regrouped(groups, start, rows, log_weight, labels, weight, outcomes, detection, log_factor, *limits):
    least, all_in_one, most, window = limits[:4]
    probability, rivals = _kernels.competition(labels, weight, outcomes, detection, log_factor)
    log_factor = np.where((detection >= 0) & (probability < least), -np.inf, log_factor)
    table, group_of = unpacked(groups, start, rows, log_weight), np.zeros(len(weight), int)
    group_of[rows] = owners(start[groups])
    claims, count = (detection >= 0) & np.isfinite(log_factor), len(table)
    edges = group_of[owners(outcomes)][claims], count + detection[claims]
    graph = coo_matrix((np.ones(claims.sum()), edges), (count + detection.max() + 1,) * 2)
    part = connected_components(graph, directed=False)[1][:count] * (not all_in_one)
    promise, ceiling = (
        np.array([logsumexp(own) for own in split(outcomes, factors)])
        for factors in (log_factor - np.log1p(rivals), log_factor)
    )
    merged, left_out = [], []
    for members in (np.flatnonzero(part == number) for number in dict.fromkeys(part)):
        unions = [
            ([row for listed, _ in parts for row in listed], sum(w for _, w in parts))
            for parts in product(*(table[g] for g in members))
        ]
        kept = len(unions)
        if len(members) > 1:
            unions.sort(key=lambda union: -union[1] - promise[union[0]].sum())
            scores = np.array([w + promise[listed].sum() for listed, w in unions])
            kept = min(most, (scores >= scores[0] - window).sum())
        merged.append(unions[:kept])
        left_out.append(logsumexp([-np.inf] + [w + ceiling[listed].sum() for listed, w in unions[kept:]]))
    return packed(merged), log_factor, left_out


def listed_or_not(chance):
    meaning = [listed for row in range(len(chance)) for listed in ([], [row])]
    return (
        2 * np.arange(len(chance) + 1),
        -np.log(np.c_[1 - chance, chance]).ravel(),
        starts(meaning),
        range(len(chance)),
    )


def factors_with_absence(outcomes, log_eta, presence):
    log_factor = log_eta + np.log(presence)[owners(outcomes)]
    log_factor[outcomes[:-1]] = np.logaddexp(log_factor[outcomes[:-1]], np.log1p(-presence))
    return log_factor


def options_with_absence(outcomes, log_eta, presence, log_factor, detection):
    options = [
        [(-np.log1p(-p), [], -1), (-log_eta[miss] - np.log(p), [miss], -1)]
        + [(-log_factor[o], [o], detection[o]) for o in range(miss + 1, end)]
        for p, (miss, end) in zip(presence, pairwise(outcomes), strict=True)
    ]
    cost, meaning, column = ([option[i] for row in options for option in row] for i in range(3))
    return starts(options), cost, starts(meaning), range(len(log_eta)), column


def sorted_points(points, most):
    usable = [i for i, point in enumerate(points) if (np.abs(point) <= most).all()]
    return sorted(usable, key=lambda i: tuple(points[i])), len(points) - len(usable)


def new_tags(chosen, stamp, serial, index):
    return [[serial + k, stamp, index + k, stamp] for k in chosen]


def tags_after(tags, row, detection, chosen, stamp):
    return [[*tags[row[o], :3], stamp if detection[o] >= 0 else tags[row[o], 3]] for o in chosen], row[chosen]


def mixed_rows(start, members, weight, tags, features):
    sets = split(start, members)
    shares = [w for own in sets for w in weight[own] / weight[own].sum()]
    means = [weight[own] @ features[own] / weight[own].sum() for own in sets]
    return shares, [tags[own[weight[own].argmax()]] for own in sets], means


def courses(mean, P, d, most):
    x, y = mean[:, d : d + 2].T
    slope = np.c_[-y, x] / (x * x + y * y)[:, None]
    return np.arctan2(y, x), np.fmin(np.einsum("ni,nij,nj->n", slope, P[:, d : d + 2, d : d + 2], slope), most)


def in_space(mean, P, d):
    A = np.zeros((9, mean.shape[1]))
    A[:6, : 2 * d] = np.kron(np.eye(2), np.eye(3, d))
    return mean @ A.T, A[:6] @ P @ A[:6].T


def followed_mixtures(*arrays):
    return np.r_[arrays[0], arrays[4][1:] + arrays[0][-1]], *(np.r_[arrays[i], arrays[i + 4]] for i in (1, 2, 3))


def mixed_mixtures(start, weight, mean, P, sets, members, share):
    own = [range(start[row], start[row + 1]) for row in members]
    c = [c for components in own for c in components]
    return starts(own)[sets], weight[c] * share[owners(starts(own))], mean[c], P[c]


def born_mixtures(positions, R, spread, shares, speeds, units):
    (n, d), shares = positions.shape, shares if shares.size else np.ones((len(positions), 1))
    row, speed = shares.nonzero()
    mean, P = np.zeros((len(row), d + len(spread))), np.zeros((len(row), d + len(spread), d + len(spread)))
    mean[:, :d], P[:, :d, :d], P[:, d:, d:] = positions[row], R[row], spread
    P[:, d : 2 * d, d : 2 * d] *= ((speeds[speed] * (units[row] if units.size else 1)) ** 2)[:, None, None]
    return row.searchsorted(np.arange(n + 1)), shares[row, speed], mean, P


def surviving(start, weight, mean, P, p_s, limit, lost):
    beyond = np.sqrt((P[:, 0, 0] + P[:, 1, 1]) / 2) > limit[owners(start)] if limit.size else False
    weight = weight * p_s * np.where(beyond, lost, 1)
    eta = np.bincount(owners(start), weight, len(start) - 1)
    return weight / eta[owners(start)], eta


def total(values):
    return values.sum()


def are_finite(values):
    return np.isfinite(values).all()


def binned(classes, bins, values, weights, least_classes, bin_count):
    sums = np.zeros((max(least_classes, classes.max() + 1), bin_count, 2))
    for index, number, value, weight in np.broadcast(classes, bins, values, weights):
        sums[index, number] += 0 if np.isnan(value) else (weight, weight * value)
    return sums


def faded(old, new, weight, memory, most, longest):
    taken, old = np.minimum(weight, most), np.concatenate([old, 0 * new[len(old) :]])
    kept = 1 - np.maximum(taken / memory, np.minimum(weight, 1) / longest)
    return old * kept + new * taken / np.maximum(weight, 1e-12)


def shrunk_means(sums, prior, strength, shrinkage):
    pooled = (sums[:, :, 1].sum(0) + strength * prior) / (sums[:, :, 0].sum(0) + strength)
    return np.vstack([(sums[:, :, 1] + shrinkage * pooled) / (sums[:, :, 0] + shrinkage), pooled])


def spacing_counts(points, last, last_spacings, radii, factor):
    spacings, counts = np.sort(cdist(points, points))[:, 1], np.zeros((3, len(radii) + 1))
    np.add.at(counts[0], radii.searchsorted(pdist(points)), 1)
    for point, spacing in zip(points, spacings, strict=True) if len(last) else ():
        shorter, longer = sorted([spacing, last_spacings[cdist([point], last).argmin()]])
        counts[1:, radii.searchsorted(longer)] += 1, longer > factor * shorter
    return counts, spacings


def clutter_map(places, step, k, least_radius, chance, lowest, highest):
    (count, d), anchors = places.shape, places[::step][places[::step, 0].argsort(kind="stable")]
    radius = np.sort(cdist(anchors, places))[:, k]
    volume = np.maximum(radius**d * count / k, least_radius**d) * {2: np.pi, 3: 4 * np.pi / 3}[d]
    excess = np.log(np.median(volume) / volume)
    log_density = (excess - excess.clip(-chance, 0)).clip(lowest, highest) - np.log(np.median(volume))
    return anchors, log_density, log_density.mean()


def label_keys(labels):
    return labels[:, 0] ^ (labels[:, 1] * 0x1E3779B97F4A7C15)


def associations(labels, tags, weight, detection, count, stamp, first_index):
    shares = np.zeros((len(labels), count + 1))  # the last row is no label's, and the last column no detection's
    np.add.at(shares, (owners(labels), detection), weight)
    associated = np.where(shares.max(0) > 0.501, shares.argmax(0), -1)[:-1]
    new = np.c_[np.full(count, stamp), first_index + np.arange(count)]
    return label_keys(tags[labels[:-1], 1:]), shares[:-1, :-1].sum(1), associated, label_keys(new)


def first_samples(points, origin, rotation, d, has_range, has_height):
    found, offsets = Samples.blank(len(points)), np.zeros((len(points), 3))
    offsets[:, : points.shape[1]] = points - origin[: points.shape[1]]
    bearing = np.arctan2(offsets[:, 1], offsets[:, 0]) * has_range
    found.position[:, : points.shape[1]], found.age, found.class_index, found.unit = points, 0, 0, 1
    found.distance, found.sight = np.linalg.norm(offsets, axis=1) * has_range, np.c_[np.cos(bearing), np.sin(bearing)]
    found.shape[:, 3] = found.position[:, 2] if has_height else np.nan
    return found.values, (offsets @ rotation)[:, :d]


def second_differences(values):
    samples = Samples(values)
    a, b = 1 / samples.before[:, :1], 1 / (samples.earlier[:, :1] - samples.before[:, :1])
    bend = a * samples.now[:, 1:] - (a + b) * samples.before[:, 1:] + b * samples.earlier[:, 1:]
    return bend / np.sqrt(a * a + (a + b) ** 2 + b * b)


def covariates(values):
    return np.c_[np.nan_to_num(Samples(values).log_odds.clip(-3, 5)), np.log(np.maximum(Samples(values).distance, 1))]


def regression_sums(values, log_errors, classes):
    y, own = np.c_[np.ones(len(values)), covariates(values), log_errors], Samples(values).class_indices
    return [y[own == index].T @ y[own == index] for index in range(max(classes, own.max() + 1))]


def regression_fit(sums, ridge, log_start, strength, shrinkage):
    sums = np.r_[sums, np.zeros((1, 5, 5))]
    number, totals = sums[:, 0, :1], sums[:, 0, 1:]
    within = sums[:, 1:, 1:].sum(0) - (totals / np.maximum(number, 1e-9)).T @ totals
    slopes = np.linalg.solve(within[:2, :2] + np.diag(ridge), within[:2, 2:])
    centre = totals[:, :2].sum(0) / max(number.sum(), 1e-9)
    levels = totals[:, 2:] - (totals[:, :2] - number * centre) @ slopes
    levels += (levels.mean(1, keepdims=True) - levels) * shrinkage / (number + shrinkage)
    strength /= 1 + ((levels.sum() / 2 - number.sum() * log_start) / (number.sum() + 1)) ** 2
    pooled = (levels.sum(0) + strength * log_start) / (number.sum() + strength)
    return (levels + shrinkage * pooled) / (number + shrinkage), centre, slopes


def sigmas(values, levels, centre, slopes, limit, least):
    rise = ((covariates(values) - centre) @ slopes).clip(-limit, limit)
    return np.maximum(np.exp(levels.take(Samples(values).class_indices, 0, mode="clip") + rise), least)


def along_sight(values, errors, factor, d):
    def covariance(sight, unit, along, across):
        axes = np.eye(d)
        axes[:2, :2] = np.c_[sight, [-sight[1], sight[0]]]
        return axes @ np.diag((factor * unit * np.array([along, across, across][:d])) ** 2) @ axes.T

    return list(map(covariance, Samples(values).sight, Samples(values).unit, *errors.T))


def detection_bins(values, by_misses, strong, hidden, covered=None):
    samples = Samples(values)
    behind = (samples.covered if covered is None else covered) > hidden
    kind = np.where(samples.count == 0, 2, np.where(behind, 3, samples.log_odds < strong))
    return kind * (by_misses.max() + 1) + by_misses.take(samples.missed.astype(int), mode="clip")


def detection_chances(values, covered, table, by_misses, strong, hidden, confirmed, least):
    samples, bins = Samples(values), detection_bins(values, by_misses, strong, hidden, covered if covered.size else 0)
    chances = table[np.minimum(samples.class_indices, len(table) - 1), bins]
    new = (samples.count > 0) & (samples.count < confirmed)
    return np.r_[np.maximum(chances, least * new), table[-1, 2 * (by_misses.max() + 1) + 1]]


def clutter_counts(scans, classes, d, sure_run):
    values, false, places = map(np.concatenate, zip(*scans, strict=True))
    found = Samples(values)
    passing, born = (found.close < sure_run) | (found.log_odds < 0), (found.confirmed == 1) & ~(found.log_odds < 0)
    counts = np.transpose([np.bincount(found.class_indices, part, classes) for part in (false * passing, born)])
    return counts, places[passing & (found.explained < 0.5)], found.unit.sum()


def extended(old_keys, last, values, gap, d, old_count, sure_run, labels, *posterior):
    existence, detected, in_view, covered = (defaultdict(float, zip(labels, x, strict=True)) for x in posterior[:4])
    old, found, (associated, new_keys) = Samples(last.copy()), Samples(values), posterior[4:]
    old.values[:, 0:24:8] += gap
    keys = [labels[label] if label >= 0 else key for label, key in zip(associated, new_keys, strict=True)]
    own = np.array(
        [list(old_keys).index(k) if m >= 0 and k in old_keys else -1 for k, m in zip(keys, associated, strict=True)],
        int,
    )
    previous = np.where(np.r_[old.missed, 1][own] == 0, own, -1)
    step = (old.position - old.before[:, 1:4]) * (old.age / (old.before[:, 0] - old.age))[:, None]
    expected = (old.position + np.where(old.run[:, None] > 1, step, 0))[:, :d]

    distances = cdist(found.position[:, :d], expected)
    for only_near in (False, True):
        linked, taken = previous >= 0, np.isin(np.arange(len(old)), previous)
        absent = (old.missed != 0) | (only_near & (linked[:, None] | taken))
        table = np.pad(np.where(absent, np.inf, distances), (0, 2), constant_values=np.inf)
        for j in np.flatnonzero(~linked & np.isfinite(table[:-2]).any(1)):
            c = table[j].argmin()
            clear = table[j, c] <= 0.45 * min(np.sort(table[j])[1], np.sort(table[:, c])[1])
            if (
                clear
                and table[:, c].argmin() == j
                and not taken[c]
                and (not only_near or table[j, c] <= 2 * old.reach[c])
            ):
                previous[j] = c
    for j in np.flatnonzero((previous >= 0) & (own >= 0)):
        miss = distances[j, previous[j]]
        if miss > old.reach[previous[j]] and not 0.45 * miss <= distances[j, own[j]]:  # a leap
            previous[j] = own[j]
    previous = np.where(previous < 0, own, previous)

    found.run = found.count = found.close = 1
    found.missed = found.confirmed = found.travelled = found.claimed = 0
    rows = np.flatnonzero(previous >= 0)
    new, was = found[rows], old[previous[rows]]
    new.before, new.earlier, new.run, new.confirmed = was.now, was.before, was.run + 1, was.confirmed
    new.count = np.where(was.count > 0, was.count + 1, old_count)
    new.last_residual = np.where(was.run[:, None] > 0, was.residual, np.nan)
    within = (np.linalg.norm(new.position[:, :d] - expected[previous[rows]], axis=1) <= was.reach) | (
        new.explained > 0.5
    )
    new.close = 1 + np.where(within & (was.run > 0), was.close, 0)
    if not np.isnan(new.doppler).all():
        new.travelled = np.where(was.run > 0, 0.9 * was.travelled + new.distance - was.distance, 0)
        new.claimed = np.where(
            was.run > 0, 0.9 * np.nan_to_num(was.claimed) + (new.doppler + was.doppler) / 2 * was.age, 0
        )
    found.values[rows] = new.values
    found.existence = np.r_[posterior[0], 0][associated]
    found.restarted = (found.confirmed > 0) & (found.existence > 0.5) & (np.r_[old.existence, 0][previous] < 0.5)
    found.confirmed += (found.confirmed > 0) | (((found.close >= 3) | (found.count >= 6)) & (found.existence > 0.8))

    old.posterior, old.covered = [existence[key] for key in old_keys], [covered[key] for key in old_keys]
    old.detected, old.close = [detected[key] if in_view[key] else np.nan for key in old_keys], 0
    old.close[previous[rows]] = found.close[rows]
    coasting = np.isin(old_keys, labels) & ~np.isin(old_keys, keys) & ((old.close == 0) | (old.posterior > 0.5))
    waiting, keys = old[coasting], [*keys, *old_keys[coasting]]
    waiting.missed, waiting.run, waiting.existence = waiting.missed + 1, 0, waiting.posterior
    foreign = [key for key in labels if existence[key] > 0.5 and key not in keys]
    unseen = Samples.blank(len(foreign))
    unseen.class_index = unseen.run = unseen.count = 0
    unseen.missed, unseen.confirmed, unseen.existence = 1, 1, [existence[key] for key in foreign]
    teaching = old[(old.confirmed > 0) | (old.count >= 3) | ~np.isnan(old.logit)]
    return (
        keys + foreign,
        Samples.joined([found, waiting, unseen]).values,
        teaching.values,
        values[found.run >= sure_run],
    )
