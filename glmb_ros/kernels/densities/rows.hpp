// Loops over the rows of a scan or of the track table, each of which would take NumPy a dozen calls.
#pragma once

#include "densities/mixtures.hpp"

namespace glmb {

enum Tag { kSerial, kBirthStamp, kBirthIndex, kLastDetected, kTags };  // as in filters/state.py

// The points with every coordinate within `most`, in lexical order; and the number of the others.
inline py::tuple sorted_points(const RealArray& point_array, double most) {
  const auto points = rows_of(point_array, "points", 1);
  std::vector<std::pair<double, Index>> sorted;
  sorted.reserve(points.size);
  for (Index i = 0; i < points.size; ++i) {
    if (std::all_of(points[i], points[i + 1], [&](double x) { return std::abs(x) <= most; }))
      sorted.emplace_back(points[i][0], i);
  }
  std::sort(sorted.begin(), sorted.end(), [&](const auto& a, const auto& b) {
    if (a.first != b.first) return a.first < b.first;
    const auto [p, q] = std::mismatch(points[a.second], points[a.second + 1], points[b.second]);
    return p == points[a.second + 1] ? a.second < b.second : *p < *q;
  });
  IndexArray order(py::ssize_t(sorted.size()));
  std::transform(sorted.begin(), sorted.end(), order.mutable_data(), [](const auto& entry) { return entry.second; });
  return py::make_tuple(order, points.size - Index(sorted.size()));
}

// Tags for new labels at a stamp, whose serial numbers and indices are the chosen numbers beyond the first ones.
inline IndexArray new_tags(const IndexArray& chosen_array, Index stamp, Index first_serial, Index first_index) {
  const auto chosen = span(chosen_array, "chosen");
  IndexArray result({chosen.size, Index(kTags)});
  Index* tag = result.mutable_data();
  for (std::uint64_t number : chosen) {
    tag[kSerial] = Index(number + first_serial), tag[kBirthIndex] = Index(number + first_index);
    tag[kBirthStamp] = tag[kLastDetected] = stamp, tag += kTags;
  }
  return result;
}

// The tags and the old row of each chosen outcome.
inline py::tuple tags_after(const IndexArray& tag_array, const IndexArray& row_array, const IndexArray& detection_array,
                            const IndexArray& chosen_array, Index stamp) {
  const auto tags = rows_of(tag_array, "tags", kTags);
  const auto row = indices(row_array, "row", 0, tags.size), detection = span(detection_array, "detection", row.size);
  const auto chosen = indices(chosen_array, "chosen", 0, row.size);
  IndexArray result({chosen.size, Index(kTags)}), old(chosen.size);
  Index *to = result.mutable_data(), *from = old.mutable_data();
  for (Index o : chosen) {
    to = std::copy_n(tags[*from++ = row[o]], kTags, to);
    if (detection[o] >= 0) to[kLastDetected - kTags] = stamp;
  }
  return py::make_tuple(result, old);
}

// Each member's share of its set's weight; and for each set its heaviest member's tags, and its mean features.
inline py::tuple mixed_rows(const IndexArray& start, const IndexArray& members, const RealArray& weight_array,
                            const IndexArray& tag_array, const RealArray& feature_array) {
  const auto weight = span(weight_array, "weight");
  const auto tags = rows_of(tag_array, "tags", kTags, weight.size);
  const auto features = rows_of(feature_array, "features", 0, weight.size);
  const Lists sets = lists(start, members, "members", weight.size);
  RealArray shares(sets.items.size), means = filled({sets.size(), features.width}, 0);
  IndexArray new_tags({sets.size(), Index(kTags)});
  double *share = shares.mutable_data(), *mean = means.mutable_data();
  Index* tag = new_tags.mutable_data();
  for (Index set = 0; set < sets.size(); ++set, mean += features.width) {
    const Index first = sets.start[set], end = sets.start[set + 1];
    require(first < end, "sets", "not be empty");
    double total = 0;
    for (Index i = first; i < end; ++i) total += share[i] = weight[sets.items[i]] + 1e-300;
    for (Index i = first; i < end; ++i) {
      const double own = share[i] /= total, *values = features[sets.items[i]];
      for (Index k = 0; k < features.width; ++k) mean[k] += own * values[k];
    }
    tag = std::copy_n(tags[sets.items[std::max_element(share + first, share + end) - share]], kTags, tag);
  }
  return py::make_tuple(shares, new_tags, means);
}

// The direction of each velocity in the plane, and its variance up to `most`.
inline py::tuple courses(const RealArray& mean, const RealArray& covariance, Index d, double most) {
  const Gaussians all = gaussians(nullptr, mean, covariance);
  require(d > 0 && d + 2 <= all.s, "mean", "hold a velocity");
  Reals course(all.count), variance(all.count);
  for (Index i = 0, s = all.s; i < all.count; ++i) {
    const double x = all.mean[i * s + d], y = all.mean[i * s + d + 1], *P = all.covariance + (i * s + d) * s + d;
    const double across = y * y * P[0] - 2 * x * y * P[1] + x * x * P[s + 1], squared = x * x + y * y;
    course[i] = std::atan2(y, x), variance[i] = std::min((across + 1e-100) / (squared * squared + 1e-200), most);
  }
  return py::make_tuple(array(course), array(variance));
}

// States of d dimensions in three: (n, 3, 3) position, velocity and zeros, and the (n, 6, 6) covariance of the two.
inline py::tuple in_space(const RealArray& mean, const RealArray& covariance, Index d) {
  const Gaussians all = gaussians(nullptr, mean, covariance);
  require((d == 2 || d == 3) && 2 * d <= all.s, "mean", "hold a position and a velocity");
  RealArray motions = filled({all.count, Index(3), Index(3)}, 0), spreads = filled({all.count, Index(6), Index(6)}, 0);
  double *motion = motions.mutable_data(), *spread = spreads.mutable_data();
  const Index places[2][6] = {{0, 1, 3, 4}, {0, 1, 2, 3, 4, 5}}, *place = places[d - 2];
  for (Index c = 0, s = all.s; c < all.count; ++c, motion += 9, spread += 36) {
    for (Index i = 0; i < 2 * d; ++i) {
      motion[place[i]] = all.mean[c * s + i];
      for (Index j = 0; j < 2 * d; ++j) spread[6 * place[i] + place[j]] = all.covariance[(c * s + i) * s + j];
    }
  }
  return py::make_tuple(motions, spreads);
}

inline void bind_rows(py::module_& module) {
  module.def("sorted_points", &sorted_points).def("tags_after", &tags_after).def("mixed_rows", &mixed_rows);
  module.def("new_tags", &new_tags).def("courses", &courses).def("in_space", &in_space);
}

}  // namespace glmb
