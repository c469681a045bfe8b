// Chains of detections from scan to scan. learning/chains.py says what they are for, and links.py what each column is.
#pragma once

#include "rows.hpp"

namespace glmb {
namespace chains {

// clang-format off
enum Column {
  kNow = 0, kAge = 0, kPosition = 1, kHeight = 7, kBefore = 8, kEarlier = 16, kDetection = 8,
  kSlot = 24, kLogOdds = 26, kUnit = 28, kDistance, kSight, kDoppler = 32, kExplained = 35, kResidual, kLastResidual = 38,
  kCount = 40, kRun, kClose, kReach, kMissed, kExistence, kConfirmed, kRestarted, kTravelled, kClaimed,
  kDetected, kPosterior, kCovered, kWidth
};
// clang-format on

constexpr double kConfirmingRun = 3;
constexpr double kRivalRatio = 0.45;     // a link's length over the distance to the nearest rival, at most
constexpr Index kMostUnexplained = 500;  // with more, geometry links none: a flood says nothing, and would cost much
constexpr Index kMostForeign = 200;      // new to a sensor in one scan
constexpr double kDopplerMemory = 0.9;

inline Rows<const double> links(const RealArray& values) {
  require(values.ndim() == 2 && values.shape(1) == kWidth, "links", "have all their columns");
  return rows_of(values, "links", kWidth);
}

inline Rows<double> changeable(RealArray& values) { return {values.mutable_data(), links(values).size, kWidth}; }

// label_keys of learning/associations.py
inline Index key_of(Index stamp, Index index) { return Index(stamp ^ (std::uint64_t(index) * 0x1E3779B97F4A7C15u)); }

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

// Each label's key and its probability of having been detected. Each detection's maker, and the key of its own label.
inline py::tuple associations(const IndexArray& label_start, const IndexArray& tag_array, const RealArray& row_weight,
                              const IndexArray& detection_array, Index count, Index stamp, Index first_index) {
  const auto tags = rows_of(tag_array, "tags", kTags);
  const auto labels = starts(label_start, "labels", tags.size);
  const auto weight = span(row_weight, "row_weight", tags.size);
  require(count >= 0 && count < 1 << 26, "count", "be a number of detections");
  const auto detection = indices(detection_array, "detection", -1, count, tags.size);
  Indices keys(labels.size - 1), maker(count, -1), new_keys(count);
  Reals detected(labels.size - 1, 0), share(count, 0);
  for (Index label = 0; label + 1 < labels.size; ++label) {
    for (Index row = labels[label]; row < labels[label + 1]; ++row) {
      keys[label] = key_of(tags[row][kBirthStamp], tags[row][kBirthIndex]);
      if (detection[row] >= 0) detected[label] += weight[row], share[detection[row]] += weight[row];
    }
    for (Index row = labels[label]; row < labels[label + 1]; ++row) {
      if (detection[row] >= 0 && std::exchange(share[detection[row]], 0) > 0.501) maker[detection[row]] = label;
    }
  }
  for (Index j = 0; j < count; ++j) new_keys[j] = key_of(stamp, Index(std::uint64_t(first_index) + j));
  return py::make_tuple(array(keys), array(detected), array(maker), array(new_keys));
}

// Where a chain would be now: moving on if it has two detections in a row, and else where it was.
inline double expected(const double* link, Index k) {
  const double x = link[kPosition + k];
  return link[kRun] > 1 ? x + (x - link[kBefore + kPosition + k]) * (link[kAge] / (link[kBefore] - link[kAge])) : x;
}

// Adds to `previous` the pairs of a free detection and a free chain from the last scan that have no near rival.
inline void link_by_geometry(Rows<double> old, Rows<double> found, Index d, Indices& previous) {
  if (std::count(previous.begin(), previous.end(), -1) > kMostUnexplained) return;
  Indices recent;
  Reals places, positions(found.size * d);
  std::vector<bool> free(old.size, false);
  for (Index c = 0; c < old.size; ++c) {
    if (old[c][kMissed] != 0) continue;
    recent.push_back(c), free[c] = true;
    for (Index k = 0; k < d; ++k) places.push_back(expected(old[c], k));
  }
  if (recent.empty()) return;
  for (Index j = 0; j < found.size; ++j) {
    if (previous[j] >= 0) free[previous[j]] = false;
    std::copy_n(found[j] + kPosition, d, &positions[j * d]);
  }
  const Sweep chains(view(places), d), detections(view(positions), d);
  for (Index j = 0; j < found.size; ++j) {
    if (previous[j] >= 0) continue;
    const auto [nearest, length, rival] = chains.two_nearest(&positions[j * d]);
    if (!(length <= kRivalRatio * rival && free[recent[nearest]])) continue;
    const auto [back, back_length, back_rival] = detections.two_nearest(&places[nearest * d]);
    if (back == j && back_length <= kRivalRatio * back_rival) previous[j] = recent[nearest];
  }
}

inline void inherit(double* link, const double* last, Index d, bool with_doppler, double old_count) {
  std::copy_n(last + kNow, 2 * kDetection, link + kBefore);
  const bool in_a_row = last[kRun] > 0;
  link[kRun] = last[kRun] + 1, link[kConfirmed] = last[kConfirmed];
  link[kCount] = last[kCount] > 0 ? last[kCount] + 1 : old_count;
  for (Index k : {0, 1}) link[kLastResidual + k] = in_a_row ? last[kResidual + k] : NAN;
  double miss = 0;
  for (Index k = 0; k < d; ++k) miss += std::pow(link[kPosition + k] - expected(last, k), 2);
  if (in_a_row && (miss <= last[kReach] * last[kReach] || link[kExplained] > 0.5)) link[kClose] += last[kClose];
  if (!(with_doppler && in_a_row)) return;
  link[kTravelled] = kDopplerMemory * last[kTravelled] + link[kDistance] - last[kDistance];
  link[kClaimed] = kDopplerMemory * (std::isnan(last[kClaimed]) ? 0 : last[kClaimed]) +
                   (link[kDoppler] + last[kDoppler]) / 2 * last[kAge];
}

// Chains.extended: the keys and links that may go on, and the old links with what became of each.
inline py::tuple extended(const IndexArray& key_array, const RealArray& last_values, RealArray found_values, double gap,
                          Index d, double old_count, const IndexArray& label_key_array,
                          const RealArray& existence_array, const RealArray& detected_array,
                          const RealArray& in_view_array, const RealArray& covered_array, const IndexArray& maker_array,
                          const IndexArray& new_key_array) {
  require(d == 2 || d == 3, "dimensions", "be 2 or 3");
  const auto found = changeable(found_values);
  const auto old_keys = span(key_array, "keys", links(last_values).size), labels = span(label_key_array, "labels");
  const auto existence = span(existence_array, "existence", labels.size);
  const auto detected = span(detected_array, "detected", labels.size);
  const auto in_view = span(in_view_array, "in_view", labels.size),
             covered = span(covered_array, "covered", labels.size);
  const auto maker = indices(maker_array, "maker", -1, labels.size, found.size);
  const auto new_keys = span(new_key_array, "new_keys", found.size);
  RealArray old_values({old_keys.size, Index(kWidth)}, last_values.data());
  const auto old = changeable(old_values);
  for (Index c = 0; c < old.size; ++c) old[c][kNow] += gap, old[c][kBefore] += gap, old[c][kEarlier] += gap;

  // Under too tight a model, several labels take turns on one object. So one that was missed yields to geometry.
  const Places chain_of(old_keys), label_of(labels);
  Indices keys(found.size), own(found.size), previous(found.size);
  for (Index j = 0; j < found.size; ++j) {
    keys[j] = maker[j] >= 0 ? labels[maker[j]] : new_keys[j], own[j] = maker[j] >= 0 ? chain_of(keys[j]) : -1;
    previous[j] = own[j] >= 0 && old[own[j]][kMissed] == 0 ? own[j] : -1;
  }
  link_by_geometry(old, found, d, previous);
  bool with_doppler = false;
  for (Index j = 0; j < found.size; ++j) {
    if (previous[j] < 0) previous[j] = own[j];
    with_doppler |= previous[j] >= 0 && !std::isnan(found[j][kDoppler]);
  }
  Reals successor(old.size, 0);  // its `close`
  std::vector<bool> listed(labels.size, false);
  for (Index j = 0; j < found.size; ++j) {
    double* link = found[j];
    link[kRun] = link[kCount] = link[kClose] = 1;
    link[kMissed] = link[kConfirmed] = link[kTravelled] = link[kClaimed] = 0;
    if (previous[j] >= 0)
      inherit(link, old[previous[j]], d, with_doppler, old_count), successor[previous[j]] = link[kClose];
    const double sure = link[kExistence] = maker[j] >= 0 ? existence[maker[j]] : 0;
    link[kRestarted] = link[kConfirmed] > 0 && sure > 0.5 && (previous[j] < 0 || old[previous[j]][kExistence] < 0.5);
    link[kConfirmed] += link[kConfirmed] > 0 || (link[kClose] >= kConfirmingRun && sure > 0.8);
    if (const Index label = maker[j] >= 0 ? maker[j] : label_of(keys[j]); label >= 0) listed[label] = true;
  }

  Indices coasting, foreign;  // the latter are labels that other sensors keep alive, and this one has never seen
  for (Index c = 0; c < old.size; ++c) {
    const Index label = label_of(old_keys[c]);
    old[c][kPosterior] = label < 0 ? 0 : existence[label], old[c][kCovered] = label < 0 ? 0 : covered[label];
    old[c][kDetected] = label >= 0 && in_view[label] > 0 ? detected[label] : NAN, old[c][kClose] = successor[c];
    if (label >= 0 && !listed[label] && (successor[c] == 0 || existence[label] > 0.5)) coasting.push_back(c);
  }
  for (Index c : coasting) keys.push_back(old_keys[c]), listed[label_of(old_keys[c])] = true;
  for (Index label = 0; label < labels.size && Index(foreign.size()) < kMostForeign; ++label) {
    if (existence[label] > 0.5 && !listed[label]) foreign.push_back(label), keys.push_back(labels[label]);
  }
  RealArray values({Index(keys.size()), Index(kWidth)});
  double* link = std::copy_n(found.data, found.size * kWidth, values.mutable_data());
  for (Index c : coasting) {
    std::copy_n(old[c], kWidth, link);
    link[kMissed] += 1, link[kRun] = 0, link[kExistence] = link[kPosterior], link += kWidth;
  }
  for (Index label : foreign) {
    std::fill_n(link, kWidth, NAN);
    link[kSlot] = link[kRun] = link[kCount] = 0, link[kMissed] = link[kConfirmed] = 1;
    link[kExistence] = existence[label], link += kWidth;
  }
  return py::make_tuple(array(keys), values, old_values);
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

// What the error of a position may depend on: its score's log odds within limits, and the log of its range.
inline RealArray covariates(const RealArray& values, double least, double most) {
  const auto all = links(values);
  RealArray result({all.size, Index(2)});
  double* to = result.mutable_data();
  for (Index i = 0; i < all.size; ++i) {
    *to++ = std::isnan(all[i][kLogOdds]) ? 0 : std::min(std::max(all[i][kLogOdds], least), most);
    *to++ = all[i][kDistance] <= 1 ? 0 : std::log(all[i][kDistance]);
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

}  // namespace chains

inline void bind_chains(py::module_& module) {
  const py::arg any;
  module.def("first_links", &chains::first_links).def("associations", &chains::associations);
  module.def("extended", &chains::extended, any, any, py::arg().noconvert(), any, any, any, any, any, any, any, any,
             any, any);
  module.def("second_differences", &chains::second_differences).def("covariates", &chains::covariates);
  module.def("along_sight", &chains::along_sight);
}

}  // namespace glmb
