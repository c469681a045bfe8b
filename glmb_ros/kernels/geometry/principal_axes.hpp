// The axes of covariance ellipsoids by Jacobi's method, whose rotations multiply up to the quaternion that is wanted.
#pragma once

#include <array>

#include "arrays.hpp"

namespace glmb {

// Turns the symmetric `a` about axis k until its entry between the other two is zero, and `q` with it.
inline void turn_about(int k, std::array<double, 9>& a, double* q) {
  const int i = (k + 1) % 3, j = (k + 2) % 3;
  const double between = a[3 * i + j], ii = a[4 * i], jj = a[4 * j], ik = a[3 * i + k], jk = a[3 * j + k];
  if (!(std::abs(between) > 1e-17 * (std::abs(ii) + std::abs(jj)))) return;
  const double cotangent = (ii - jj) / (2 * between);  // of twice the angle
  const double tangent = std::copysign(1.0, cotangent) / (std::abs(cotangent) + std::sqrt(cotangent * cotangent + 1));
  const double cosine = 1 / std::sqrt(tangent * tangent + 1), sine = tangent * cosine;
  a[4 * i] = ii + tangent * between, a[4 * j] = jj - tangent * between;
  a[3 * i + j] = a[3 * j + i] = 0;
  a[3 * i + k] = a[3 * k + i] = cosine * ik + sine * jk;
  a[3 * j + k] = a[3 * k + j] = cosine * jk - sine * ik;
  const double c = std::sqrt((1 + cosine) / 2), s = sine / (2 * c), qi = q[i], qj = q[j], qk = q[k], w = q[3];
  q[i] = c * qi + s * qj, q[j] = c * qj - s * qi, q[k] = c * qk + s * w, q[3] = c * w - s * qk;
}

// For (n, 3, 3) covariances: the (n, 3) variances along their axes, and (n, 4) quaternions that turn x, y, z to those.
inline py::tuple principal_axes(const RealArray& covariances) {
  constexpr int kSweeps = 6;  // Each doubles the digits.
  require(covariances.ndim() == 3 && covariances.shape(1) == 3 && covariances.shape(2) == 3, "covariances",
          "have the shape (n, 3, 3)");
  const py::ssize_t n = covariances.shape(0);
  RealArray variances({n, py::ssize_t(3)}), quaternions({n, py::ssize_t(4)});
  for (py::ssize_t row = 0; row < n; ++row) {
    std::array<double, 9> a;
    std::copy_n(covariances.data() + 9 * row, 9, a.begin());
    double* q = quaternions.mutable_data() + 4 * row;
    q[0] = q[1] = q[2] = 0, q[3] = 1;
    for (int turn = 0; turn < 3 * kSweeps; ++turn) turn_about(turn % 3, a, q);
    for (int k = 0; k < 3; ++k) variances.mutable_data()[3 * row + k] = a[4 * k];
  }
  return py::make_tuple(variances, quaternions);
}

}  // namespace glmb
