// Tracklets of detections from scan to scan. learning/tracklets.py says what they are for.
#pragma once

#include "densities/rows.hpp"
#include "learning/samples.hpp"

namespace glmb {
namespace tracklets {

constexpr double kConfirmingRun = 3;
constexpr double kRivalRatio = 0.45;     // a step's length over the distance to the nearest rival, at most
constexpr Index kMostUnexplained = 500;  // with more, geometry pairs none: a flood says nothing, and would cost much
constexpr Index kMostForeign = 200;      // new to a sensor in one scan
constexpr double kNear = 2;              // reaches
constexpr double kDopplerMemory = 0.9;

inline Index key_of(Index stamp, Index index) { return Index(stamp ^ (std::uint64_t(index) * 0x1E3779B97F4A7C15u)); }

inline IndexArray label_keys(const IndexArray& label_array) {
  const auto labels = rows_of(label_array, "labels", 2);
  IndexArray result(labels.size);
  Index* key = result.mutable_data();
  for (Index i = 0; i < labels.size; ++i) key[i] = key_of(labels[i][0], labels[i][1]);
  return result;
}

// Each label's key and its probability of having been detected. Each detection's associated, and the key of its own
// label.
inline py::tuple associations(const IndexArray& label_start, const IndexArray& tag_array, const RealArray& row_weight,
                              const IndexArray& detection_array, Index count, Index stamp, Index first_index) {
  const auto tags = rows_of(tag_array, "tags", kTags);
  const auto labels = starts(label_start, "labels", tags.size);
  const auto weight = span(row_weight, "row_weight", tags.size);
  require(count >= 0 && count < 1 << 26, "count", "be a number of detections");
  const auto detection = indices(detection_array, "detection", -1, count, tags.size);
  Indices keys(labels.size - 1), associated(count, -1), new_keys(count);
  Reals detected(labels.size - 1, 0), share(count, 0);
  for (Index label = 0; label + 1 < labels.size; ++label) {
    for (Index row = labels[label]; row < labels[label + 1]; ++row) {
      keys[label] = key_of(tags[row][kBirthStamp], tags[row][kBirthIndex]);
      if (detection[row] >= 0) detected[label] += weight[row], share[detection[row]] += weight[row];
    }
    for (Index row = labels[label]; row < labels[label + 1]; ++row) {
      if (detection[row] >= 0 && std::exchange(share[detection[row]], 0) > 0.501) associated[detection[row]] = label;
    }
  }
  for (Index j = 0; j < count; ++j) new_keys[j] = key_of(stamp, Index(std::uint64_t(first_index) + j));
  return py::make_tuple(array(keys), array(detected), array(associated), array(new_keys));
}

// Where a tracklet would be now: moving on if it has two detections in a row, and else where it was.
inline double expected(const double* sample, Index k) {
  const double x = sample[kPosition + k];
  return sample[kRun] > 1
             ? x + (x - sample[kBefore + kPosition + k]) * (sample[kAge] / (sample[kBefore] - sample[kAge]))
             : x;
}

// Adds to `previous` the pairs of a free detection and a free tracklet from the last scan that have no near rival.
// `only_near` pairs only those nearly in reach, and then what is linked already is no rival, since an object may
// go along beside a track.
inline void link_by_geometry(Rows<double> old, Rows<double> found, Index d, bool only_near, Indices& previous) {
  if (std::count(previous.begin(), previous.end(), -1) > kMostUnexplained) return;
  Indices recent, rivals;
  Reals places, positions;
  std::vector<bool> taken(old.size, false);
  for (Index j = 0; j < found.size; ++j) {
    if (previous[j] >= 0) taken[previous[j]] = true;
    if (previous[j] >= 0 && only_near) continue;
    rivals.push_back(j), positions.insert(positions.end(), found[j] + kPosition, found[j] + kPosition + d);
  }
  for (Index c = 0; c < old.size; ++c) {
    if (old[c][kMissed] != 0 || (taken[c] && only_near)) continue;
    recent.push_back(c);
    for (Index k = 0; k < d; ++k) places.push_back(expected(old[c], k));
  }
  if (recent.empty() || rivals.empty()) return;
  const Sweep tracklets(view(places), d), detections(view(positions), d);
  for (Index j = 0; j < Index(rivals.size()); ++j) {
    if (previous[rivals[j]] >= 0) continue;
    const auto [nearest, length, rival] = tracklets.two_nearest(&positions[j * d]);
    if (!(length <= kRivalRatio * rival) || taken[recent[nearest]]) continue;
    if (only_near && !(length <= kNear * old[recent[nearest]][kReach])) continue;
    const auto [back, back_length, back_rival] = detections.two_nearest(&places[nearest * d]);
    if (back == j && back_length <= kRivalRatio * back_rival) previous[rivals[j]] = recent[nearest];
  }
}

// The squared distance of a detection from where a tracklet would be.
inline double squared_miss(const double* sample, const double* last, Index d) {
  double miss = 0;
  for (Index k = 0; k < d; ++k) miss += std::pow(sample[kPosition + k] - expected(last, k), 2);
  return miss;
}

// Whether a detection is out of a tracklet's reach, and far nearer to its label's own. Then one object has been missed
// just as another came back, and geometry has paired them for want of rivals.
inline bool is_a_leap(const double* sample, const double* last, const double* own, Index d) {
  const double miss = squared_miss(sample, last, d);
  return miss > last[kReach] * last[kReach] && !(kRivalRatio * kRivalRatio * miss <= squared_miss(sample, own, d));
}

inline void inherit(double* sample, const double* last, Index d, bool with_doppler, double old_count) {
  std::copy_n(last + kNow, 2 * kDetection, sample + kBefore);
  const bool in_a_row = last[kRun] > 0;
  sample[kRun] = last[kRun] + 1, sample[kConfirmed] = last[kConfirmed];
  sample[kCount] = last[kCount] > 0 ? last[kCount] + 1 : old_count;
  for (Index k : {0, 1}) sample[kLastResidual + k] = in_a_row ? last[kResidual + k] : NAN;
  const bool in_reach = squared_miss(sample, last, d) <= last[kReach] * last[kReach];
  if (in_a_row && (in_reach || sample[kExplained] > 0.5)) sample[kClose] += last[kClose];
  if (!(with_doppler && in_a_row)) return;
  sample[kTravelled] = kDopplerMemory * last[kTravelled] + sample[kDistance] - last[kDistance];
  sample[kClaimed] = kDopplerMemory * (std::isnan(last[kClaimed]) ? 0 : last[kClaimed]) +
                     (sample[kDoppler] + last[kDoppler]) / 2 * last[kAge];
}

template <class Test>
RealArray those_that(Test test, Rows<double> all) {
  Index count = 0;
  for (Index i = 0; i < all.size; ++i) count += test(all[i]);
  RealArray result({count, Index(kWidth)});
  double* to = result.mutable_data();
  for (Index i = 0; i < all.size; ++i) to = test(all[i]) ? std::copy_n(all[i], kWidth, to) : to;
  return result;
}

// Tracklets.extended: the keys and samples that may go on, the old samples that teach something, and the new ones in
// runs.
inline py::tuple extended(const IndexArray& key_array, const RealArray& last_values, RealArray found_values,
                          double interval, Index d, double old_count, double sure_run,
                          const IndexArray& label_key_array, const RealArray& existence_array,
                          const RealArray& detected_array, const RealArray& in_view_array,
                          const RealArray& covered_array, const IndexArray& associated_array,
                          const IndexArray& new_key_array) {
  require(d == 2 || d == 3, "dimensions", "be 2 or 3");
  const auto found = changeable(found_values);
  const auto old_keys = span(key_array, "keys", samples_in(last_values).size), labels = span(label_key_array, "labels");
  const auto existence = span(existence_array, "existence", labels.size);
  const auto detected = span(detected_array, "detected", labels.size);
  const auto in_view = span(in_view_array, "in_view", labels.size),
             covered = span(covered_array, "covered", labels.size);
  const auto associated = indices(associated_array, "associated", -1, labels.size, found.size);
  const auto new_keys = span(new_key_array, "new_keys", found.size);
  Reals copy(last_values.data(), last_values.data() + last_values.size());
  const Rows<double> old{copy.data(), old_keys.size, kWidth};
  for (Index c = 0; c < old.size; ++c)
    old[c][kNow] += interval, old[c][kBefore] += interval, old[c][kEarlier] += interval;

  // Under too tight a model, several labels take turns on one object. So one that was missed yields to geometry.
  const Places tracklet_of(old_keys), label_of(labels);
  Indices keys(found.size), own(found.size), previous(found.size);
  for (Index j = 0; j < found.size; ++j) {
    keys[j] = associated[j] >= 0 ? labels[associated[j]] : new_keys[j],
    own[j] = associated[j] >= 0 ? tracklet_of(keys[j]) : -1;
    previous[j] = own[j] >= 0 && old[own[j]][kMissed] == 0 ? own[j] : -1;
  }
  for (bool only_near : {false, true}) link_by_geometry(old, found, d, only_near, previous);
  bool with_doppler = false;
  for (Index j = 0; j < found.size; ++j) {
    if (previous[j] < 0 || (own[j] >= 0 && is_a_leap(found[j], old[previous[j]], old[own[j]], d))) previous[j] = own[j];
    with_doppler |= previous[j] >= 0 && !std::isnan(found[j][kDoppler]);
  }
  Reals successor(old.size, 0);  // its `close`
  std::vector<bool> listed(labels.size, false);
  for (Index j = 0; j < found.size; ++j) {
    double* sample = found[j];
    sample[kRun] = sample[kCount] = sample[kClose] = 1;
    sample[kMissed] = sample[kConfirmed] = sample[kTravelled] = sample[kClaimed] = 0;
    if (previous[j] >= 0)
      inherit(sample, old[previous[j]], d, with_doppler, old_count), successor[previous[j]] = sample[kClose];
    const double sure = sample[kExistence] = associated[j] >= 0 ? existence[associated[j]] : 0;
    sample[kRestarted] =
        sample[kConfirmed] > 0 && sure > 0.5 && (previous[j] < 0 || old[previous[j]][kExistence] < 0.5);
    const bool is_long = sample[kClose] >= kConfirmingRun || sample[kCount] >= 2 * kConfirmingRun;
    sample[kConfirmed] += sample[kConfirmed] > 0 || (is_long && sure > 0.8);
    if (const Index label = associated[j] >= 0 ? associated[j] : label_of(keys[j]); label >= 0) listed[label] = true;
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
  double* sample = std::copy_n(found.data, found.size * kWidth, values.mutable_data());
  for (Index c : coasting) {
    std::copy_n(old[c], kWidth, sample);
    sample[kMissed] += 1, sample[kRun] = 0, sample[kExistence] = sample[kPosterior], sample += kWidth;
  }
  for (Index label : foreign) {
    std::fill_n(sample, kWidth, NAN);
    sample[kClass] = sample[kRun] = sample[kCount] = 0, sample[kMissed] = sample[kConfirmed] = 1;
    sample[kExistence] = existence[label], sample += kWidth;
  }
  const auto teaches = [](const double* was) {
    return was[kConfirmed] > 0 || was[kCount] >= 3 || !std::isnan(was[kLogit]);
  };
  const auto in_a_run = [&](const double* now) { return now[kRun] >= sure_run; };
  return py::make_tuple(array(keys), values, those_that(teaches, old), those_that(in_a_run, found));
}

}  // namespace tracklets

inline void bind_tracklets(py::module_& module) {
  const py::arg any;
  module.def("label_keys", &tracklets::label_keys).def("associations", &tracklets::associations);
  module.def("extended", &tracklets::extended, any, any, py::arg().noconvert(), any, any, any, any, any, any, any, any,
             any, any, any);
}

}  // namespace glmb
