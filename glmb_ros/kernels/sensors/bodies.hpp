// The loops of sensors/bodies.py.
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
    for (Index row = best; row < start[label + 1]; ++row)
      total += weight(row), best = weight(row) > weight(best) ? row : best;
    if (total > least && best < weight.size)
      labels.push_back(label), rows.push_back(best), existence.push_back(std::min(total, 1.0));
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

inline void bind_bodies(py::module_& module) { module.def("bodies", &bodies).def("box_pairs", &box_pairs); }

}  // namespace glmb
