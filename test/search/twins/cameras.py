"""Twins of the kernels of cameras, of their registration, and of the general update that they take."""

import numpy as np
from scipy import stats


def log_likelihoods(innovation, S):
    log_q = [stats.multivariate_normal(cov=own).logpdf(v) for v, own in zip(innovation, S, strict=True)]
    return log_q, np.einsum("ni,nij,nj->n", innovation, np.linalg.inv(S), innovation)


def kalman_update(mean, P, which, innovation, H, R):
    K = P[which] @ H.swapaxes(1, 2) @ np.linalg.inv(H @ P[which] @ H.swapaxes(1, 2) + R)
    mean[which] += (K @ innovation[:, :, None])[:, :, 0]
    P[which] -= K @ H @ P[which]


def normal_equations(gaps, slopes, noise, weights):
    precision = np.linalg.inv(noise) * (1 if weights is None else weights[:, None, None])
    return np.einsum("nia,nij,njb->ab", slopes, precision, slopes), np.einsum("nia,nij,nj->a", slopes, precision, gaps)


def bases(axes, up):
    forward = np.c_[axes, -(axes @ up[:2]) / up[2]]
    forward /= np.linalg.norm(forward, axis=1, keepdims=True)
    return np.stack([forward, np.cross(up, forward), 0 * forward + up], 1)


def depths_within(points, planes):
    return (points[:, :2] @ planes[:, :2].T + planes[:, 2]).min(1)


def hull_rays(offsets, axes, sizes, hulls, up, rotation, limits, nearest):
    points = ((hulls * sizes[:, None]) @ bases(axes, up) + offsets[:, None]) @ rotation
    rays = (points[:, :, :2] / np.maximum(points[:, :, 2:], nearest)).clip(*limits)
    is_seen = (np.ptp(rays, axis=1) > 0).all(1) & (points[:, :, 2].mean(1) > nearest)
    return np.where(is_seen[:, None, None], rays, np.nan)


def outlines_round(pixels, width, height):
    low, high = pixels.clip(0, (width, height)).min(1), pixels.clip(0, (width, height)).max(1)
    return np.where((high > low).all(1)[:, None], np.c_[low, high], np.nan)


def edge_planes(rays, rotation):
    directions = np.insert(rays.reshape(-1, 4, 2, 2), 2, 1, 3) @ rotation.T
    directions /= np.linalg.norm(directions, axis=3, keepdims=True)
    normals = np.cross(directions[:, :, 0], directions[:, :, 1])
    normals /= np.linalg.norm(normals, axis=2, keepdims=True)
    return normals, np.arccos(-(normals[:, :2] * normals[:, 2:]).sum(2)), directions[..., 2].min((1, 2))


def reaches_to(normals, axes, sizes, hulls, up):
    each = (-normals @ bases(axes, up).swapaxes(1, 2))[:, :, None] * hulls[:, None]
    furthest = (each * sizes[:, None, None]).sum(3).argmax(2)
    return np.take_along_axis(each, furthest[:, :, None, None], 2)


def solved_edges(H, start, precision, heeded):
    identity = np.eye(start.shape[1])
    P = np.linalg.inv(H.swapaxes(1, 2) @ H * (1 + 1e-12 * identity) + precision[:, :, None] * identity)
    gaps = H @ start[:, :, None] * (1 if heeded is None else heeded[:, :, None])
    return start - (P @ H.swapaxes(1, 2) @ gaps)[:, :, 0], P


def add_rays(sums, places, errors, recent, origin, bearing_error):
    for i in recent.nonzero()[0]:
        ray = places[i, :2] - origin[:2]
        along, across = ray / (errors[i] * ray @ ray), ray[::-1] * [-1, 1] / (bearing_error * ray @ ray)
        sums[i] += *(np.outer(along, along) + np.outer(across, across)).ravel()[[0, 1, 3]], *along, 1
