"""Twins of the features' kernels."""

import numpy as np
from scipy import stats


def means(block):
    return block[:, 1:] / np.maximum(block[:, :1], 1e-300)


def of_class(table, classes):
    return table[np.minimum(classes, len(table) - 1)]


def averaged(block, values, memory):
    count = np.minimum(block[:, 0], memory - 1)[:, None] + 1
    after = np.maximum(count, 1) * np.c_[np.ones(len(block)), means(block) + (values - means(block)) / count]
    return np.where(np.isnan(values[:, :1]), block, after)


def wide(matrix, width):
    return np.pad(matrix, ((0, 0), (0, width - matrix.shape[1])))


def average_rows(block, rows, values, detections, memory):
    values = values if values.ndim > 1 else values[:, None]
    block[rows] = averaged(block[rows], wide(values[detections], block.shape[1] - 1), memory)


def likeliest(weights):
    return np.c_[np.zeros(len(weights)), np.nan_to_num(weights)].argmax(1)


def greatest_shares(weights):
    return np.nan_to_num(weights.max(1, initial=0) / weights.sum(1))


def class_log_ratios(block, rows, classes, detections, clutter, confusion):
    own, size = np.sqrt(means(block[rows])), block.shape[1] - 1
    agreement = (own * np.sqrt(wide(classes[detections], size))).sum(1) ** 2
    sums = np.pad(clutter, (0, size))[:size, :size]
    usual = (np.einsum("ni,ij,nj->n", own, sums, own) + 0.5) / (sums.trace() + 1)
    ratio = (confusion + (1 - confusion) * agreement) / (confusion + (1 - confusion) * usual)
    return np.log1p(np.minimum(block[rows, 0], 1) * np.nan_to_num(ratio - 1))


def class_sums(old, classes, weight, memory):
    size = max(len(old), classes.shape[1])
    roots = wide(np.sqrt(np.nan_to_num(classes) * weight[:, None]), size)
    sums = np.pad(old, (0, size - len(old))) + roots.T @ roots
    return sums * memory / max(sums.trace(), memory)


def log_sizes(block):
    total = np.maximum(block[:, :3], 1e-300)
    return block[:, 3:6] / total, np.maximum(block[:, 6:9] / total - (block[:, 3:6] / total) ** 2, 0)


def sizes(block):
    return np.exp(log_sizes(block)[0]) * (block[:, :3] > 0)


def seen_sizes(given, classes, factors, sigma, weighs, clutter, unseen, span):
    z, R = np.log(np.where(given > 0, given, np.nan)), of_class(sigma, classes) ** 2
    axes, density = (given > 0).any(0) & weighs, []
    for j, own in enumerate(classes):
        sums = clutter[own] if own < len(clutter) else np.zeros((4, 4))
        count, moments = sums[0, 0], sums / max(sums[0, 0], 1e-12)
        spread = moments[1:, 1:] - np.outer(moments[0, 1:], moments[0, 1:]) + np.diag(R[j] * (1 + 2 / max(count, 0.1)))
        usual = stats.multivariate_normal(moments[0, 1:][axes], spread[axes][:, axes]).pdf(np.nan_to_num(z[j])[axes])
        density.append((count * usual + unseen / span ** axes.sum()) / (count + unseen))
    return np.c_[z, R * (1 if factors is None else factors[:, None] ** 2), density], axes


def size_log_ratios(block, rows, seen, detections, axes, odd):
    (mean, variance), z, R = log_sizes(block[rows]), seen[detections, :3], seen[detections, 3:6]
    density = stats.t.pdf(np.nan_to_num(z), 3, mean, np.sqrt(variance + R))[:, axes].prod(1)
    own = (1 - odd) * (block[rows, :3] * ~np.isnan(z))[:, axes].min(1, initial=1)
    return np.log(1 - own + own * density / seen[detections, 6])


def update_sizes(block, rows, seen, detections, lasting):
    known, (mean, variance) = block[rows, :3], log_sizes(block[rows])
    z, R = seen[detections, :3], seen[detections, 3:6] / lasting**2
    gain = 1 - known + known * variance / (variance + R)
    mean = mean + gain * (z - mean)
    after = np.c_[mean**0, mean, gain * R + mean**2]
    block[rows] = np.where(np.tile(np.isnan(z), 3), block[rows], after)


def size_sums(old, given, classes, weight, memory):
    sums = np.pad(old, ((0, max(classes.max() + 1 - len(old), 0)), (0, 0), (0, 0)))
    for size, own, share in zip(given, classes, weight, strict=True):
        y = np.r_[1, np.log(np.where(size > 0, size, 1))]
        sums[own] += share * np.outer(y, y) * ((size > 0) == (given > 0).any(0)).all()
    return sums * memory / np.maximum(sums[:, :1, :1], memory)


