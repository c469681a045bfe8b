// Loops over samples, each a row of the matrix whose columns learning/samples.py explains.
#pragma once

#include "arrays.hpp"

namespace glmb {
namespace tracklets {

// clang-format off
enum Column {
  kNow = 0, kAge = 0, kPosition = 1, kHeight = 7, kBefore = 8, kEarlier = 16, kDetection = 8,
  kClass = 24, kLogit, kLogOdds, kUnit, kDistance, kSight, kDoppler = 31, kExplained = 33, kResidual, kLastResidual = 36,
  kCount = 38, kRun, kClose, kReach, kMissed, kExistence, kConfirmed, kRestarted, kTravelled, kClaimed,
  kDetected, kPosterior, kCovered, kWidth
};
// clang-format on

inline Rows<const double> samples_in(const RealArray& values) {
  require(values.ndim() == 2 && values.shape(1) == kWidth, "samples", "have all their columns");
  return rows_of(values, "samples", kWidth);
}

inline Rows<double> changeable(RealArray& values) { return {values.mutable_data(), samples_in(values).size, kWidth}; }

// Each point as a sample with no class and no history, and its place in its sensor's own frame.
inline py::tuple first_samples(const RealArray& point_array, const RealArray& origin_array,
                               const RealArray& rotation_array, Index d, bool has_range, bool has_height) {
  const auto points = rows_of(point_array, "points", 2);
  const auto origin = span(origin_array, "origin", 3), rotation = span(rotation_array, "rotation", 9);
  require(points.width <= 3 && (d == 2 || d == 3), "points", "have two or three coordinates");
  RealArray values = filled({points.size, Index(kWidth)}, NAN), places({points.size, d});
  const auto found = changeable(values);
  double* place = places.mutable_data();
  for (Index i = 0; i < points.size; ++i) {
    double *sample = found[i], offset[3] = {0, 0, 0};
    for (Index k = 0; k < points.width; ++k) offset[k] = (sample[kPosition + k] = points[i][k]) - origin[k];
    if (has_height && points.width == 3) sample[kHeight] = points[i][2];
    const double level = offset[0] * offset[0] + offset[1] * offset[1], ground = has_range ? std::sqrt(level) : 0;
    sample[kAge] = sample[kClass] = 0, sample[kUnit] = 1;
    sample[kDistance] = has_range ? std::sqrt(level + offset[2] * offset[2]) : 0;
    sample[kSight] = ground > 0 ? offset[0] / ground : 1, sample[kSight + 1] = ground > 0 ? offset[1] / ground : 0;
    for (Index k = 0; k < d; ++k)
      *place++ = offset[0] * rotation[k] + offset[1] * rotation[3 + k] + offset[2] * rotation[6 + k];
  }
  return py::make_tuple(values, places);
}

inline RealArray second_differences(const RealArray& values) {
  const auto all = samples_in(values);
  RealArray result({all.size, Index(kDetection - 1)});
  double* to = result.mutable_data();
  for (Index i = 0; i < all.size; ++i) {
    const double *now = all[i], *before = now + kBefore, *earlier = now + kEarlier;
    const double a = 1 / before[kAge], b = 1 / (earlier[kAge] - before[kAge]);
    const double scale = 1 / std::sqrt(a * a + (a + b) * (a + b) + b * b);
    for (Index k = 1; k < kDetection; ++k) *to++ = (a * now[k] - (a + b) * before[k] + b * earlier[k]) * scale;
  }
  return result;
}

inline Index checked_class(const double* sample) {
  require(sample[kClass] >= 0 && sample[kClass] < 1 << 16, "classes", "be in range");
  return Index(sample[kClass]);
}

// A table's row for a sample's class. The last one stands for all beyond it.
inline const double* of_class(Rows<const double> table, const double* sample) {
  return table[sample[kClass] >= 0 && sample[kClass] < double(table.size) ? Index(sample[kClass]) : table.size - 1];
}

// Each sample's bin in learning/detection.py: its kind of track, and within that `by_misses` of the scans missed.
struct DetectionBins {
  enum Kind { kStrong, kWeak, kForeign, kHidden, kKinds };
  Span<Index> by_misses;
  Index each;
  double strong, hidden;

  DetectionBins(const IndexArray& bins, double strong_log_odds, double hidden_share)
      : by_misses(indices(bins, "bins", 0, 1000)), strong(strong_log_odds), hidden(hidden_share) {
    require(by_misses.size > 0, "bins", "not be empty");
    each = *std::max_element(by_misses.begin(), by_misses.end()) + 1;
  }
  Index operator()(const double* sample, double covered) const {
    const Kind kind = sample[kCount] == 0         ? kForeign
                      : covered > hidden          ? kHidden
                      : sample[kLogOdds] < strong ? kWeak
                                                  : kStrong;
    const double missed = sample[kMissed];
    return kind * each + by_misses[missed > 0 ? Index(std::min(missed, double(by_misses.size - 1))) : 0];
  }
};

inline IndexArray detection_bins(const RealArray& values, const IndexArray& by_misses, double strong, double hidden) {
  const auto all = samples_in(values);
  const DetectionBins bin(by_misses, strong, hidden);
  Indices bins(all.size);
  for (Index i = 0; i < all.size; ++i) bins[i] = bin(all[i], all[i][kCovered]);
  return array(bins);
}

// Detection.probability: each sample's entry in the table, but at least `least` for a tracklet shorter than
// `confirmed`.
inline RealArray detection_chances(const RealArray& values, const RealArray& covered_array,
                                   const RealArray& table_array, const IndexArray& by_misses, double strong,
                                   double hidden, double confirmed, double least) {
  const DetectionBins bin(by_misses, strong, hidden);
  const auto all = samples_in(values), table = rows_of(table_array, "table", bin.kKinds * bin.each);
  const auto covered = span(covered_array, "covered", covered_array.size() ? all.size : 0);
  require(table.size > 0 && bin.each > 1, "table", "not be empty");
  Reals chances(all.size + 1, table[table.size - 1][bin.kForeign * bin.each + 1]);
  for (Index i = 0; i < all.size; ++i) {
    const double chance = of_class(table, all[i])[bin(all[i], covered.size ? covered[i] : 0)];
    chances[i] = all[i][kCount] > 0 && all[i][kCount] < confirmed ? std::max(chance, least) : chance;
  }
  return array(chances);
}

}  // namespace tracklets

inline void bind_samples(py::module_& module) {
  module.def("first_samples", &tracklets::first_samples).def("second_differences", &tracklets::second_differences);
  module.def("detection_bins", &tracklets::detection_bins).def("detection_chances", &tracklets::detection_chances);
}

}  // namespace glmb
