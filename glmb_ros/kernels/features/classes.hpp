// The loops of features/classes.py.
#pragma once

#include "features/means.hpp"

namespace glmb {

// One more than the number of each row's greatest weight; 0 if none is above 0.
inline Grid<Index> likeliest(const Numbers& weights) {
  const auto found = blank<Index>(weights.rows(0));
  for (Index i = 0; i < weights.size; ++i) {
    double most = 0;
    for (Index k = 0; k < weights.width; ++k) {
      if (weights(i, k) > most) most = weights(i, k), found(i) = k + 1;
    }
  }
  return found;
}

// The share that each row's greatest weight has of them all.
inline Written greatest_shares(const Numbers& weights) {
  const auto found = blank(weights.rows(0));
  for (Index i = 0; i < weights.size; ++i) {
    double total = 0;
    for (Index k = 0; k < weights.width; ++k) found(i) = std::max(found(i), weights(i, k)), total += weights(i, k);
    found(i) /= std::max(total, 1e-300);
  }
  return found;
}

inline Written class_log_ratios(const Numbers& block, const Integers& rows, const Numbers& classes,
                                const Integers& detections, const Numbers& clutter, double confusion) {
  const auto found = blank(pairs_among(rows, block.rows(1 + classes.width), detections, classes.rows()));
  const Index known = std::min(clutter.rows(clutter.size), block.width - 1);
  double count = 1, usual = 0;
  for (Index k = 0; k < known; ++k) count += clutter(k, k);
  std::vector<std::pair<Index, double>> roots;  // of the classes that the track may be of
  for (Index p = 0; p < found.size; ++p) {
    const Index row = rows(p), j = detections(p);
    if (!p || row != rows(p - 1)) {
      roots.clear(), usual = 0.5;
      for (Index k = 0; k + 1 < block.width; ++k) {
        if (block(row, 1 + k) > 0) roots.emplace_back(k, std::sqrt(mean_at(block, row, 0, 1 + k)));
      }
      for (const auto& [a, one] : roots) {
        for (const auto& [b, other] : roots) usual += a < known && b < known ? one * clutter(a, b) * other : 0;
      }
    }
    if (std::isnan(classes(j))) continue;
    double shared = 0;
    for (const auto& [k, root] : roots) shared += k < classes.width ? root * std::sqrt(classes(j, k)) : 0;
    const double ratio =
        (confusion + (1 - confusion) * shared * shared) / (confusion + (1 - confusion) * usual / count);
    found(p) = std::log1p(std::min(block(row), 1.0) * (ratio - 1));
  }
  return found;
}

inline Written class_sums(const Numbers& old, const Numbers& classes, const Numbers& weight, double memory) {
  const Index size = std::max(old.rows(old.size), classes.width);
  weight.has(classes.rows());
  const auto sums = blank(size, size);
  for (Index j = 0; j < classes.size; ++j) {
    for (Index a = 0; a < classes.width; ++a) {
      if (!(classes(j, a) > 0)) continue;
      for (Index b = 0; b < classes.width; ++b) sums(a, b) += weight(j) * std::sqrt(classes(j, a) * classes(j, b));
    }
  }
  double count = 0;
  for (Index a = 0; a < size; ++a) {
    for (Index b = 0; a < old.size && b < old.size; ++b) sums(a, b) += old(a, b);
    count += sums(a, a);
  }
  for (Index k = 0; k < size * size; ++k) sums.data[k] *= memory / std::max(count, memory);
  return sums;
}

inline void bind_classes(py::module_& module) {
  module.def("average_rows", &average_rows).def("likeliest", &likeliest).def("greatest_shares", &greatest_shares);
  module.def("class_log_ratios", &class_log_ratios).def("class_sums", &class_sums);
}

}  // namespace glmb