def central(moments):
    z, v, zz, zv, vv = np.moveaxis(moments[..., 1:], -1, 0) / np.maximum(moments[..., 0], 1e-300)
    return moments[..., 0], z, v, np.maximum(zz - z * z, 0), zv - z * v, np.maximum(vv - v * v, 0)


def raw(w, z, v, P, C, V):
    return np.stack([w, w * z, w * v, w * (P + z * z), w * (C + z * v), w * (V + v * v)], -1)


def heights(block):
    return central(block.reshape(-1, 3, 6).sum(1))[1]


def height_states(block, sure):
    climbing, both = block.reshape(-1, 3, 6)[:, 1:].sum(1), block.reshape(-1, 3, 6).sum(1)
    _, z, v, P, C, V = central(np.where(climbing[:, :1] > sure * both[:, :1], climbing, both * [1, 1, 0, 1, 0, 0]))
    return np.c_[z, v], np.c_[P, C, C, V]


def predict_heights(block, transition, classes, drift):
    block[:] = block @ transition
    block[:, 3] += block[:, 0] * of_class(drift, classes)


def seen_heights(z, classes, sigma, floor, clutter, origin, unseen):
    R, (mean, square) = of_class(sigma, classes) ** 2 + floor, clutter[1:] / max(clutter[0], 1e-9)
    usual = stats.norm.pdf(z - origin, mean, np.sqrt(max(square - mean**2, 0) + 2 * R))
    unlike = stats.norm.pdf(0, 0, np.sqrt(2 * (z.var() + 2 * R)))
    return np.c_[z, R, (clutter[0] * usual + unseen * unlike) / (clutter[0] + unseen)]


def height_log_ratios(block, rows, seen, detections, unrelated):
    (w, z, _, P, *_), (found, R, clutter) = central(block[rows].reshape(-1, 3, 6)), seen[detections].T[:, :, None]
    return np.log1p((1 - unrelated) * (w * (stats.norm.pdf(found, z, np.sqrt(P + R)) / clutter - 1)).sum(1))


def update_heights(block, rows, seen, detections, shares, climbs, odd, jumps):
    before, (found, R, clutter) = block[rows].reshape(-1, 3, 6), seen[detections].T[:, :, None]
    w, z, v, P, C, V = central(before)
    error, S, known = found - z, P + R, w.sum(1)[:, None, None]
    weight = w * stats.norm.pdf(error, 0, np.sqrt(S)) / clutter
    after = raw(weight, z + P / S * error, v + C / S * error, P * R / S, C * R / S, V - C * C / S)
    fresh = raw(shares + 0 * found, found, 0, R, 0, climbs**2)
    after += odd * ((1 - jumps) * before + jumps * known * fresh)
    after *= known / np.maximum(after[:, :, :1].sum(1, keepdims=True), 1e-300)
    block[rows] = (after + np.maximum(1 - known, 0) * fresh).reshape(-1, 18)


def height_sums(old, z, origin, weight, memory):
    sums = old + weight @ (z[:, None] - origin) ** np.arange(3)
    return sums * memory / max(sums[0], memory)


def axes(block):
    angle = np.arctan2(block[:, 2], block[:, 1])
    return np.c_[np.cos(angle), np.sin(angle)]


def reported_headings(block, velocity, course_vote, sure_speed):
    axis, front, course = (each @ [1, 1j] for each in (axes(block), means(block[:, 3:6]), velocity))
    votes = front + course / axis * course_vote * (block[:, 3] > 0) / np.maximum(abs(course), sure_speed)
    turned, (bias, squared) = (abs(votes.imag) > abs(votes.real)) & (front.imag != 0), means(block[:, 6:]).T
    ahead = axis * np.where(turned, 1j * np.copysign(1, votes.imag), np.copysign(1, votes.real))
    variances = np.maximum(squared / np.maximum(block[:, 0], 1) + bias**2, 1e-6)
    return block[:, 0] > 0, block[:, 3] > 0, np.angle(ahead), variances, turned


def update_headings(block, rows, yaws, detections, axes_only, turned, velocity, first_error, *memories):
    error_memory, standing_speed, standing_memory, yaw_memory, front_memory = memories
    own, seen = block[rows], yaws[detections] @ [1, 1j]
    relative = seen * (own[:, 1:3] @ [1, -1j])
    agrees = np.where(relative.real < 0, -1.0, 1.0) + 0 * seen.real
    error = np.arctan2(agrees * relative.imag, abs(relative.real))
    own[:, 6:] = averaged(own[:, 6:], np.c_[error, np.where(own[:, 0] > 0, error**2, first_error**2)], error_memory)
    (bias, spread), stands = means(own[:, 6:]).T, np.hypot(*velocity[rows, :2].T) < standing_speed
    memory = np.maximum(stands * np.minimum((spread / (bias**2 + 1e-12)) ** 2, standing_memory), yaw_memory)
    own[:, :3] = averaged(own[:, :3], agrees[:, None] * yaws[detections], memory)
    across, no_front = (np.zeros(len(rows), bool) if each is None else each[detections] for each in (turned, axes_only))
    front = np.where(no_front, np.nan, agrees)[:, None] * np.c_[1.0 * ~across, -1.0 * across]
    own[:, 3:6] = averaged(own[:, 3:6], front, front_memory)
    block[rows] = own


