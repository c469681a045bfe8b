// The loops of features/size.py. A detection's row has its three log sizes, NaN where it has none; their variances;
// and the density of the clutter there.
#pragma once

#include "densities/kalman.hpp"
#include "features/means.hpp"

namespace glmb {

struct LogSize {
  double known, mean, variance;

  template <class Block>
  LogSize(const Block& block, Index row, Index axis) : known(block(row, axis)) {
    const double total = std::max(known, 1e-300);
    mean = block(row, 3 + axis) / total, variance = std::max(block(row, 6 + axis) / total - mean * mean, 0.0);
  }
};

inline Written sizes(const Numbers& block) {
  const auto found = blank(block.rows(9), 3);
  for (Index i = 0; i < found.size; ++i) {
    for (Index k = 0; k < 3; ++k) found(i, k) = block(i, k) > 0 ? std::exp(LogSize(block, i, k).mean) : 0;
  }
  return found;
}

inline std::tuple<Written, Written> log_sizes(const Numbers& block) {
  const auto mean = blank(block.rows(9), 3), variance = blank(block.size, 3);
  for (Index i = 0; i < block.size; ++i) {
    for (Index k = 0; k < 3; ++k) {
      const LogSize own(block, i, k);
      mean(i, k) = own.mean, variance(i, k) = own.variance;
    }
  }
  return {mean, variance};
}

inline std::array<bool, 3> given_axes(const Numbers& sizes) {
  std::array<bool, 3> given{};
  for (Index j = 0, count = sizes.rows(3); j < count; ++j) {
    for (Index k = 0; k < 3; ++k) given[k] |= sizes(j, k) > 0;
  }
  return given;
}

// The detections' rows, and which axes have a say.
inline std::tuple<Written, Grid<bool>> seen_sizes(const Numbers& sizes, const Integers& classes, const Numbers& factors,
                                                  const Numbers& sigma, const Flags& weighs, const Numbers& clutter,
                                                  double unseen, double span) {
  const auto given = given_axes(sizes);
  classes.lists(sizes.size, kAny), factors.may_have(sizes.size), sigma.is_by_class(3), weighs.has(3);
  clutter.has(clutter.size, 4, 4);
  const auto seen = blank(sizes.size, 7);
  const auto axes = blank<bool>(3);
  double normaliser = 1, volume = 1;
  for (Index k = 0; k < 3; ++k) {
    if ((axes(k) = given[k] && weighs(k))) normaliser *= 2 * kPi, volume *= span;
  }
  for (Index j = 0; j < sizes.size; ++j) {
    const Index own = classes(j);
    const double count = own < clutter.size ? clutter(own) : 0, share = unseen / (count + unseen);
    const auto moment = [&](Index a, Index b) { return count ? clutter(own, a, b) / std::max(count, 1e-12) : 0; };
    double z[3] = {}, mean[3] = {}, spread[9] = {}, least[9] = {};
    for (Index a = 0; a < 3; ++a) {
      const double R = squared(sigma.of_class(own, a));
      seen(j, a) = sizes(j, a) > 0 ? std::log(sizes(j, a)) : kNan;
      seen(j, 3 + a) = factors ? R * squared(factors(j)) : R;
      least[4 * a] = axes(a) ? R * (1 + 2 / std::max(count, 0.1)) : 1;
      if (!axes(a)) continue;
      z[a] = sizes(j, a) > 0 ? seen(j, a) : 0, mean[a] = moment(0, a + 1);
      for (Index b = 0; b <= a; ++b) spread[3 * a + b] = axes(b) ? moment(a + 1, b + 1) - mean[a] * mean[b] : 0;
    }
    const Innovation<3> usual(mean, spread, 3, z, least, 1);
    const double density = std::exp(-usual.distance / 2) / std::sqrt(normaliser * usual.determinant);
    seen(j, 6) = (1 - share) * density + share / volume;
  }
  return {seen, axes};
}

// On each axis the error has Student's t with three degrees of freedom.
inline Written size_log_ratios(const Numbers& block, const Integers& rows, const Numbers& seen,
                               const Integers& detections, const Flags& axes, double odd) {
  const auto found = blank(pairs_among(rows, block.rows(9), detections, seen.rows(7)));
  axes.has(3);
  for (Index p = 0; p < found.size; ++p) {
    const Index j = detections(p);
    double known = 1, inverse = 1;
    for (Index k = 0; k < 3; ++k) {
      if (!axes(k)) continue;
      const LogSize own(block, rows(p), k);
      const double scale = 3 * (own.variance + seen(j, 3 + k));
      known = std::isnan(seen(j, k)) ? 0 : std::min(known, own.known);
      inverse *= kPi / 2 * std::sqrt(scale) * squared(1 + squared(seen(j, k) - own.mean) / scale);
    }
    if (const double own = (1 - odd) * known; own > 0) found(p) = std::log(1 - own + own / (inverse * seen(j, 6)));
  }
  return found;
}

inline void update_sizes(const Written& block, const Integers& rows, const Numbers& seen, const Integers& detections,
                         double lasting) {
  for (Index p = 0, n = pairs_among(rows, block.rows(9), detections, seen.rows(6)); p < n; ++p) {
    for (Index k = 0, row = rows(p), j = detections(p); k < 3; ++k) {
      if (std::isnan(seen(j, k))) continue;
      const LogSize own(block, row, k);
      const double R = seen(j, 3 + k) / (lasting * lasting), known = std::max(own.known, 1.0);
      const double gain = 1 - own.known + own.known * own.variance / (own.variance + R);
      const double mean = own.mean + gain * (seen(j, k) - own.mean);
      block(row, k) = known, block(row, 3 + k) = known * mean, block(row, 6 + k) = known * (gain * R + mean * mean);
    }
  }
}

inline Written size_sums(const Numbers& old, const Numbers& sizes, const Integers& classes, const Numbers& weight,
                         double memory) {
  const auto given = given_axes(sizes);
  old.has(old.size, 4, 4), classes.lists(sizes.size, 1 << 16), weight.has(sizes.size);
  Index count = old.size;
  for (Index j = 0; j < sizes.size; ++j) count = std::max(count, classes(j) + 1);
  const auto sums = blank(count, 4, 4);
  for (Index k = 0; k < 16 * old.size; ++k) sums.data[k] = old(k / 16, k / 4 % 4, k % 4);
  for (Index j = 0; j < sizes.size; ++j) {
    bool counts = weight(j) != 0;
    for (Index k = 0; k < 3; ++k) counts &= (sizes(j, k) > 0) == given[k];
    if (!counts) continue;
    double y[4] = {1};
    for (Index k = 0; k < 3; ++k) y[1 + k] = given[k] ? std::log(sizes(j, k)) : 0;
    for (Index k = 0; k < 16; ++k) sums.data[16 * classes(j) + k] += weight(j) * y[k / 4] * y[k % 4];
  }
  for (double* own = sums.data; own < sums.data + 16 * count; own += 16) {
    const double kept = memory / std::max(own[0], memory);
    for (Index k = 0; k < 16; ++k) own[k] *= kept;
  }
  return sums;
}

inline void bind_size(py::module_& module) {
  module.def("sizes", &sizes).def("log_sizes", &log_sizes).def("seen_sizes", &seen_sizes).def("size_sums", &size_sums);
  module.def("size_log_ratios", &size_log_ratios).def("update_sizes", &update_sizes);
}

}  // namespace glmb
