// Sums and counts, for what is learnt.
#pragma once

#include <cstring>

#include "arrays.hpp"
#include "geometry/neighbours.hpp"

namespace glmb {

// An array of up to two axes, read as NumPy broadcasts it to `rows` by `columns`.
template <class T>
struct Broadcast {
  const T* data;
  Index down, across;

  Broadcast(const py::array_t<T, py::array::c_style>& array, Index rows, Index columns) : data(array.data()) {
    const Index axes = array.ndim(), height = axes > 1 ? array.shape(0) : 1, width = axes ? array.shape(axes - 1) : 1;
    require(axes <= 2 && (height == rows || height == 1) && (width == columns || width == 1), "samples", "broadcast");
    down = height > 1 ? width : 0, across = width > 1;
  }
  T operator()(Index i, Index j) const { return data[i * down + j * across]; }
};

// (classes, bins, 2): the weight and the weighted sum of the samples that are not NaN, in at least `least_classes`.
inline RealArray binned(const IndexArray& class_array, const IndexArray& bin_array, const RealArray& value_array,
                        const RealArray& weight_array, Index least_classes, Index bin_count) {
  require(value_array.ndim() == 1 || value_array.ndim() == 2, "values", "have one or two axes");
  const Index rows = value_array.ndim() == 2 ? value_array.shape(0) : 1,
              columns = value_array.shape(value_array.ndim() - 1);
  Index class_count = least_classes;
  for (Index class_index : indices(class_array, "classes", 0, 1 << 16))
    class_count = std::max(class_count, class_index + 1);
  indices(bin_array, "bins", 0, bin_count);
  const Broadcast<Index> class_index(class_array, rows, columns), bin(bin_array, rows, columns);
  const Broadcast<double> value(value_array, rows, columns), weight(weight_array, rows, columns);
  RealArray result = filled({class_count, bin_count, Index(2)}, 0);
  double* sums = result.mutable_data();
  for (Index i = 0; i < rows; ++i) {
    for (Index j = 0; j < columns; ++j) {
      if (std::isnan(value(i, j))) continue;
      double* cell = sums + 2 * (class_index(i, j) * bin_count + bin(i, j));
      cell[0] += weight(i, j), cell[1] += weight(i, j) * value(i, j);
    }
  }
  return result;
}

// Old sums faded, plus new ones, which may be more. New samples count for at most `most`, and any at all make the old
// sums lose at least 1 / `longest`.
inline RealArray faded(const RealArray& old_array, const RealArray& new_array, const RealArray& weight_array,
                       double memory, double most, double longest) {
  const auto old = span(old_array, "old"), added = span(new_array, "new"), weight = span(weight_array, "weight");
  require(old.size <= added.size && weight.size > 0 && added.size % weight.size == 0, "sums", "match the weights");
  RealArray result(std::vector<py::ssize_t>(new_array.shape(), new_array.shape() + new_array.ndim()));
  double* sum = result.mutable_data();
  for (Index i = 0, part = 0; part < weight.size; ++part) {
    const double taken = std::min(weight[part], most), gain = taken / std::max(weight[part], 1e-12);
    const double kept = 1 - std::max(taken / memory, std::min(weight[part], 1.0) / longest);
    for (const Index end = i + added.size / weight.size; i < end; ++i)
      sum[i] = (i < old.size ? old[i] * kept : 0) + added[i] * gain;
  }
  return result;
}

// Statistics.means, from (classes, bins, 2) sums and a prior for each bin or one for all.
inline RealArray shrunk_means(const RealArray& sum_array, const RealArray& prior_array, double strength,
                              double shrinkage) {
  require(sum_array.ndim() == 3 && sum_array.shape(2) == 2, "sums", "have the shape (classes, bins, 2)");
  const Index classes = sum_array.shape(0), bins = sum_array.shape(1);
  const auto sums = span(sum_array, "sums"), prior = span(prior_array, "prior", prior_array.size() == 1 ? 1 : bins);
  RealArray result({classes + 1, bins});
  double* mean = result.mutable_data();
  for (Index bin = 0; bin < bins; ++bin) {
    double weight = 0, total = 0;
    for (Index at = bin; at < classes * bins; at += bins) weight += sums[2 * at], total += sums[2 * at + 1];
    const double pooled = (total + strength * prior[prior.size > 1 ? bin : 0]) / (weight + strength);
    for (Index at = bin; at < classes * bins; at += bins)
      mean[at] = (sums[2 * at + 1] + shrinkage * pooled) / (sums[2 * at] + shrinkage);
    mean[classes * bins + bin] = pooled;
  }
  return result;
}

// The pairs of points in the plane by their distance: bin k is up to `first` √2^k, and the last one has the rest.
// Returns each point's distance to the nearest other.
inline Reals count_pairs(Rows<const double> points, double first, Index bins, double* counts) {
  Reals x(points.size), y(points.size), squared(points.size), nearest(points.size, kInfinity);
  std::vector<int> by_exponent(2 * 2048, 0);  // twice over, so that an increment need not wait for the one before
  for (Index i = 0; i < points.size; ++i) {
    const double own_x = x[i] = points[i][0] / first, own_y = y[i] = points[i][1] / first;
    for (Index j = 0; j < i; ++j) {
      squared[j] = (x[j] - own_x) * (x[j] - own_x) + (y[j] - own_y) * (y[j] - own_y);
      nearest[j] = std::min(nearest[j], squared[j]);
    }
    std::uint64_t least = -1, bits;  // positive numbers are ordered as their bits are
    for (Index j = 0; j < i; ++j) {
      std::memcpy(&bits, &squared[j], sizeof bits);
      ++by_exponent[2 * ((bits >> 52) & 2047) + (j & 1)], least = std::min(least, bits);
    }
    if (i > 0) std::memcpy(&nearest[i], &least, sizeof least);
  }
  const auto total = [&](Index from, Index to) {
    return std::accumulate(&by_exponent[2 * from], by_exponent.data() + 2 * to, Index(0));
  };
  for (Index k = 0; k < bins; ++k) counts[k] = double(total(k ? 1022 + k : 0, k + 1 < bins ? 1023 + k : 2048));
  for (double& distance : nearest) distance = first * std::sqrt(distance);
  return nearest;
}

// What one scan adds to Clustering.counts, and its spacings. Each is compared with that of the nearest point of the
// scan before, if there are any, and has changed if one of the two is over `factor` times the other.
inline py::tuple spacing_counts(const RealArray& point_array, const RealArray& last_array,
                                const RealArray& last_spacing_array, const RealArray& radius_array, double factor) {
  const auto points = rows_of(point_array, "points", 2), last = rows_of(last_array, "last", 2);
  const auto before = span(last_spacing_array, "spacings", last.size), radii = span(radius_array, "radii");
  require(radii.size > 0 && radii.size < 1000 && points.size < 10000, "radii and points", "be few");
  require(points.width == 2 && last.width == 2, "points", "be in the plane");
  const Index bins = radii.size + 1;
  RealArray result = filled({Index(3), bins}, 0);
  double* counts = result.mutable_data();
  const Reals spacings = count_pairs(points, radii[0], bins, counts);
  const Sweep sweep({last.data, 2 * last.size}, 2);
  for (Index i = 0; last.size && i < points.size; ++i) {
    const auto [shorter, longer] = std::minmax(spacings[i], before[sweep.nearest(points[i]).first]);
    const Index bin = std::lower_bound(radii.begin(), radii.end(), longer) - radii.begin();
    counts[bins + bin] += 1, counts[2 * bins + bin] += longer > factor * shorter;
  }
  return py::make_tuple(result, array(spacings));
}

inline void bind_statistics(py::module_& module) {
  module.def("binned", &binned)
      .def("faded", &faded)
      .def("shrunk_means", &shrunk_means)
      .def("spacing_counts", &spacing_counts);
}

}  // namespace glmb
