// Upright boxes, as geometry/boxes.py has them: which overlap, and how much of each the others hide.
#pragma once

#include "geometry/overlaps.hpp"
#include "grid.hpp"

namespace glmb {

using BoxArrays = std::tuple<Numbers, Numbers, Numbers>;

struct Boxes {
  const Numbers &centre, &axis, &size;
  Index count;

  explicit Boxes(const BoxArrays& arrays)
      : centre(std::get<0>(arrays)), axis(std::get<1>(arrays)), size(std::get<2>(arrays)), count(centre.rows(3)) {
    axis.has(count, 2), size.has(count, 3);
  }
  double area(Index i) const { return size(i, 0) * size(i, 1); }
  Reals footprints() const {
    Reals all(6 * count);
    for (Index i = 0; i < count; ++i) {
      for (Index k : {0, 1})
        all[6 * i + k] = centre(i, k), all[6 * i + 2 + k] = axis(i, k), all[6 * i + 4 + k] = size(i, k);
    }
    return all;
  }
};

// The pairs that share some ground and are not stacked. If `others` is `ones`, a box is not paired with itself.
inline Overlaps level_overlaps(const Boxes& ones, const Boxes& others, Index most) {
  const Reals own = ones.footprints();
  Overlaps found = &ones == &others ? Overlaps(view(own), most) : Overlaps(view(own), view(others.footprints()), most);
  std::size_t kept = 0;
  for (std::size_t p = 0; p < found.area.size(); ++p) {
    const Index i = found.one[kept] = found.one[p], j = found.other[kept] = found.other[p];
    const double tall = ones.size(i, 2), other = others.size(j, 2);
    found.area[kept] = found.area[p];
    kept += tall * other == 0 || 2 * std::abs(ones.centre(i, 2) - others.centre(j, 2)) < std::max(tall, other);
  }
  found.one.resize(kept), found.other.resize(kept), found.area.resize(kept);
  return found;
}

inline py::tuple box_overlaps(const BoxArrays& ones, const BoxArrays& others, Index most) {
  const Overlaps found = level_overlaps(Boxes(ones), Boxes(others), most);
  return py::make_tuple(array(found.one), array(found.other), array(found.area));
}

inline py::tuple overlaps_among(const BoxArrays& arrays, Index most) {
  const Boxes boxes(arrays);
  const Overlaps found = level_overlaps(boxes, boxes, most);
  return py::make_tuple(array(found.one), array(found.other), array(found.area));
}

// In an image, the screen that reaches lower stands in front.
inline Written covered_in_an_image(const BoxArrays& arrays, const Flags& screens, Index most) {
  const Boxes boxes(arrays);
  screens.has(boxes.count);
  const Overlaps found(view(boxes.footprints()), most);
  const auto foot = [&](Index i) { return boxes.centre(i, 1) + boxes.size(i, 1) / 2; };
  const auto share = blank(boxes.count);
  for (std::size_t p = 0; p < found.area.size(); ++p) {
    const Index i = found.one[p], k = found.other[p];
    if (screens(k) && foot(k) > foot(i)) share(i) = std::min(share(i) + found.area[p] / boxes.area(i), 1.0);
  }
  return share;
}

// From `origin`, each box is a rectangle in bearing and the tangent of elevation. With no heights, bodies are walls.
inline Written covered_on_the_ground(const BoxArrays& arrays, const Flags& screens, const Numbers& origin,
                                     double slender) {
  struct Silhouette {
    double left, bearing, width, level, height, distance, back;
    Index box;  // -1 for a screen's copy beyond the bearing at which angles wrap
  };
  const Boxes boxes(arrays);
  screens.has(boxes.count), origin.has(3);
  bool has_z = false, has_heights = false, wraps = false;
  for (Index i = 0; i < boxes.count; ++i) has_z |= boxes.centre(i, 2) != 0, has_heights |= boxes.size(i, 2) > 0;
  std::vector<Silhouette> all;
  for (Index i = 0; i < boxes.count; ++i) {
    const double x = boxes.centre(i, 0) - origin(0), y = boxes.centre(i, 1) - origin(1);
    const double cos = boxes.axis(i, 0), sin = boxes.axis(i, 1), length = boxes.size(i, 0), side = boxes.size(i, 1);
    const double distance = std::max(length_of(x, y), 1e-3), bearing = std::atan2(y, x);
    const double across = (std::abs(x * sin - y * cos) * length + std::abs(x * cos + y * sin) * side) / distance;
    const double half = std::atan(std::max(across, slender) / 2 / distance), tall = boxes.size(i, 2);
    const double level = has_z && tall > 0 ? (boxes.centre(i, 2) - origin(2)) / distance : 0;
    const double height = !(has_z && has_heights) ? 1 : tall > 0 ? tall / distance : 1e-3;
    // A track within another's body is a duplicate of it, and must not be spared.
    const double back = screens(i) ? distance + std::max(length, side) / 2 : kInfinity;
    if (!std::isnan(bearing - half))
      all.push_back({bearing - half, bearing, 2 * half, level, height, distance, back, i});
    wraps |= std::abs(bearing) + half > kPi;
  }
  for (std::size_t k = 0, count = all.size(); wraps && k < count; ++k) {
    Silhouette copy = all[k];
    const double turn = std::copysign(2 * kPi, copy.bearing);
    copy.left -= turn, copy.bearing -= turn, copy.box = -1;
    if (copy.back < kInfinity) all.push_back(copy);
  }
  std::sort(all.begin(), all.end(), [](const Silhouette& a, const Silhouette& b) { return a.left < b.left; });
  const auto share = blank(boxes.count);
  for (auto a = all.begin(); a < all.end(); ++a) {
    for (auto b = a + 1; b < all.end() && b->left < a->left + a->width; ++b) {
      const auto &front = a->distance < b->distance ? *a : *b, &far = a->distance < b->distance ? *b : *a;
      if (far.box < 0 || !(front.back < far.distance) || share(far.box) >= 1) continue;
      const double wide = shared_length(a->bearing, a->width, b->bearing, b->width);
      const double area = wide * shared_length(a->level, a->height, b->level, b->height);
      share(far.box) = std::min(share(far.box) + area / (far.width * far.height), 1.0);
    }
  }
  return share;
}

inline void bind_boxes(py::module_& module) {
  module.def("box_overlaps", &box_overlaps).def("overlaps_among", &overlaps_among);
  module.def("covered_in_an_image", &covered_in_an_image).def("covered_on_the_ground", &covered_on_the_ground);
}

}  // namespace glmb
