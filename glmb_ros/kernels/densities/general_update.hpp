// The Kalman filter's update for measurements of any size, on batches of Gaussians.
#pragma once

#include "grid.hpp"

namespace glmb {

// A small covariance as L D Lᵀ, which stands in its lower triangle.
class Factored {
 public:
  explicit Factored(Index size) : size_(size), entries_(size * size) {}

  // Takes the matrix that has entry(i, j) for j ≤ i, and returns its determinant.
  template <class Entry>
  double of(Entry entry) {
    double determinant = 1;
    for (Index i = 0; i < size_; determinant *= at(i, i), ++i) {
      for (Index j = 0; j <= i; ++j) {
        double sum = entry(i, j);
        for (Index k = 0; k < j; ++k) sum -= at(i, k) * at(j, k) * at(k, k);
        at(i, j) = j == i ? sum : sum / at(j, j);
      }
    }
    return determinant;
  }

  // x becomes S⁻¹ x. Returns xᵀ S⁻¹ x.
  double solve(double* x) {
    double distance = 0;
    for (Index i = 0; i < size_; distance += x[i] * x[i] / at(i, i), ++i) {
      for (Index k = 0; k < i; ++k) x[i] -= at(i, k) * x[k];
    }
    for (Index i = size_ - 1; i >= 0; --i) {
      x[i] /= at(i, i);
      for (Index k = i + 1; k < size_; ++k) x[i] -= at(k, i) * x[k];
    }
    return distance;
  }

 private:
  double& at(Index i, Index j) { return entries_[i * size_ + j]; }
  Index size_;
  Reals entries_;
};

inline std::tuple<Written, Written> log_likelihoods(const Numbers& innovation, const Numbers& S) {
  const Index n = innovation.rows(), d = innovation.width;
  S.has(n, d, d);
  const auto log_q = blank(n), distance = blank(n);
  Factored factored(d);
  Reals x(d);
  for (Index p = 0; p < n; ++p) {
    const double determinant = factored.of([&](Index i, Index j) { return S(p, i, j); });
    for (Index i = 0; i < d; ++i) x[i] = innovation(p, i);
    distance(p) = factored.solve(x.data());
    log_q(p) = -(distance(p) + std::log(determinant) + double(d) * std::log(2 * kPi)) / 2;
  }
  return {log_q, distance};
}

// In place and in Joseph's form. There is one H for all, or one for each.
inline void kalman_update(const Written& mean, const Written& P, const Integers& which, const Numbers& innovation,
                          const Numbers& H, const Numbers& R) {
  const Index n = innovation.rows(), d = innovation.width, s = mean.width;
  P.has(mean.rows(), s, s), which.lists(n, mean.size), H.has(H.size == 1 ? 1 : n, d, s), R.has(n, d, d);
  Factored S(d);
  Reals h(d * s), prior(s * s), cross(s * d), K(s * d), reduced(s), back(d);
  const auto dot = [](const double* a, const double* b, Index size) { return std::inner_product(a, a + size, b, 0.0); };
  for (Index p = 0; p < n; ++p) {
    const Index c = which(p);
    for (Index i = 0; i < s; ++i) {
      for (Index k = 0; k < d; ++k) h[k * s + i] = H(H.size > 1 ? p : 0, k, i);
      for (Index j = 0; j < s; ++j) prior[i * s + j] = P(c, i, j);
    }
    for (Index i = 0; i < s; ++i) {
      for (Index k = 0; k < d; ++k) K[i * d + k] = cross[i * d + k] = dot(&prior[i * s], &h[k * s], s);
    }
    S.of([&](Index a, Index b) {
      double sum = R(p, a, b);
      for (Index i = 0; i < s; ++i) sum += h[a * s + i] * cross[i * d + b];
      return sum;
    });
    for (Index i = 0; i < s; ++i) {
      // Row i of (I - K H) P, and then of that times (I - K H)ᵀ, plus K R Kᵀ.
      S.solve(&K[i * d]);
      for (Index j = 0; j < s; ++j) reduced[j] = prior[i * s + j] - dot(&K[i * d], &cross[j * d], d);
      for (Index k = 0; k < d; ++k)
        mean(c, i) += K[i * d + k] * innovation(p, k), back[k] = dot(&h[k * s], &reduced[0], s);
      for (Index j = 0; j <= i; ++j) {
        double noise = 0;
        for (Index a = 0; a < d; ++a) {
          for (Index b = 0; b < d; ++b) noise += K[i * d + a] * R(p, a, b) * K[j * d + b];
        }
        P(c, i, j) = P(c, j, i) = reduced[j] - dot(back.data(), &K[j * d], d) + noise;
      }
    }
  }
}

inline void bind_general_update(py::module_& module) {
  module.def("log_likelihoods", &log_likelihoods).def("kalman_update", &kalman_update);
}

}  // namespace glmb
