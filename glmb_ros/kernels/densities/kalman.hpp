// The Kalman filter's algebra on one Gaussian at a time. NumPy needs dozens of calls for a batch of them, and for small
// scenes those calls are most of the time.
#pragma once

#include <array>
#include <type_traits>

#include "common.hpp"

namespace glmb {

template <Index N>
using Fixed = std::integral_constant<Index, N>;

// Calls work(s), with a size that the compiler knows if it is one of the usual ones.
template <class Work>
void with_size(Index s, Work work) {
  s == 4 ? work(Fixed<4>()) : s == 5 ? work(Fixed<5>()) : work(s);
}

// Zeros for `Rows` × s numbers, or s × s of them. For a size that the compiler knows, they can stay in registers.
template <Index Rows, Index N>
std::array<double, Rows * N> zeros(Fixed<N>) {
  return {};
}
template <Index Rows>
Reals zeros(Index s) {
  return Reals(Rows * s);
}
template <Index N>
std::array<double, N * N> square(Fixed<N>) {
  return {};
}
inline Reals square(Index s) { return Reals(s * s); }

// Weighted Gaussians over states of size s, which lie in the caller's arrays.
struct Gaussians {
  const double *weight, *mean, *covariance;
  Index count, s;
};

// The moments of a weighted set of Gaussians. Returns its total weight.
template <class Size>
double match(const Gaussians& all, Span<Index> members, Size s, double* mean, double* P) {
  if (members.size == 1) {
    std::copy_n(all.mean + members[0] * s, Index(s), mean);
    std::copy_n(all.covariance + members[0] * s * s, s * s, P);
    return all.weight[members[0]];
  }
  double total = 0;
  for (Index c : members) total += all.weight[c];
  auto centre = zeros<1>(s);
  auto spread = square(s);
  for (Index c : members) {
    const double share = all.weight[c] / total;
    for (Index i = 0; i < s; ++i) centre[i] += share * all.mean[c * s + i];
  }
  for (Index c : members) {
    const double share = all.weight[c] / total, *m = all.mean + c * s, *own = all.covariance + c * s * s;
    for (Index i = 0; i < s; ++i) {
      for (Index j = 0; j <= i; ++j)
        spread[i * s + j] += share * (own[i * s + j] + (m[i] - centre[i]) * (m[j] - centre[j]));
    }
  }
  for (Index i = 0; i < s; ++i) {
    mean[i] = centre[i];
    for (Index j = 0; j <= i; ++j) P[i * s + j] = P[j * s + i] = spread[i * s + j];
  }
  return total;
}

// m₊ = F m and P₊ = F P Fᵀ + factor Q. `scratch` holds s² numbers.
template <class Size>
void predict(const double* F, const double* Q, double factor, const double* m, const double* P, Size s,
             double* __restrict scratch, double* __restrict new_m, double* __restrict new_P) {
  for (Index i = 0; i < s; ++i) {
    new_m[i] = 0;
    std::fill_n(scratch + i * s, Index(s), 0.0);
    for (Index k = 0; k < s; ++k) {
      const double f = F[i * s + k];
      if (f == 0) continue;
      new_m[i] += f * m[k];
      for (Index j = 0; j < s; ++j) scratch[i * s + j] += f * P[k * s + j];
    }
  }
  for (Index i = 0; i < s; ++i) {
    for (Index j = 0; j <= i; ++j) {
      double sum = factor * Q[i * s + j];
      for (Index k = 0; k < s; ++k) sum += scratch[i * s + k] * F[j * s + k];
      new_P[i * s + j] = new_P[j * s + i] = sum;
    }
  }
}

// F and Q. Most motions in the plane only add a multiple of the velocity to the position and scale the velocity, and
// that takes a fifth of the arithmetic.
struct Transition {
  const double *F, *Q;
  double step = 0, kept = 0;
  bool planar;

  Transition(const double* matrix, const double* noise, Index s) : F(matrix), Q(noise), planar(s == 4 || s == 5) {
    if (planar) step = F[2], kept = F[2 * s + 2];
    for (Index i = 0; planar && i < s; ++i) {
      for (Index j = 0; j < s; ++j)
        planar &= F[i * s + j] == (i > 3 ? 0 : i == j ? (i < 2 ? 1 : kept) : i < 2 && j == i + 2 ? step : 0);
    }
  }