def align_with_headings(mean, P, yaws, variances, vehicles, d, aligned_share, slip, creep, free_speed):
    """The yaw is made a further entry of the state, whose velocity across it is then measured as 0."""
    for i in vehicles.nonzero()[0]:
        x, covariance = np.r_[mean[i], yaws[i]], np.pad(P[i], (0, 1))
        velocity, H = complex(*x[d : d + 2]) * np.exp(-1j * yaws[i]), np.zeros(len(x))
        H[[d, d + 1, -1]], covariance[-1, -1] = (-np.sin(yaws[i]), np.cos(yaws[i]), -velocity.real), variances[i]
        S = H @ covariance @ H + (slip * velocity.real) ** 2 + creep**2
        spreads = np.sqrt([S, S + free_speed**2 + abs(velocity) ** 2 / 4])
        odds = np.array([aligned_share, 1 - aligned_share]) * stats.norm.pdf(velocity.imag, 0, spreads)
        aligned, K = odds[0] / odds.sum(), covariance @ H / S
        x, covariance = (
            x - aligned * K * velocity.imag,
            covariance + aligned * np.outer(K, K) * ((1 - aligned) * velocity.imag**2 - S),
        )
        mean[i], yaws[i], P[i], variances[i] = x[:-1], x[-1], covariance[:-1, :-1], covariance[-1, -1]


def born_along(start, weight, mean, covariance, directions, vehicles, d, aligned_share, slip):
    found, ends = [], [0]
    for i, (x, y) in enumerate(directions):
        for c in range(start[i], start[i + 1]):
            along = covariance[c].copy()
            along[d : d + 2, d : d + 2] -= (1 - slip**2) * along[d, d] * np.outer((-y, x), (-y, x))
            parts = (
                [(1 - aligned_share, covariance[c]), (aligned_share, along)] if vehicles[i] else [(1, covariance[c])]
            )
            found += [(weight[c] * share, mean[c], P) for share, P in parts]
        ends.append(len(found))
    return ends, *([each[k] for each in found] for k in range(3))


def object_log_odds(scores, latest, votes, steadiness, fixture, most, vote_weight, low_scorer, sharpness):
    score = means(scores)[:, 0] if latest is None else np.where(np.isnan(latest), means(scores)[:, 0], latest)
    steady = np.minimum(low_scorer + steadiness.ravel() * (1 - fixture[:, 0]), most)
    either = np.logaddexp(sharpness * (score + vote_weight * means(votes)[:, 0]), steady)
    return np.where(scores[:, 0] > 0, either / sharpness, np.inf)


def score_log_ratios(scores, rows, seen, detections, ratios, steadiness, stretch, steady):
    weak = np.fmin(seen[detections, 0], -1e-9)
    own = weak + stretch * np.nan_to_num(means(scores[rows])[:, 1] - seen[detections, 1])
    return -np.minimum(ratios[detections], 0) * np.minimum(steadiness[rows, 0] / steady, 1) * (own / weak).clip(0, 1)


def update_starts(starts, rows, points, detections, earlier, sigmas, own_sizes, velocity, P, moving, moved):
    now = points[detections, :2]
    first = np.where(np.isnan(earlier[detections]), now, earlier[detections])
    starts[rows] += (1 - starts[rows, :1]) * np.c_[np.ones(len(rows)), first]
    is_fast = (velocity[:, :2] ** 2).sum(1) > moving**2 * (P[:, 0, 0] + P[:, 1, 1]) / 2
    reach = np.maximum(moved * sigmas[detections], own_sizes[rows].max(1) / 2)
    return is_fast[rows], np.hypot(*(now - starts[rows, 1:]).T) > reach


def update_steadiness(steadiness, rows, runs, detections, are_parts, weak, hits, miss, least, most):
    after, whole = steadiness[:, 0] + miss, ~(weak & (False if are_parts is None else are_parts[detections]))
    gained = np.maximum(steadiness[rows, 0] + hits, np.maximum(np.nan_to_num(runs[detections]) * hits, least))
    after[rows[whole]] = gained[whole]
    steadiness[:, 0] = after.clip(0, most)
