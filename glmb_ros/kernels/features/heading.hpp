// The loops of features/heading.py and densities/heading.py.
#pragma once

#include "densities/mixtures.hpp"
#include "features/means.hpp"

namespace glmb {

enum HeadingMeans { kAxis = 0, kFront = 3, kError = 6, kHeadingWidth = 9 };

inline std::pair<double, double> axis_of(const Numbers& block, Index row) {
  const double length = length_of(block(row, 1), block(row, 2));
  return length > 0 ? std::pair(block(row, 1) / length, block(row, 2) / length) : std::pair(1.0, 0.0);
}

inline Written axes(const Numbers& block) {
  const auto found = blank(block.rows(3), 2);
  for (Index i = 0; i < found.size; ++i) std::tie(found(i, 0), found(i, 1)) = axis_of(block, i);
  return found;
}

inline auto reported_headings(const Numbers& block, const Numbers& velocity, double course_vote, double sure_speed) {
  const Index n = block.rows(kHeadingWidth);
  velocity.has(n, 2);
  const auto known = blank<bool>(n), has_front = blank<bool>(n), turned = blank<bool>(n);
  const auto yaws = blank(n), variances = blank(n);
  for (Index i = 0; i < n; ++i) {
    const auto [cos, sin] = axis_of(block, i);
    known(i) = block(i, kAxis) > 0, has_front(i) = block(i, kFront) > 0;
    const double vote = course_vote * has_front(i) / std::max(length_of(velocity(i, 0), velocity(i, 1)), sure_speed);
    const double vx = velocity(i, 0) * vote, vy = velocity(i, 1) * vote;
    const double along = mean_at(block, i, kFront, 1) + cos * vx + sin * vy;
    const double across = mean_at(block, i, kFront, 2) + cos * vy - sin * vx;
    turned(i) = std::abs(across) > std::abs(along) && block(i, kFront + 2) != 0;
    const double sign = std::copysign(1.0, turned(i) ? across : along);
    yaws(i) = turned(i) ? std::atan2(sign * cos, -sign * sin) : std::atan2(sign * sin, sign * cos);
    const double of_the_mean = mean_at(block, i, kError, 2) / std::max(block(i, kAxis), 1.0);
    variances(i) = std::max(of_the_mean + squared(mean_at(block, i, kError, 1)), 1e-6);
  }
  return std::tuple(known, has_front, yaws, variances, turned);
}

inline void update_headings(const Written& block, const Integers& rows, const Numbers& yaws, const Integers& detections,
                            const Flags& axes_only, const Flags& turned, const Numbers& velocity, double first_error,
                            double error_memory, double standing_speed, double standing_memory, double yaw_memory,
                            double front_memory) {
  axes_only.may_have(yaws.size), turned.may_have(yaws.size), velocity.has(block.size, 2);
  for (Index p = 0, n = pairs_among(rows, block.rows(kHeadingWidth), detections, yaws.rows(2)); p < n; ++p) {
    const Index i = rows(p), j = detections(p);
    const double x = block(i, 1), y = block(i, 2), cos = yaws(j, 0), sin = yaws(j, 1), along = x * cos + y * sin;
    if (std::isnan(along)) continue;
    const double agrees = along < 0 ? -1 : 1, error = std::atan2(agrees * (x * sin - y * cos), std::abs(along));
    average(block, i, kError, error_memory, error, block(i, kAxis) > 0 ? error * error : squared(first_error));
    const double bias = block(i, kError + 1) / block(i, kError), spread = block(i, kError + 2) / block(i, kError);
    const bool stands = length_of(velocity(i, 0), velocity(i, 1)) < standing_speed;
    const double steady = stands * std::min(squared(spread / (bias * bias + 1e-12)), standing_memory);
    average(block, i, kAxis, std::max(steady, yaw_memory), agrees * cos, agrees * sin);
    const bool across = turned && turned(j);
    if (!(axes_only && axes_only(j))) average(block, i, kFront, front_memory, agrees * !across, -agrees * across);
  }
}

// In place. Each row's velocity starts at entry d.
inline void align_with_headings(const Written& mean, const Written& P, const Written& yaws, const Written& variances,
                                const Flags& vehicles, Index d, double aligned_share, double slip, double creep,
                                double free_speed) {
  require(d > 0 && d < 4, "d", "be a number of dimensions");
  const Index n = mean.rows(d + 2), s = mean.width;
  P.has(n, s, s), yaws.has(n), variances.has(n), vehicles.has(n);
  Reals cross(s);
  for (Index i = 0; i < n; ++i) {
    if (!vehicles(i)) continue;
    const double cos = std::cos(yaws(i)), sin = std::sin(yaws(i)), vx = mean(i, d), vy = mean(i, d + 1);
    const double forward = cos * vx + sin * vy, sideways = cos * vy - sin * vx, slope = variances(i) * forward;
    for (Index k = 0; k < s; ++k) cross[k] = cos * P(i, k, d + 1) - sin * P(i, k, d);
    const double S =
        cos * cross[d + 1] - sin * cross[d] + (variances(i) + slip * slip) * forward * forward + creep * creep;
    const double free = S + squared(free_speed) + (vx * vx + vy * vy) / 4;
    const double fit = std::sqrt(free / S) * std::exp(squared(sideways) / 2 * (1 / free - 1 / S));
    const double odds = aligned_share / (1 - aligned_share) * fit, aligned = odds / (1 + odds);
    const double step = aligned * sideways / S, shrink = aligned * (1 - (1 - aligned) * squared(sideways) / S) / S;
    for (Index a = 0; a < s; ++a) {
      mean(i, a) -= step * cross[a];
      for (Index b = 0; b < s; ++b) P(i, a, b) -= shrink * cross[a] * cross[b];
    }
    yaws(i) += step * slope, variances(i) -= shrink * slope * slope;
  }
}

inline py::tuple born_along(const IndexArray& start_array, const RealArray& weight, const RealArray& mean,
                            const RealArray& covariance, const Numbers& axes, const Flags& vehicles, Index d,
                            double aligned_share, double slip) {
  const Gaussians all = gaussians(weight, mean, covariance);
  const auto start = starts(start_array, "start", all.count);
  const Index n = start.size - 1, s = all.s;
  require(d > 0 && d + 2 <= s, "mean", "hold a velocity");
  axes.has(n, 2), vehicles.has(n);
  Indices new_start(n + 1);
  for (Index i = 0; i < n; ++i) new_start[i + 1] = new_start[i] + (start[i + 1] - start[i]) * (vehicles(i) ? 2 : 1);
  const NewGaussians out(new_start[n], s);
  for (Index i = 0, to = 0; i < n; ++i) {
    const auto copy = [&](Index c, double share) {
      out.weight[to] = all.weight[c] * share, std::copy_n(all.mean + c * s, s, out.mean + to * s);
      return std::copy_n(all.covariance + c * s * s, s * s, out.covariance + to++ * s * s) - s * s;
    };
    for (Index c = start[i]; c < start[i + 1]; ++c) {
      copy(c, vehicles(i) ? 1 - aligned_share : 1);
      if (!vehicles(i)) continue;
      double* velocity = copy(c, aligned_share) + d * s + d;
      const double across[2] = {-axes(i, 1), axes(i, 0)}, lost = (1 - slip * slip) * velocity[0];
      for (Index k = 0; k < 4; ++k) velocity[k / 2 * s + k % 2] -= lost * across[k / 2] * across[k % 2];
    }
  }
  return py::make_tuple(array(new_start), out.weights, out.means, out.covariances);
}

inline void bind_heading(py::module_& module) {
  module.def("axes", &axes).def("reported_headings", &reported_headings).def("update_headings", &update_headings);
  module.def("align_with_headings", &align_with_headings).def("born_along", &born_along);
}

}  // namespace glmb