  template <class Size>
  void predict(double factor, const double* __restrict m, const double* __restrict P, Size s, double* scratch,
               double* __restrict new_m, double* __restrict new_P) const {
    if (!planar) return glmb::predict(F, Q, factor, m, P, s, scratch, new_m, new_P);
    for (Index i = 0; i < s * s; ++i) new_P[i] = factor * Q[i];
    new_m[s - 1] = 0;
    for (Index i = 0; i < 2; ++i) {
      new_m[i] = m[i] + step * m[i + 2], new_m[i + 2] = kept * m[i + 2];
      for (Index j = 0; j < 2; ++j) {
        const double vv = P[(i + 2) * s + j + 2], vp = P[(i + 2) * s + j] + step * vv;
        new_P[i * s + j] += P[i * s + j] + step * (P[i * s + j + 2] + vp);
        new_P[j * s + i + 2] = new_P[(i + 2) * s + j] += kept * vp;
        new_P[(i + 2) * s + j + 2] += kept * kept * vv;
      }
    }
    new_P[1] = new_P[s], new_P[2 * s + 3] = new_P[3 * s + 2];
  }
};

// The innovation of a measured position of D coordinates, with its covariance S = H P Hᵀ + factor R as L D Lᵀ.
template <Index D>
struct Innovation {
  double v[D], lower[D][D], pivot[D], distance = 0, determinant = 1;

  Innovation(const double* m, const double* P, Index s, const double* z, const double* R, double factor) {
    double whitened[D];
    for (Index i = 0; i < D; ++i) {
      whitened[i] = v[i] = z[i] - m[i];
      for (Index j = 0; j <= i; ++j) {
        double sum = P[i * s + j] + factor * R[i * D + j];
        for (Index k = 0; k < j; ++k) sum -= lower[i][k] * lower[j][k] * pivot[k];
        if (j == i)
          pivot[i] = sum;
        else
          lower[i][j] = sum / pivot[j], whitened[i] -= lower[i][j] * whitened[j];
      }
      distance += whitened[i] * whitened[i] / pivot[i], determinant *= pivot[i];
    }
  }

  // x becomes S⁻¹ x.
  void solve(double* x) const {
    for (Index i = 1; i < D; ++i) {
      for (Index k = 0; k < i; ++k) x[i] -= lower[i][k] * x[k];
    }
    for (Index i = D - 1; i >= 0; --i) {
      x[i] /= pivot[i];
      for (Index k = i + 1; k < D; ++k) x[i] -= lower[k][i] * x[k];
    }
  }
};

// The update by a position with the noise factor R, in Joseph's form.
template <Index D, class Size>
void update(const double* m, const double* P, Size s, const double* z, const double* R, double factor,
            double* __restrict new_m, double* __restrict new_P) {
  const Innovation<D> innovation(m, P, s, z, R, factor);
  auto K = zeros<D>(s);
  for (Index i = 0; i < s; ++i) {
    for (Index k = 0; k < D; ++k) K[i * D + k] = P[i * s + k];
    innovation.solve(&K[i * D]);
  }
  // Row i of (I - K H) P, then of K R. The lower triangle is the one that rounding spares when P is far wider than R.
  const auto reduced = [&](Index i, Index j) {
    double entry = P[i * s + j];
    for (Index k = 0; k < D; ++k) entry -= K[i * D + k] * P[k * s + j];
    return entry;
  };
  for (Index i = 0; i < s; ++i) {
    double AP[D], KR[D] = {}, mean = m[i];
    for (Index k = 0; k < D; ++k) {
      AP[k] = reduced(i, k), mean += K[i * D + k] * innovation.v[k];
      for (Index j = 0; j < D; ++j) KR[j] += K[i * D + k] * factor * R[k * D + j];
    }
    new_m[i] = mean;
    for (Index j = 0; j <= i; ++j) {
      double kept = reduced(i, j), noise = 0;
      for (Index k = 0; k < D; ++k) kept -= AP[k] * K[j * D + k], noise += KR[k] * K[j * D + k];
      new_P[i * s + j] = new_P[j * s + i] = kept + noise;
    }
  }
}

// Conditions the position on a velocity of zero, and returns how plausible that is, from 0 to 1.
template <Index D>
double stopping(const double* m, const double* P, Index s, double* gain, double* new_m, double* new_P) {
  double zero[D] = {}, slack[D * D] = {};
  for (Index i = 0; i < D; ++i) slack[i * (D + 1)] = 1e-4;
  const Innovation<D> innovation(m + D, P + D * (s + 1), s, zero, slack, 1);
  std::copy_n(m, s, new_m), std::copy_n(P, s * s, new_P);
  for (Index i = 0; i < D; ++i) {
    std::copy_n(P + i * s + D, D, gain);
    innovation.solve(gain);
    for (Index k = 0; k < D; ++k) {
      new_m[i] += gain[k] * innovation.v[k];
      for (Index j = 0; j < D; ++j) new_P[i * s + j] -= gain[k] * P[(D + k) * s + j];
    }
  }
  return std::exp(-innovation.distance / 2);
}

}  // namespace glmb
