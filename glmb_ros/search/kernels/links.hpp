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

// What the error of a position may depend on: its score's log odds within limits or else 0, and the log of its range.
inline std::pair<double, double> covariates_of(const double* link) {
  return {std::isnan(link[kLogOdds]) ? 0 : std::clamp(link[kLogOdds], -3.0, 5.0),
          link[kDistance] <= 1 ? 0 : std::log(link[kDistance])};
}

inline RealArray covariates(const RealArray& values) {
  const auto all = links(values);
  RealArray result({all.size, Index(2)});
  double* to = result.mutable_data();
  for (Index i = 0; i < all.size; ++i) std::tie(to[2 * i], to[2 * i + 1]) = covariates_of(all[i]);
  return result;
}

// A table's row for a link's class slot. The last one stands for all beyond it.
inline const double* of_slot(Rows<const double> table, const double* link) {
  return table[link[kSlot] >= 0 && link[kSlot] < double(table.size) ? Index(link[kSlot]) : table.size - 1];
}

// (n, 2) exp(level + (covariates - centre) slopes), with the second term within ±`limit`, and none below `least`.
inline RealArray sigmas(const RealArray& values, const RealArray& level_array, const RealArray& centre_array,
                        const RealArray& slope_array, double limit, double least) {
  const auto all = links(values), levels = rows_of(level_array, "levels", 2);
  const auto centre = span(centre_array, "centre", 2), slopes = span(slope_array, "slopes", 4);
  require(levels.size > 0 && limit >= 0, "levels", "not be empty");
  RealArray result({all.size, Index(2)});
  double* to = result.mutable_data();
  for (Index i = 0; i < all.size; ++i) {
    const auto [score, range] = covariates_of(all[i]);
    for (Index k : {0, 1}) {
      const double rise =
          std::clamp((score - centre[0]) * slopes[k] + (range - centre[1]) * slopes[2 + k], -limit, limit);
      *to++ = std::max(std::exp(of_slot(levels, all[i])[k] + rise), least);
    }
  }
  return result;
}

// (n, d, d) covariances from (n, 2) errors along each link's line of sight and across it, in its unit times `factor`.
inline RealArray along_sight(const RealArray& values, const RealArray& sigma_array, double factor, Index d) {
  const auto all = links(values), sigmas = rows_of(sigma_array, "sigmas", 2, all.size);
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

// Clutter.after's counts over lessons of (links, how false each is, places): for each class slot the false detections
// and the new objects; the places that no track explained; and the sum of the units.
inline py::tuple clutter_counts(const py::sequence& lessons, Index slots, Index d, double sure_run) {
  require(slots > 0 && slots < 1 << 16 && d > 0, "slots and dimensions", "be positive");
  Reals counts(2 * slots, 0), loose;
  double units = 0;
  for (const py::handle& entry : lessons) {
    const auto [values, false_array, place_array] = entry.cast<std::tuple<RealArray, RealArray, RealArray>>();
    const auto all = links(values);
    const auto falseness = span(false_array, "false", all.size), places = span(place_array, "places", all.size * d);
    for (Index i = 0; i < all.size; ++i) {
      const double* link = all[i];
      require(link[kSlot] >= 0 && link[kSlot] < 1 << 16, "slots", "be in range");
      const std::size_t at = 2 * std::size_t(link[kSlot]);
      if (counts.size() <= at) counts.resize(at + 2, 0);
      const bool weak = link[kLogOdds] < 0, passing = link[kClose] < sure_run || weak;
      counts[at] += falseness[i] * passing, counts[at + 1] += link[kConfirmed] == 1 && !weak, units += link[kUnit];
      for (Index k = 0; passing && link[kExplained] < 0.5 && k < d; ++k) loose.push_back(places[i * d + k]);
    }
  }
  return py::make_tuple(RealArray({Index(counts.size()) / 2, Index(2)}, counts.data()),
                        RealArray({Index(loose.size()) / d, d}, loose.data()), units);
}

}  // namespace chains

inline void bind_links(py::module_& module) {
  module.def("first_links", &chains::first_links).def("second_differences", &chains::second_differences);
  module.def("covariates", &chains::covariates).def("sigmas", &chains::sigmas).def("along_sight", &chains::along_sight);
  module.def("visibility_bins", &chains::visibility_bins).def("detection_chances", &chains::detection_chances);
  module.def("clutter_counts", &chains::clutter_counts);
}

}  // namespace glmb
