// The loops of learning/comparison.py, over pairs of two sensors' detections.
#pragma once

#include "densities/general_update.hpp"

namespace glmb {

// A and b of the log likelihood -θᵀAθ / 2 - bᵀθ, for gaps that θ changes by their slopes, and whose errors have the
// covariances `noise` over their weights.
inline std::tuple<Written, Written> normal_equations(const Numbers& gaps, const Numbers& slopes, const Numbers& noise,
                                                     const Numbers& weights) {
  const Index n = gaps.rows(), d = gaps.width, m = slopes.depth;
  slopes.has(n, d), noise.has(n, d, d), weights.may_have(n);
  const auto A = blank(m, m), b = blank(m);
  Factored covariance(d);
  Reals weighted(d), own(d * m);
  for (Index p = 0; p < n; ++p) {
    covariance.of([&](Index i, Index j) { return noise(p, i, j) / (weights ? weights(p) : 1); });
    for (Index i = 0; i < d; ++i) {
      for (Index k = 0; k < m; ++k) own[i * m + k] = slopes(p, i, k);
    }
    for (Index a = 0; a < m; ++a) {
      for (Index i = 0; i < d; ++i) weighted[i] = own[i * m + a];
      covariance.solve(weighted.data());
      for (Index i = 0; i < d; ++i) {
        b(a) += weighted[i] * gaps(p, i);
        for (Index k = 0; k < m; ++k) A.data[a * m + k] += weighted[i] * own[i * m + k];
      }
    }
  }
  return {A, b};
}

inline void bind_registration(py::module_& module) { module.def("normal_equations", &normal_equations); }

}  // namespace glmb
