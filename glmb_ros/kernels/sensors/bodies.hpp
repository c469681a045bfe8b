// The loops of sensors/bodies.py, and of the models that read a scan by the bodies.
#pragma once

#include "densities/rows.hpp"
#include "geometry/boxes.hpp"

namespace glmb {

// Of the labels whose existence is above `least`: their numbers, their likeliest rows, and what those say `dt` later.
inline auto bodies(const IndexArray& label_start, const Numbers& weight, const Integers& tags, const Numbers& mean,
                   const Numbers& P, Index d, double dt, Index stamp, double least) {
  require(d == 2 || d == 3, "d", "be 2 or 3");
  const auto start = starts(label_start, "labels", weight.rows());
  tags.has(weight.size, kTags), mean.has(weight.size, 2 * d), P.has(weight.size, 2 * d, 2 * d);
  Indices labels, rows;
  Reals existence;
  for (Index label = 0; label + 1 < start.size; ++label) {
    double total = 0;
    Index best = start[label];
    for (Index row = best; row < start[label + 1]; ++row) total += weight(row), best = weight(row) > weight(best) ? row : best;
    if (total > least && best < weight.size) labels.push_back(label), rows.push_back(best), existence.push_back(std::min(total, 1.0));
  }
  const Index n = Index(rows.size());
  const auto centre = blank(n, 3), velocity = blank(n, 2), spread = blank(n), unseen = blank(n);
  for (Index i = 0; i < n; ++i) {
    const Index row = rows[i];
    const auto both = [&](Index a, Index b) { return P(row, a, b) + P(row, a + 1, b + 1); };  // of x and of y
    for (Index k = 0; k < d; ++k) centre(i, k) = mean(row, k) + dt * mean(row, d + k);
    for (Index k : {0, 1}) velocity(i, k) = mean(row, d + k);
    spread(i) = std::sqrt((both(0, 0) + dt * (2 * both(0, d) + dt * both(d, d))) / 2);
    unseen(i) = double(Index(std::uint64_t(stamp) - tags(row, kLastDetected))) / 1e9;
  }
  return std::tuple(array(labels), array(rows), array(existence), centre, velocity, spread, unseen);
}

// The overlaps of bodies and boxes, their intersections over their unions, and the pairs that are each other's best.
inline py::tuple box_pairs(const BoxArrays& body_arrays, const Numbers& existence, const BoxArrays& box_arrays,
                           Index most) {
  const Boxes bodies(body_arrays), boxes(box_arrays);
  existence.has(bodies.count);
  const Overlaps found = level_overlaps(bodies, boxes, most);
  const Index n = Index(found.area.size());
  Reals iou(n), merit(n);
  Indices of_body(bodies.count, -1), of_box(boxes.count, -1), mutual;
  for (Index p = 0; p < n; ++p) {
    const Index i = found.one[p], j = found.other[p];
    iou[p] = found.area[p] / (bodies.area(i) + boxes.area(j) - found.area[p]), merit[p] = existence(i) * iou[p];
    for (Index* best : {&of_body[i], &of_box[j]}) *best = *best < 0 || merit[p] > merit[*best] ? p : *best;
  }
  for (Index p = 0; p < n; ++p) {
    if (of_body[found.one[p]] == p && of_box[found.other[p]] == p) mutual.push_back(p);
  }
  return py::make_tuple(array(found.one), array(found.other), array(found.area), array(iou), array(mutual));
}

// For pairs of a body and a box: the box's sizes along the body's axes, the log of those over the body's, the cosine
// between their axes, and whether the box's sides were swapped for that. `square` is NaN if none may be.
inline auto compared_boxes(const BoxArrays& body_arrays, const Integers& i, const BoxArrays& box_arrays,
                           const Integers& j, double square) {
  const Boxes bodies(body_arrays), boxes(box_arrays);
  i.lists(i.size, bodies.count), j.lists(i.size, boxes.count);
  const auto seen = blank(i.size, 3), change = blank(i.size, 3), alignment = blank(i.size);
  const auto swapped = blank<bool>(i.size);
  for (Index p = 0; p < i.size; ++p) {
    const auto log_ratio = [&](Index a, Index b) { return std::log(boxes.size(j(p), a) / bodies.size(i(p), b)); };
    const auto misfit = [&](Index a, Index b) { return std::abs(log_ratio(a, 0)) + std::abs(log_ratio(b, 1)); };
    const double cos = std::abs(bodies.axis(i(p), 0) * boxes.axis(j(p), 0) + bodies.axis(i(p), 1) * boxes.axis(j(p), 1));
    swapped(p) = cos < std::sqrt(0.5) && misfit(1, 0) < misfit(0, 1) + square;
    alignment(p) = swapped(p) ? std::sqrt(1 - cos * cos) : cos;
    for (Index k = 0; k < 3; ++k) {
      const Index from = swapped(p) && k < 2 ? 1 - k : k;
      seen(p, k) = boxes.size(j(p), from);
      change(p, k) = seen(p, k) * bodies.size(i(p), k) > 0 ? log_ratio(from, k) : 0;
    }
  }
  return std::tuple(seen, change, alignment, swapped);
}

// sensors/range_errors.py: the followed bodies with no point within twice their gate, each with the one stray point
// on its ray that is on no other's, and the ratio of their ranges.
inline py::tuple points_behind(const Numbers& centres, const Numbers& gate, const Flags& followed, const Flags& sure,
                               const Numbers& points, const Numbers& origin, double least_ratio, double most_ratio,
                               double chance) {
  gate.has(centres.rows(2)), followed.has(gate.size), sure.has(gate.size), origin.has(3);
  const auto from_origin = [&](const Numbers& places, Index i, Reals& to) {
    to.push_back(places(i, 0) - origin(0)), to.push_back(places(i, 1) - origin(1));
  };
  Reals seen, places, owners, windows, ratios;
  Indices lacking, owner, strays, body, point;
  seen.reserve(2 * points.rows(2)), places.reserve(2 * gate.size);
  for (Index j = 0; j < points.size; ++j) from_origin(points, j, seen);
  const Strips among_points(view(seen), 2);
  for (Index i = 0; i < gate.size; ++i) {
    from_origin(centres, i, places);
    if (sure(i)) from_origin(centres, i, owners), owner.push_back(i);
    const double x = places[2 * i], y = places[2 * i + 1], reach = 2 * gate(i);
    bool lacks = followed(i) && length_of(x, y) > gate(i);
    if (lacks) among_points.visit(x, y, reach, reach, [&](Index j) { lacks &= length_of(seen[2 * j] - x, seen[2 * j + 1] - y) > reach; });
    if (lacks) lacking.push_back(i), windows.push_back(gate(i) / length_of(x, y));
  }
  if (!lacking.empty() && !owner.empty()) {
    const double narrowest = *std::min_element(windows.begin(), windows.end());
    const Sweep among_owners(view(owners), 2);
    for (Index j = 0; j < points.size && double(strays.size()) * narrowest < chance; ++j) {
      if (const auto [k, distance] = among_owners.nearest(&seen[2 * j]); distance > 2 * gate(owner[k])) strays.push_back(j);
    }
    if (!(double(strays.size()) * narrowest < chance)) strays.clear();
  }
  Indices of_body(gate.size), of_point(points.size);
  for (std::size_t k = 0; k < lacking.size(); ++k) {
    const double x = places[2 * lacking[k]], y = places[2 * lacking[k] + 1];
    for (Index j : strays) {
      const double along = x * seen[2 * j] + y * seen[2 * j + 1], across = x * seen[2 * j + 1] - y * seen[2 * j];
      if (std::abs(across) > 2 * windows[k] * along) continue;  // a window is under a radian, whose tangent is below 2
      const double ratio = length_of(along, across) / (x * x + y * y);
      if (!(ratio > least_ratio && ratio < most_ratio && std::abs(std::atan2(across, along)) < windows[k])) continue;
      body.push_back(lacking[k]), point.push_back(j), ratios.push_back(ratio), ++of_body[lacking[k]], ++of_point[j];
    }
  }
  std::size_t kept = 0;
  for (std::size_t p = 0; p < body.size(); ++p) {
    body[kept] = body[p], point[kept] = point[p], ratios[kept] = ratios[p];
    kept += of_body[body[p]] == 1 && of_point[point[p]] == 1;
  }
  body.resize(kept), point.resize(kept), ratios.resize(kept);
  return py::make_tuple(array(body), array(point), array(ratios));
}

// sensors/unresolved.py: each point that is the nearest to just two followed bodies which lack one, and those two.
// A body lacks a point if none is within its gate, or if it is `merged` already.
inline Grid<Index> shared_points(const Numbers& centres, const Numbers& gate, const Flags& followed, const Flags& merged,
                                 const Numbers& points) {
  gate.has(centres.rows(2)), followed.has(gate.size), merged.may_have(gate.size);
  Reals seen(2 * points.rows(2));
  for (Index k = 0; k < 2 * points.size; ++k) seen[k] = points(k / 2, k % 2);
  const Sweep sweep(view(seen), 2);
  std::vector<std::pair<Index, Index>> lacking;
  for (Index i = 0; i < gate.size && points.size; ++i) {
    if (!followed(i)) continue;
    const double place[] = {centres(i, 0), centres(i, 1)};
    if (const auto [j, distance] = sweep.nearest(place); distance > gate(i) || (merged && merged(i))) lacking.emplace_back(j, i);
  }
  std::sort(lacking.begin(), lacking.end());
  Indices found;
  for (std::size_t first = 0, end = 0; first < lacking.size(); first = end) {
    while (end < lacking.size() && lacking[end].first == lacking[first].first) ++end;
    if (end - first == 2) found.insert(found.end(), {lacking[first].first, lacking[first].second, lacking[first + 1].second});
  }
  const auto result = blank<Index>(found.size() / 3, 3);
  std::copy(found.begin(), found.end(), result.data);
  return result;
}

inline void bind_bodies(py::module_& module) {
  module.def("bodies", &bodies).def("box_pairs", &box_pairs).def("compared_boxes", &compared_boxes);
  module.def("points_behind", &points_behind).def("shared_points", &shared_points);
}

}  // namespace glmb
