// Running means and counts, for what is learnt and for the features of tracks.
#pragma once

#include <cstring>

#include "arrays.hpp"
#include "neighbours.hpp"

namespace glmb {

// In each row of `table`, the columns from `first` on are a count and then a mean times that count.
inline void average(RealArray table, Index first, const RealArray& values, const RealArray& memory_array,
                    const RealArray& weight_array) {
  require(table.ndim() == 2 && values.ndim() == 2 && table.shape(0) == values.shape(0), "values", "match the table");
  const Index n = values.shape(0), width = values.shape(1);
  require(first >= 0 && width > 0 && first + width < table.shape(1), "values", "fit in the table");
  const auto memory = span(memory_array, "memory", memory_array.size() == 1 ? 1 : n);
  const auto weights = span(weight_array, "weight", weight_array.size() ? n : 0);
  for (Index i = 0; i < n; ++i) {
    const double *value = values.data(i), weight = weights.size ? weights[i] : 1;
    if (std::isnan(value[0])) continue;
    double* block = table.mutable_data(i, first);
    const double old = std::max(block[0], 1e-300),
                 total = std::min(block[0], memory[memory.size > 1 ? i : 0] - 1) + weight;
    block[0] = std::max(total, 1.0);
    for (Index k = 1; k <= width; ++k) {
      const double mean = block[k] / old;
      block[k] = block[0] * (mean + (value[k - 1] - mean) * (weight / total));
    }
  }
}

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

// (slots, bins, 2): the weight and the weighted sum of the samples that are not NaN, in at least `least_slots`.
inline RealArray binned(const IndexArray& slot_array, const IndexArray& bin_array, const RealArray& value_array,
                        const RealArray& weight_array, Index least_slots, Index bin_count) {
  require(value_array.ndim() == 1 || value_array.ndim() == 2, "values", "have one or two axes");
  const Index rows = value_array.ndim() == 2 ? value_array.shape(0) : 1,
              columns = value_array.shape(value_array.ndim() - 1);
  Index slot_count = least_slots;
  for (Index slot : indices(slot_array, "slots", 0, 1 << 16)) slot_count = std::max(slot_count, slot + 1);
  indices(bin_array, "bins", 0, bin_count);
  const Broadcast<Index> slot(slot_array, rows, columns), bin(bin_array, rows, columns);
  const Broadcast<double> value(value_array, rows, columns), weight(weight_array, rows, columns);
  RealArray result = filled({slot_count, bin_count, Index(2)}, 0);
  double* sums = result.mutable_data();
  for (Index i = 0; i < rows; ++i) {
    for (Index j = 0; j < columns; ++j) {
      if (std::isnan(value(i, j))) continue;
      double* cell = sums + 2 * (slot(i, j) * bin_count + bin(i, j));
      cell[0] += weight(i, j), cell[1] += weight(i, j) * value(i, j);
    }
  }
  return result;
}

// The pairs of points in the plane by their distance: bin k is up to `first` √2^k, and the last one has the rest.
inline RealArray pairs_by_distance(const RealArray& point_array, double first, Index bins) {
  const auto points = rows_of(point_array, "points", 2);
  require(bins > 0 && bins < 1000, "bins", "be a small number");
  Indices by_exponent(2048, 0);  // of the squared distance, in units of the first bin's
  for (Index i = 0; i < points.size; ++i) {
    for (Index j = 0; j < i; ++j) {
      const double squared =
          (std::pow(points[i][0] - points[j][0], 2) + std::pow(points[i][1] - points[j][1], 2)) * (1 / (first * first));
      std::uint64_t bits;
      std::memcpy(&bits, &squared, sizeof bits);
      ++by_exponent[(bits >> 52) & 2047];
    }
  }
  Reals counts(bins, 0);
  for (Index e = 0; e < 2048; ++e) {
    if (by_exponent[e]) counts[std::clamp<Index>(e - 1022, 0, bins - 1)] += double(by_exponent[e]);
  }
  return array(counts);
}

// For each point, the distance to the other that has k nearer ones.
inline RealArray kth_distance(const RealArray& point_array, const RealArray& other_array, Index k) {
  const auto points = rows_of(point_array, "points", 1), others = rows_of(other_array, "others", 1);
  require(points.width == others.width && k >= 0 && k < others.size, "others", "match the points, and be over k");
  const Sweep sweep({others.data, others.size * others.width}, others.width);
  Reals distances(points.size), least;
  for (Index i = 0; i < points.size; ++i) {
    least.assign(k + 1, kInfinity);
    sweep.search(points[i], [&](Index, double squared) {
      Index at = k;
      for (; at > 0 && least[at - 1] > squared; --at) least[at] = least[at - 1];
      least[at] = squared;
      return least[k];
    });
    distances[i] = std::sqrt(least[k]);
  }
  return array(distances);
}

inline void bind_tallies(py::module_& module) {
  module.def("average", &average, py::arg().noconvert(), py::arg(), py::arg(), py::arg(), py::arg());
  module.def("binned", &binned).def("pairs_by_distance", &pairs_by_distance).def("kth_distance", &kth_distance);
}

}  // namespace glmb
