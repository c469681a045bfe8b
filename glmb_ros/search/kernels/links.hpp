// Loops over links, each a row of the matrix whose columns learning/links.py explains.
#pragma once

#include "arrays.hpp"

namespace glmb {
namespace chains {

// clang-format off
enum Column {
  kNow = 0, kAge = 0, kPosition = 1, kHeight = 7, kBefore = 8, kEarlier = 16, kDetection = 8,
  kSlot = 24, kLogit, kLogOdds, kUnit = 28, kDistance, kSight, kDoppler = 32, kExplained = 35, kResidual, kLastResidual = 38,
  kCount = 40, kRun, kClose, kReach, kMissed, kExistence, kConfirmed, kRestarted, kTravelled, kClaimed,
  kDetected, kPosterior, kCovered, kWidth
};
// clang-format on

inline Rows<const double> links(const RealArray& values) {
  require(values.ndim() == 2 && values.shape(1) == kWidth, "links", "have all their columns");
  return rows_of(values, "links", kWidth);
}

inline Rows<double> changeable(RealArray& values) { return {values.mutable_data(), links(values).size, kWidth}; }

// Each point as a link with no class and no history, and its place in its sensor's own frame.
inline py::tuple first_links(const RealArray& point_array, const RealArray& origin_array,
                             const RealArray& rotation_array, Index d, bool has_range, bool has_height) {
  const auto points = rows_of(point_array, "points", 2);
  const auto origin = span(origin_array, "origin", 3), rotation = span(rotation_array, "rotation", 9);
  require(points.width <= 3 && (d == 2 || d == 3), "points", "have two or three coordinates");
  RealArray values = filled({points.size, Index(kWidth)}, NAN), places({points.size, d});
  const auto found = changeable(values);
  double* place = places.mutable_data();
  for (Index i = 0; i < points.size; ++i) {
    double *link = found[i], offset[3] = {0, 0, 0};
    for (Index k = 0; k < points.width; ++k) offset[k] = (link[kPosition + k] = points[i][k]) - origin[k];
    if (has_height && points.width == 3) link[kHeight] = points[i][2];
    const double level = offset[0] * offset[0] + offset[1] * offset[1], ground = has_range ? std::sqrt(level) : 0;
    link[kAge] = link[kSlot] = 0, link[kUnit] = 1;
    link[kDistance] = has_range ? std::sqrt(level + offset[2] * offset[2]) : 0;
    link[kSight] = ground > 0 ? offset[0] / ground : 1, link[kSight + 1] = ground > 0 ? offset[1] / ground : 0;
    for (Index k = 0; k < d; ++k)
      *place++ = offset[0] * rotation[k] + offset[1] * rotation[3 + k] + offset[2] * rotation[6 + k];
  }
  return py::make_tuple(values, places);
}

inline RealArray second_differences(const RealArray& values) {
  const auto all = links(values);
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

inline Index checked_slot(const double* link) {
  require(link[kSlot] >= 0 && link[kSlot] < 1 << 16, "slots", "be in range");
  return Index(link[kSlot]);
}

// A table's row for a link's class slot. The last one stands for all beyond it.
inline const double* of_slot(Rows<const double> table, const double* link) {
  return table[link[kSlot] >= 0 && link[kSlot] < double(table.size) ? Index(link[kSlot]) : table.size - 1];
}

// Each link's bin in learning/visibility.py: its kind of track, and within that `by_misses` of the scans missed.
struct VisibilityBins {
  enum Kind { kStrong, kWeak, kForeign, kHidden, kKinds };
  Span<Index> by_misses;
  Index each;
  double strong, hidden;

  VisibilityBins(const IndexArray& bins, double strong_log_odds, double hidden_share)
      : by_misses(indices(bins, "bins", 0, 1000)), strong(strong_log_odds), hidden(hidden_share) {
    require(by_misses.size > 0, "bins", "not be empty");
    each = *std::max_element(by_misses.begin(), by_misses.end()) + 1;
  }
  Index operator()(const double* link, double covered) const {
    const Kind kind = link[kCount] == 0         ? kForeign
                      : covered > hidden        ? kHidden
                      : link[kLogOdds] < strong ? kWeak
                                                : kStrong;
    const double missed = link[kMissed];
    return kind * each + by_misses[missed > 0 ? Index(std::min(missed, double(by_misses.size - 1))) : 0];
  }
};

inline IndexArray visibility_bins(const RealArray& values, const IndexArray& by_misses, double strong, double hidden) {
  const auto all = links(values);
  const VisibilityBins bin(by_misses, strong, hidden);
  Indices bins(all.size);
  for (Index i = 0; i < all.size; ++i) bins[i] = bin(all[i], all[i][kCovered]);
  return array(bins);
}

// Visibility.p_d: each link's entry in the table, but at least `least` for a chain shorter than `confirmed`.
inline RealArray detection_chances(const RealArray& values, const RealArray& covered_array,
                                   const RealArray& table_array, const IndexArray& by_misses, double strong,
                                   double hidden, double confirmed, double least) {
  const VisibilityBins bin(by_misses, strong, hidden);
  const auto all = links(values), table = rows_of(table_array, "table", bin.kKinds * bin.each);
  const auto covered = span(covered_array, "covered", covered_array.size() ? all.size : 0);
  require(table.size > 0 && bin.each > 1, "table", "not be empty");
  Reals chances(all.size + 1, table[table.size - 1][bin.kForeign * bin.each + 1]);
  for (Index i = 0; i < all.size; ++i) {
    const double chance = of_slot(table, all[i])[bin(all[i], covered.size ? covered[i] : 0)];
    chances[i] = all[i][kCount] > 0 && all[i][kCount] < confirmed ? std::max(chance, least) : chance;
  }
  return array(chances);
}

}  // namespace chains

inline void bind_links(py::module_& module) {
  module.def("first_links", &chains::first_links).def("second_differences", &chains::second_differences);
  module.def("visibility_bins", &chains::visibility_bins).def("detection_chances", &chains::detection_chances);
}

}  // namespace glmb
