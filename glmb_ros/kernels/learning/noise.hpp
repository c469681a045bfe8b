// A detector's errors of position. learning/noise.py explains the model.
#pragma once

#include <array>

#include "learning/samples.hpp"

namespace glmb {
namespace tracklets {

// What the error of a position may depend on: its score's log odds within limits or else 0, and the log of its range.
inline std::pair<double, double> covariates_of(const double* sample) {
  return {std::isnan(sample[kLogOdds]) ? 0 : std::clamp(sample[kLogOdds], -3.0, 5.0),
          sample[kDistance] <= 1 ? 0 : std::log(sample[kDistance])};
}

inline RealArray covariates(const RealArray& values) {
  const auto all = samples_in(values);
  RealArray result({all.size, Index(2)});
  double* to = result.mutable_data();
  for (Index i = 0; i < all.size; ++i) std::tie(to[2 * i], to[2 * i + 1]) = covariates_of(all[i]);
  return result;
}

constexpr Index kTerms = 5;  // of a sample: 1, the two covariates, and the two log errors

// Regression.sums of the samples, whose (n, 2) log errors are given, in at least `classes` classes.
inline RealArray regression_sums(const RealArray& values, const RealArray& log_error_array, Index classes) {
  const auto all = samples_in(values), log_errors = rows_of(log_error_array, "log errors", 2, all.size);
  require(classes > 0 && classes <= 1 << 16, "classes", "be in range");
  Reals sums(classes * kTerms * kTerms, 0);
  for (Index i = 0; i < all.size; ++i) {
    const Index first = checked_class(all[i]) * kTerms * kTerms;
    sums.resize(std::max(Index(sums.size()), first + kTerms * kTerms), 0);
    const auto [score, range] = covariates_of(all[i]);
    const double y[kTerms] = {1, score, range, log_errors[i][0], log_errors[i][1]};
    for (Index k = 0; k < kTerms * kTerms; ++k) sums[first + k] += y[k / kTerms] * y[k % kTerms];
  }
  return RealArray({Index(sums.size()) / (kTerms * kTerms), kTerms, kTerms}, sums.data());
}

// The ridge regression of the log errors on the covariates, within the classes: slopes[covariate][axis].
inline std::array<double, 4> slopes_within(Rows<const double> sums, Span<double> ridge) {
  double within[2][4] = {{ridge[0], 0, 0, 0}, {0, ridge[1], 0, 0}};
  for (Index class_index = 0; class_index < sums.size; ++class_index) {
    const double* sum = sums[class_index];
    for (Index a : {1, 2}) {
      for (Index b = 1; b < kTerms; ++b)
        within[a - 1][b - 1] += sum[a * kTerms + b] - sum[a] * sum[b] / std::max(sum[0], 1e-9);
    }
  }
  const auto &top = within[0], &bottom = within[1];
  const double determinant = top[0] * bottom[1] - top[1] * bottom[0];
  std::array<double, 4> slopes;
  for (Index k : {0, 1}) {
    slopes[k] = (bottom[1] * top[2 + k] - top[1] * bottom[2 + k]) / determinant;
    slopes[2 + k] = (top[0] * bottom[2 + k] - bottom[0] * top[2 + k]) / determinant;
  }
  return slopes;
}

// Regression.fit. The start counts as `strength` samples in the pooled levels, and those as `shrinkage` in a class's.
inline py::tuple regression_fit(const RealArray& sum_array, const RealArray& ridge, double log_start, double strength,
                                double shrinkage) {
  const Index classes = sum_array.size() / (kTerms * kTerms);
  const Rows<const double> sums{span(sum_array, "sums", classes * kTerms * kTerms).data, classes, kTerms * kTerms};
  const auto slopes = slopes_within(sums, span(ridge, "ridge", 2));
  double samples = 0, centre[2] = {0, 0}, total[2] = {0, 0};
  for (Index class_index = 0; class_index < classes; ++class_index)
    samples += sums[class_index][0], centre[0] += sums[class_index][1], centre[1] += sums[class_index][2];
  for (double& mean : centre) mean /= std::max(samples, 1e-9);

  RealArray result({classes + 1, Index(2)});
  const Rows<double> levels{result.mutable_data(), classes + 1, 2};
  for (Index class_index = 0; class_index < classes; ++class_index) {
    const double *sum = sums[class_index], score = sum[1] - sum[0] * centre[0], range = sum[2] - sum[0] * centre[1];
    double own[2];
    for (Index k : {0, 1}) own[k] = sum[3 + k] - (score * slopes[k] + range * slopes[2 + k]);
    for (Index k : {0, 1})  // With few samples, the two axes lean on each other.
      total[k] += levels[class_index][k] = own[k] + ((own[0] + own[1]) / 2 - own[k]) * shrinkage / (sum[0] + shrinkage);
  }
  // The start counts for less, the further off the samples show it to be.
  const double apart = ((total[0] + total[1]) / 2 - samples * log_start) / (samples + 1);
  strength /= 1 + apart * apart;
  for (Index k : {0, 1}) {
    const double pooled = levels[classes][k] = (total[k] + strength * log_start) / (samples + strength);
    for (Index class_index = 0; class_index < classes; ++class_index)
      levels[class_index][k] = (levels[class_index][k] + shrinkage * pooled) / (sums[class_index][0] + shrinkage);
  }
  return py::make_tuple(result, RealArray(2, centre), RealArray({2, 2}, slopes.data()));
}

// (n, 2) exp(level + (covariates - centre) slopes), with the second term within ±`limit`, and none below `least`.
inline RealArray sigmas(const RealArray& values, const RealArray& level_array, const RealArray& centre_array,
                        const RealArray& slope_array, double limit, double least) {
  const auto all = samples_in(values), levels = rows_of(level_array, "levels", 2);
  const auto centre = span(centre_array, "centre", 2), slopes = span(slope_array, "slopes", 4);
  require(levels.size > 0 && limit >= 0, "levels", "not be empty");
  RealArray result({all.size, Index(2)});
  double* to = result.mutable_data();
  for (Index i = 0; i < all.size; ++i) {
    const auto [score, range] = covariates_of(all[i]);
    for (Index k : {0, 1}) {
      const double rise =
          std::clamp((score - centre[0]) * slopes[k] + (range - centre[1]) * slopes[2 + k], -limit, limit);
      *to++ = std::max(std::exp(of_class(levels, all[i])[k] + rise), least);
    }
  }
  return result;
}

// (n, d, d) covariances from (n, 2) errors along each sample's line of sight and across it, in its unit times `factor`.
inline RealArray along_sight(const RealArray& values, const RealArray& sigma_array, double factor, Index d) {
  const auto all = samples_in(values), sigmas = rows_of(sigma_array, "sigmas", 2, all.size);
  require(d == 2 || d == 3, "dimensions", "be 2 or 3");
  RealArray result = filled({all.size, d, d}, 0);
  double* R = result.mutable_data();
  for (Index i = 0; i < all.size; ++i, R += d * d) {
    const double unit = factor * all[i][kUnit], *sight = all[i] + kSight;
    const double along = std::pow(sigmas[i][0] * unit, 2), across = std::pow(sigmas[i][1] * unit, 2);
    for (Index a = 0; a < d; ++a) R[a * (d + 1)] = across;
    for (Index a : {0, 1}) {
      for (Index b : {0, 1}) R[a * d + b] += (along - across) * (sight[a] * sight[b]);
    }
  }
  return result;
}

}  // namespace tracklets

inline void bind_noise(py::module_& module) {
  module.def("regression_sums", &tracklets::regression_sums).def("regression_fit", &tracklets::regression_fit);
  module.def("covariates", &tracklets::covariates)
      .def("sigmas", &tracklets::sigmas)
      .def("along_sight", &tracklets::along_sight);
}

}  // namespace glmb
