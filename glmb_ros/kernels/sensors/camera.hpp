// The loops of models/camera.py, scans/camera_boxes.py and sensors/camera.py.
#pragma once

#include <pybind11/stl.h>

#include <array>

#include "densities/general_update.hpp"

namespace glmb {

using Vector = std::array<double, 3>;

inline double dot(const Vector& a, const Vector& b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }
inline Vector row_of(const Numbers& matrix, Index i) { return {matrix(i, 0), matrix(i, 1), matrix(i, 2)}; }

// The directions of a body's length, width and height, given the first in the x-y plane.
inline std::array<Vector, 3> basis_of(double cos, double sin, const Vector& up) {
  const double rise = -(cos * up[0] + sin * up[1]) / up[2], norm = std::sqrt(cos * cos + sin * sin + rise * rise);
  const Vector f = {cos / norm, sin / norm, rise / norm};
  return {f, {up[1] * f[2] - up[2] * f[1], up[2] * f[0] - up[0] * f[2], up[0] * f[1] - up[1] * f[0]}, up};
}

// How far each point is inside the nearest of some half planes, whose rows are a normal and an offset.
inline Written depths_within(const Numbers& points, const Numbers& planes) {
  const auto depth = blank(points.rows(2));
  for (Index i = 0, count = planes.rows(3); i < points.size; ++i) {
    depth(i) = kInfinity;
    for (Index k = 0; k < count; ++k) {
      const double own = points(i, 0) * planes(k, 0) + points(i, 1) * planes(k, 1) + planes(k, 2);
      if (!(own >= depth(i))) depth(i) = own;
    }
  }
  return depth;
}

// The rays to the points of each body's hull, held within `limits`; NaN for a body that is not before the lens.
inline Written hull_rays(const Numbers& offsets, const Numbers& axes, const Numbers& sizes, const Numbers& hulls,
                         const Vector& up, const Numbers& rotation, const Numbers& limits, double nearest) {
  const Index n = offsets.rows(3), count = hulls.width;
  axes.has(n, 2), sizes.has(n, 3), hulls.has(n, 1, 3), rotation.has(3, 3), limits.has(2, 2);
  const auto seen = [&](const Vector& v) {
    Vector own;
    for (Index k = 0; k < 3; ++k) own[k] = v[0] * rotation(0, k) + v[1] * rotation(1, k) + v[2] * rotation(2, k);
    return own;
  };
  const auto rays = blank(n, count, 2);
  for (Index i = 0; i < n; ++i) {
    const auto basis = basis_of(axes(i, 0), axes(i, 1), up);
    const Vector centre = seen(row_of(offsets, i)), sides[] = {seen(basis[0]), seen(basis[1]), seen(basis[2])};
    double depth = 0;
    for (Index h = 0; h < count; ++h) {
      Vector point = centre;
      for (Index k = 0; k < 9; ++k) point[k % 3] += hulls(i, h, k / 3) * sizes(i, k / 3) * sides[k / 3][k % 3];
      for (Index k : {0, 1})
        rays(i, h, k) = std::min(std::max(point[k] / std::max(point[2], nearest), limits(0, k)), limits(1, k));
      depth += point[2] / double(count);
    }
    bool spreads[2] = {};
    for (Index k = 0; k < 2 * count; ++k) spreads[k % 2] |= rays(i, k / 2, k % 2) != rays(i, 0, k % 2);
    if (!(depth > nearest && spreads[0] && spreads[1])) std::fill_n(&rays(i), 2 * count, kNan);
  }
  return rays;
}

// The left, top, right and bottom of each row of pixels, within an image; NaN if nothing is left of it.
inline Written outlines_round(const Numbers& pixels, double width, double height) {
  pixels.has(pixels.size, 1, 2);
  const auto outlines = blank(pixels.size, 4);
  for (Index i = 0; i < pixels.size; ++i) {
    for (Index k : {0, 1}) {
      double low = kInfinity, high = -kInfinity;
      for (Index h = 0; h < pixels.width; ++h)
        low = std::min(low, pixels(i, h, k)), high = std::max(high, pixels(i, h, k));
      outlines(i, k) = std::max(low, 0.0), outlines(i, 2 + k) = std::min(high, k ? height : width);
    }
    if (!(outlines(i, 2) > outlines(i, 0) && outlines(i, 3) > outlines(i, 1))) std::fill_n(&outlines(i), 4, kNan);
  }
  return outlines;
}

// From two rays on each edge of each outline, clockwise: the inward normals of the edges' planes, the angles between
// opposite ones, and the z of the lowest ray.
inline auto edge_planes(const Numbers& rays, const Numbers& rotation) {
  rays.has(rays.size, 4, 4), rotation.has(3, 3);
  const auto normals = blank(rays.size, 4, 3), angles = blank(rays.size, 2), steepest = blank(rays.size);
  for (Index i = 0; i < rays.size; ++i) {
    steepest(i) = kInfinity;
    for (Index e = 0; e < 4; ++e) {
      const double x = rays(i, e, 0), y = rays(i, e, 1), u = rays(i, e, 2), v = rays(i, e, 3);
      const Vector normal = {y - v, u - x, x * v - y * u};
      for (Index k = 0; k < 3; ++k)
        normals(i, e, k) = dot(row_of(rotation, k), normal) / std::sqrt(dot(normal, normal));
      for (const Vector& ray : {Vector{x, y, 1}, Vector{u, v, 1}})
        steepest(i) = std::min(steepest(i), dot(row_of(rotation, 2), ray) / std::sqrt(dot(ray, ray)));
    }
    for (Index e : {0, 1}) {
      Vector sum;
      for (Index k = 0; k < 3; ++k) sum[k] = normals(i, e, k) + normals(i, e + 2, k);
      angles(i, e) = 2 * std::asin(std::sqrt(dot(sum, sum)) / 2);
    }
  }
  return std::tuple(normals, angles, steepest);
}

// (n, 4, 3) how far each body reaches out to each plane, for each unit of its length, width and height.
inline Written reaches_to(const Numbers& normals, const Numbers& axes, const Numbers& sizes, const Numbers& hulls,
                          const Vector& up) {
  const Index n = sizes.rows(3);
  normals.has(n, 4, 3), axes.has(n, 2), hulls.has(n, 1, 3);
  const auto reaches = blank(n, 4, 3);
  for (Index i = 0; i < n; ++i) {
    const auto basis = basis_of(axes(i, 0), axes(i, 1), up);
    for (Index e = 0; e < 4; ++e) {
      Vector outwards;
      for (Index k = 0; k < 3; ++k)
        outwards[k] = -dot(basis[k], {normals(i, e, 0), normals(i, e, 1), normals(i, e, 2)});
      double furthest = -kInfinity;
      for (Index h = 0; h < hulls.width; ++h) {
        const Vector reach = {outwards[0] * hulls(i, h, 0), outwards[1] * hulls(i, h, 1), outwards[2] * hulls(i, h, 2)};
        if (const double own = dot(reach, row_of(sizes, i)); own > furthest)
          furthest = own, std::copy_n(reach.data(), 3, &reaches(i, e));
      }
    }
  }
  return reaches;
}

// For each of n problems H x = 0 with errors of 1, in which x has a prior `start` and `precision`: the posterior mean
// and covariance. Each equation pulls by its share of `heeded`.
inline auto solved_edges(const Numbers& H, const Numbers& start, const Numbers& precision, const Numbers& heeded) {
  const Index n = start.rows(), s = start.width, m = H.width;
  H.has(n, 1, s), precision.has(n, s), heeded.may_have(n, m);
  const auto mean = blank(n, s), P = blank(n, s, s);
  Factored information(s);
  Reals pull(s);
  for (Index i = 0; i < n; ++i) {
    information.of([&](Index a, Index b) {
      double sum = 0;
      for (Index e = 0; e < m; ++e) sum += H(i, e, a) * H(i, e, b);
      return a == b ? sum * (1 + 1e-12) + precision(i, a) : sum;
    });
    std::fill(pull.begin(), pull.end(), 0.0);
    for (Index e = 0; e < m; ++e) {
      double gap = 0;
      for (Index a = 0; a < s; ++a) gap += H(i, e, a) * start(i, a);
      for (Index a = 0; a < s; ++a) pull[a] += H(i, e, a) * gap * (heeded ? heeded(i, e) : 1);
    }
    information.solve(pull.data());
    for (Index a = 0; a < s; ++a) mean(i, a) = start(i, a) - pull[a], P(i, a, a) = 1, information.solve(&P(i, a));
  }
  return std::tuple(mean, P);
}

// What the rays from a camera at `origin` add, for the tracks that are `recent`, to the sums of lasting_errors: the
// information xx, xy and yy, the pull x and y, and the number of cameras.
inline void add_rays(const Written& sums, const Numbers& places, const Numbers& errors, const Flags& recent,
                     const Numbers& origin, double bearing_error) {
  places.has(sums.rows(6), 2), errors.has(sums.size), recent.has(sums.size), origin.has(3);
  for (Index i = 0; i < sums.size; ++i) {
    if (!recent(i)) continue;
    const double x = places(i, 0) - origin(0), y = places(i, 1) - origin(1), range = std::max(x * x + y * y, 1e-6);
    const double along = 1 / (errors(i) * range), a = along * along, b = 1 / squared(bearing_error * range);
    sums(i, 0) += a * x * x + b * y * y, sums(i, 1) += (a - b) * x * y, sums(i, 2) += a * y * y + b * x * x;
    sums(i, 3) += along * x, sums(i, 4) += along * y, sums(i, 5) += 1;
  }
}

inline void bind_camera(py::module_& module) {
  module.def("depths_within", &depths_within).def("hull_rays", &hull_rays).def("outlines_round", &outlines_round);
  module.def("edge_planes", &edge_planes).def("reaches_to", &reaches_to).def("solved_edges", &solved_edges);
  module.def("add_rays", &add_rays);
}

}  // namespace glmb
