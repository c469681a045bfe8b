// The axes of detected boxes, from their quaternions x, y, z, w.
#pragma once

#include "arrays.hpp"

namespace glmb {

// Where each quaternion, of any length, turns the x axis. NaN where it is not `known`, or is zero or not finite,
// and None if that is so for all.
inline py::object headings(const RealArray& quaternions, const BoolArray& known_array) {
  const auto q = rows_of(quaternions, "quaternions", 4);
  const auto known = span(known_array, "known", q.size);
  RealArray result = filled({q.size, Index(3)}, std::nan(""));
  bool any = false;
  for (Index i = 0; i < q.size; ++i) {
    const double x = q[i][0], y = q[i][1], z = q[i][2], w = q[i][3], norm = x * x + y * y + z * z + w * w;
    const double axis[] = {(w * w + x * x - y * y - z * z) / norm, 2 * (x * y + w * z) / norm,
                           2 * (x * z - w * y) / norm};
    if (!known[i] || !std::isfinite(axis[0] + axis[1] + axis[2])) continue;
    std::copy_n(axis, 3, result.mutable_data() + 3 * i);
    any = true;
  }
  return any ? py::object(result) : py::none();
}

// Where each unit quaternion turns the z axis.
inline RealArray up_axes(const RealArray& quaternions) {
  const auto q = rows_of(quaternions, "quaternions", 4);
  RealArray result({q.size, Index(3)});
  double* axis = result.mutable_data();
  for (Index i = 0; i < q.size; ++i, axis += 3) {
    const double x = q[i][0], y = q[i][1], z = q[i][2], w = q[i][3];
    axis[0] = 2 * (x * z + w * y), axis[1] = 2 * (y * z - w * x), axis[2] = 1 - 2 * (x * x + y * y);
  }
  return result;
}

inline void bind_quaternions(py::module_& module) {
  module.def("headings", &headings);
  module.def("up_axes", &up_axes);
}

}  // namespace glmb
