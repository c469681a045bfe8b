// The loops of features/height.py. A detection's row has its z, the variance of that, and the clutter's density there.
#pragma once

#include <array>

#include "features/means.hpp"

namespace glmb {

// The sums of 1, z, v, z², z v and v², of one mode or of several.
using HeightMoments = std::array<double, 6>;

template <class Block>
HeightMoments mode_of(const Block& block, Index row, Index mode) {
  HeightMoments moments;
  for (Index k = 0; k < 6; ++k) moments[k] = block(row, 6 * mode + k);
  return moments;
}

struct Height {
  double weight, z, v, P, C, V;

  static Height of(const HeightMoments& m) {
    const double total = std::max(m[0], 1e-300), z = m[1] / total, v = m[2] / total;
    return {m[0], z, v, std::max(m[3] / total - z * z, 0.0), m[4] / total - z * v, std::max(m[5] / total - v * v, 0.0)};
  }
  HeightMoments moments() const {
    return {weight, weight * z, weight * v, weight * (P + z * z), weight * (C + z * v), weight * (V + v * v)};
  }
};

inline double normal(double error, double variance) {
  return std::exp(-error * error / (2 * variance)) / std::sqrt(2 * kPi * variance);
}

inline Written heights(const Numbers& block) {
  const auto found = blank(block.rows(18));
  for (Index i = 0; i < found.size; ++i)
    found(i) = (block(i, 1) + block(i, 7) + block(i, 13)) / std::max(block(i, 0) + block(i, 6) + block(i, 12), 1e-300);
  return found;
}

inline std::tuple<Written, Written> height_states(const Numbers& block, double sure) {
  const auto mean = blank(block.rows(18), 2), covariance = blank(block.size, 2, 2);
  for (Index i = 0; i < block.size; ++i) {
    HeightMoments sums;
    for (Index k = 0; k < 6; ++k) sums[k] = block(i, 6 + k) + block(i, 12 + k);
    if (!(sums[0] > sure * (sums[0] + block(i))))
      sums = {sums[0] + block(i), sums[1] + block(i, 1), 0, sums[3] + block(i, 3), 0, 0};
    const auto [weight, z, v, P, C, V] = Height::of(sums);
    mean(i, 0) = z, mean(i, 1) = v;
    covariance(i, 0, 0) = P, covariance(i, 0, 1) = covariance(i, 1, 0) = C, covariance(i, 1, 1) = V;
  }
  return {mean, covariance};
}

// Each row times a matrix, which is mostly zeros; and then its level mode drifts by a variance that goes by class.
inline void predict_heights(const Written& block, const Numbers& transition, const Integers& classes,
                            const Numbers& drift) {
  transition.has(18, 18), classes.has(block.rows(18)), drift.is_by_class();
  std::vector<std::tuple<Index, Index, double>> terms;
  for (Index k = 0; k < 18 * 18; ++k) {
    if (const double factor = transition(k / 18, k % 18)) terms.emplace_back(k / 18, k % 18, factor);
  }
  for (Index i = 0; i < block.size; ++i) {
    double after[18] = {};
    for (const auto& [from, to, factor] : terms) after[to] += block(i, from) * factor;
    after[3] += after[0] * drift.of_class(classes(i));
    for (Index k = 0; k < 18; ++k) block(i, k) = after[k];
  }
}

// `floor` is added to each variance, and the clutter's heights are counted from `origin`.
inline Written seen_heights(const Numbers& z, const Integers& classes, const Numbers& sigma, double floor,
                            const Numbers& clutter, double origin, double unseen) {
  classes.has(z.rows()), sigma.is_by_class(), clutter.has(3);
  double centre = 0, variance = 0;
  for (Index j = 0; j < z.size; ++j) centre += z(j) / double(z.size);
  for (Index j = 0; j < z.size; ++j) variance += squared(z(j) - centre) / double(z.size);
  const double share = unseen / (clutter(0) + unseen), count = std::max(clutter(0), 1e-9), mean = clutter(1) / count;
  const double spread = std::max(clutter(2) / count - mean * mean, 0.0);
  const auto seen = blank(z.size, 3);
  for (Index j = 0; j < z.size; ++j) {
    const double R = squared(sigma.of_class(classes(j))) + floor, usual = normal(z(j) - origin - mean, spread + 2 * R);
    seen(j, 0) = z(j), seen(j, 1) = R;
    seen(j, 2) = (1 - share) * usual + share / std::sqrt(4 * kPi * (variance + 2 * R));
  }
  return seen;
}

inline Written height_log_ratios(const Numbers& block, const Integers& rows, const Numbers& seen,
                                 const Integers& detections, double unrelated) {
  const auto found = blank(pairs_among(rows, block.rows(18), detections, seen.rows(3)));
  for (Index p = 0; p < found.size; ++p) {
    double gain = 0;
    for (Index mode = 0, j = detections(p); mode < 3; ++mode) {
      const auto own = Height::of(mode_of(block, rows(p), mode));
      gain += own.weight * (normal(seen(j) - own.z, own.P + seen(j, 1)) / seen(j, 2) - 1);
    }
    found(p) = std::log1p((1 - unrelated) * gain);
  }
  return found;
}

// A new object takes the modes by their `shares`, with the standard deviations `climbs` of its vertical speed.
inline void update_heights(const Written& block, const Integers& rows, const Numbers& seen, const Integers& detections,
                           const Numbers& shares, const Numbers& climbs, double odd, double jumps) {
  shares.has(3), climbs.has(3);
  for (Index p = 0, n = pairs_among(rows, block.rows(18), detections, seen.rows(3)); p < n; ++p) {
    const Index row = rows(p), j = detections(p);
    const double R = seen(j, 1), known = block(row, 0) + block(row, 6) + block(row, 12);
    HeightMoments after[3], fresh[3];
    for (Index mode = 0; mode < 3; ++mode) {
      const auto before = mode_of(block, row, mode);
      const auto [w, z, v, P, C, V] = Height::of(before);
      const double error = seen(j) - z, S = P + R, weight = w * normal(error, S) / seen(j, 2);
      after[mode] = Height{weight, z + P / S * error, v + C / S * error, P * R / S, C * R / S, V - C * C / S}.moments();
      fresh[mode] = Height{shares(mode), seen(j), 0, R, 0, squared(climbs(mode))}.moments();
      for (Index k = 0; k < 6; ++k) after[mode][k] += odd * ((1 - jumps) * before[k] + jumps * known * fresh[mode][k]);
    }
    const double scale = known / std::max(after[0][0] + after[1][0] + after[2][0], 1e-300);
    for (Index k = 0; k < 18; ++k)
      block(row, k) = after[k / 6][k % 6] * scale + std::max(1 - known, 0.0) * fresh[k / 6][k % 6];
  }
}

inline Written height_sums(const Numbers& old, const Numbers& z, double origin, const Numbers& weight, double memory) {
  old.has(3), weight.has(z.rows());
  double added[3] = {};
  for (Index j = 0; j < z.size; ++j)
    added[0] += weight(j), added[1] += weight(j) * (z(j) - origin), added[2] += weight(j) * squared(z(j) - origin);
  const auto sums = blank(3);
  for (Index k = 0; k < 3; ++k) sums(k) = (old(k) + added[k]) * (memory / std::max(old(0) + added[0], memory));
  return sums;
}

inline void bind_height(py::module_& module) {
  module.def("heights", &heights).def("height_states", &height_states).def("seen_heights", &seen_heights);
  module.def("height_log_ratios", &height_log_ratios).def("update_heights", &update_heights);
  module.def("height_sums", &height_sums).def("predict_heights", &predict_heights);
}

}  // namespace glmb
