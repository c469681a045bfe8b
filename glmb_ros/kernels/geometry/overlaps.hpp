// The areas in which rectangles overlap. A rectangle is its centre, the direction of its length, and its two sides.
#pragma once

#include <string>

#include "geometry/neighbours.hpp"

namespace glmb {

struct Rectangle {
  double x, y, cos, sin, length, width;
  double reach_x() const { return (std::abs(cos) * length + std::abs(sin) * width) / 2; }
  double reach_y() const { return (std::abs(sin) * length + std::abs(cos) * width) / 2; }
};

inline Rectangle rectangle(Span<double> all, Index i) {
  const double* r = &all[6 * i];
  return {r[0], r[1], r[2], r[3], r[4], r[5]};
}

// Of two intervals, each given by its middle and its length.
inline double shared_length(double a, double a_length, double b, double b_length) {
  return std::max(std::min({(a_length + b_length) / 2 - std::abs(a - b), a_length, b_length}), 0.0);
}

// Sutherland and Hodgman's clipping of b, in the axes of a.
inline double overlap(const Rectangle& a, const Rectangle& b) {
  if (a.sin == 0 && b.sin == 0) {
    return shared_length(a.x, a.length, b.x, b.length) * shared_length(a.y, a.width, b.y, b.width);
  }
  const double dx = b.x - a.x, dy = b.y - a.y, x = a.cos * dx + a.sin * dy, y = a.cos * dy - a.sin * dx;
  const double c = a.cos * b.cos + a.sin * b.sin, s = a.cos * b.sin - a.sin * b.cos;
  double corners[2][64][2];  // each clipping at most doubles them, whatever rounding does
  int count = 4;
  for (int k = 0; k < 4; ++k) {
    const double along = (k < 2 ? 0.5 : -0.5) * b.length, across = (k % 3 ? 0.5 : -0.5) * b.width;
    corners[0][k][0] = x + c * along - s * across, corners[0][k][1] = y + s * along + c * across;
  }
  for (int side = 0; side < 4; ++side) {
    const int axis = side / 2, old = std::exchange(count, 0);
    const double sign = side % 2 ? -1 : 1, half = (axis ? a.width : a.length) / 2;
    const auto from = corners[side % 2], to = corners[1 - side % 2];
    for (int k = 0; k < old; ++k) {
      const double *p = from[k], *q = from[(k + 1) % old], depth = half - sign * p[axis], next = half - sign * q[axis];
      if (depth >= 0) std::copy_n(p, 2, to[count++]);
      if ((depth >= 0) != (next >= 0)) {
        for (int i : {0, 1}) to[count][i] = p[i] + (q[i] - p[i]) * depth / (depth - next);
        ++count;
      }
    }
  }
  double twice = 0;
  for (int k = 0; k < count; ++k) {
    const double *p = corners[0][k], *q = corners[0][(k + 1) % count];
    twice += p[0] * q[1] - p[1] * q[0];
  }
  return std::abs(twice) / 2;
}

// With no `others`, the pairs of two different ones, both ways round.
struct Overlaps {
  Indices one, other;
  Reals area;

  Overlaps(Span<double> ones, Index most) : Overlaps(ones, ones, most, true) {}
  Overlaps(Span<double> ones, Span<double> others, Index most, bool among_themselves = false) {
    const Strips strips(others, 6);
    double reach_x = 0, reach_y = 0;
    for (Indices* list : {&one, &other}) list->reserve(ones.size / 4);
    area.reserve(ones.size / 4);
    for (Index j = 0; j < others.size / 6; ++j) {
      const Rectangle b = rectangle(others, j);
      reach_x = std::max(reach_x, b.reach_x()), reach_y = std::max(reach_y, b.reach_y());
    }
    for (Index i = 0, pairs = 0; i < ones.size / 6; ++i) {
      const Rectangle a = rectangle(ones, i);
      strips.visit(a.x, a.y, a.reach_x() + reach_x, a.reach_y() + reach_y, [&](Index j) {
        if (among_themselves && i >= j) return;
        const Rectangle b = rectangle(others, j);
        if (std::abs(a.x - b.x) >= a.reach_x() + b.reach_x() || std::abs(a.y - b.y) >= a.reach_y() + b.reach_y())
          return;
        if (++pairs > most) throw std::length_error("more than " + std::to_string(most) + " pairs of boxes overlap");
        if (const double common = overlap(a, b); common > 0 && a.length * a.width * b.length * b.width > 0)
          one.push_back(i), other.push_back(j), area.push_back(common);
      });
    }
    for (std::size_t p = 0, count = among_themselves * area.size(); p < count; ++p)
      one.push_back(other[p]), other.push_back(one[p]), area.push_back(area[p]);
  }
};

}  // namespace glmb
