// The loops of sensors/partial_boxes.py, over pairs of a body `i` and a box `j`.
#pragma once

#include "geometry/boxes.hpp"

namespace glmb {

// The box's sizes along the body's axes, the log of those over the body's, the cosine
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
    const double cos =
        std::abs(bodies.axis(i(p), 0) * boxes.axis(j(p), 0) + bodies.axis(i(p), 1) * boxes.axis(j(p), 1));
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

// One end of a partial box stays where the body's is, so its centre is off by half the change. Or both ends are hidden.
// On each of the body's axes, this gives that offset, or 0; and whether the box is where one of these would put it.
inline std::tuple<Written, Grid<bool>> anchors(const BoxArrays& body_arrays, const Integers& i,
                                               const BoxArrays& box_arrays, const Integers& j, const Numbers& seen,
                                               const Numbers& spread, const Flags& may_fit) {
  const Boxes bodies(body_arrays), boxes(box_arrays);
  i.lists(i.size, bodies.count), j.lists(i.size, boxes.count);
  seen.has(i.size, 3), spread.has(bodies.count), may_fit.has(i.size);
  const auto anchored = blank(i.size, 3);
  const auto fits = blank<bool>(i.size, 3);
  for (Index p = 0; p < i.size; ++p) {
    const auto apart = [&](Index k) { return boxes.centre(j(p), k) - bodies.centre(i(p), k); };
    const double cos = bodies.axis(i(p), 0), sin = bodies.axis(i(p), 1);
    const double offset[] = {cos * apart(0) + sin * apart(1), cos * apart(1) - sin * apart(0), apart(2)};
    for (Index k = 0; k < 3; ++k) {
      const double half = std::abs(seen(p, k) - bodies.size(i(p), k)) / 2;
      anchored(p, k) = std::abs(offset[k]) > half / 3 ? std::copysign(half, offset[k]) : 0;
      fits(p, k) = may_fit(p) && std::abs(offset[k] - anchored(p, k)) < 3 * spread(i(p)) + half / 3;
    }
  }
  return {anchored, fits};
}

// Each vector, given along a body's axes, in those of the frame.
inline Written from_body_axes(const Numbers& vectors, const Numbers& axes) {
  axes.has(vectors.rows(3), 2);
  const auto turned = blank(vectors.size, 3);
  for (Index p = 0; p < vectors.size; ++p) {
    const double x = vectors(p, 0), y = vectors(p, 1), cos = axes(p, 0), sin = axes(p, 1);
    turned(p, 0) = cos * x - sin * y, turned(p, 1) = sin * x + cos * y, turned(p, 2) = vectors(p, 2);
  }
  return turned;
}

inline void bind_partial_boxes(py::module_& module) {
  module.def("compared_boxes", &compared_boxes).def("anchors", &anchors).def("from_body_axes", &from_body_axes);
}

}  // namespace glmb
