// The loops of scans/attributes.py. Each gives the detections' values, and whether those are sound.
#pragma once

#include "grid.hpp"

namespace glmb {

using Checked = std::tuple<Written, Grid<bool>>;

// Column k of the scores is of the class `numbers[k]` among `count`, or of none if that is -1.
inline Checked class_shares(const Numbers& scores, const Integers& numbers, Index count) {
  require(count >= 0 && count < 1 << 16, "count", "be in range");
  numbers.has(scores.width);
  const auto shares = blank(scores.rows(0), count);
  const auto sound = blank<bool>(scores.size);
  for (Index j = 0; j < scores.size; ++j) {
    double total = 0;
    for (Index k = 0; k < scores.width; ++k) {
      if (scores(j, k) > 0 && scores(j, k) < 1e12 && numbers(k) >= 0 && numbers(k) < count)
        shares(j, numbers(k)) += scores(j, k), total += scores(j, k);
    }
    for (Index k = 0; k < count; ++k) shares(j, k) /= std::max(total, 1e-300);
    sound(j) = total > 0;
  }
  return {shares, sound};
}

inline Grid<bool> sound_sizes(const Numbers& sizes) {
  const auto sound = blank<bool>(sizes.rows(3));
  for (Index j = 0; j < sizes.size; ++j) {
    sound(j) = sizes(j, 0) + sizes(j, 1) + sizes(j, 2) > 0;
    for (Index k = 0; k < 3; ++k) sound(j) &= sizes(j, k) >= 0 && sizes(j, k) < 1e6;
  }
  return sound;
}

// The directions that headings have in the x-y plane, once they are turned by a rotation.
inline Checked level_yaws(const Numbers& headings, const Numbers& rotation) {
  rotation.has(3, 3);
  const auto yaws = blank(headings.rows(3), 2);
  const auto sound = blank<bool>(yaws.size);
  for (Index j = 0; j < yaws.size; ++j) {
    for (Index k = 0; k < 6; ++k)
      yaws(j, k / 3) += std::abs(headings(j, k % 3)) < 1e6 ? rotation(k / 3, k % 3) * headings(j, k % 3) : kNan;
    const double length = length_of(yaws(j, 0), yaws(j, 1));
    if ((sound(j) = length > 1e-6)) yaws(j, 0) /= length, yaws(j, 1) /= length;
  }
  return {yaws, sound};
}

inline void bind_attributes(py::module_& module) {
  module.def("class_shares", &class_shares).def("sound_sizes", &sound_sizes).def("level_yaws", &level_yaws);
}

}  // namespace glmb
