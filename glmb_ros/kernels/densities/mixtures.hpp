// Batches of Gaussian mixtures: making, choosing, joining and reducing them.
#pragma once

#include <cstring>

#include "arrays.hpp"
#include "densities/kalman.hpp"
#include "geometry/neighbours.hpp"

namespace glmb {

constexpr double kSmallest = 1e-150;  // SMALLEST of densities/gating.py

inline Gaussians gaussians(const double* weight, const RealArray& mean, const RealArray& covariance) {
  require(mean.ndim() == 2 && mean.shape(1) > 0, "mean", "have the shape (n, s)");
  const Index n = mean.shape(0), s = mean.shape(1);
  return {weight, mean.data(), span(covariance, "covariance", n * s * s).data, n, s};
}

inline Gaussians gaussians(const RealArray& weight, const RealArray& mean, const RealArray& covariance) {
  const Gaussians all = gaussians(weight.data(), mean, covariance);
  span(weight, "weight", all.count);
  return all;
}

// The arrays of a result.
struct NewGaussians {
  RealArray weights, means, covariances;
  double *weight, *mean, *covariance;

  NewGaussians(Index n, Index s)
      : weights(n),
        means({n, s}),
        covariances({n, s, s}),
        weight(weights.mutable_data()),
        mean(means.mutable_data()),
        covariance(covariances.mutable_data()) {}
};

inline NewGaussians matched_sets(const Gaussians& all, const Lists& sets) {
  NewGaussians out(sets.size(), all.s);
  with_size(all.s, [&](auto s) {
    for (Index i = 0; i < sets.size(); ++i) {
      out.weight[i] = match(all, sets[i], s, out.mean + i * s, out.covariance + i * s * s);
    }
  });
  return out;
}

inline py::tuple matched(const IndexArray& start, const RealArray& weight, const RealArray& mean,
                         const RealArray& covariance) {
  const Gaussians all = gaussians(weight, mean, covariance);
  Indices members(all.count);
  std::iota(members.begin(), members.end(), 0);
  const NewGaussians out = matched_sets(all, {starts(start, "start", all.count), view(members)});
  return py::make_tuple(out.weights, out.means, out.covariances);
}

// The chosen mixtures laid end to end, and where each begins.
inline std::pair<Indices, NewGaussians> taken(const Gaussians& all, Span<Index> start, Span<Index> rows) {
  Indices new_start(rows.size + 1);
  for (Index i = 0; i < rows.size; ++i) new_start[i + 1] = new_start[i] + start[rows[i] + 1] - start[rows[i]];
  check_size(new_start.back());
  NewGaussians out(new_start.back(), all.s);
  for (Index i = 0, end = 1, s = all.s; i < rows.size; i = end++) {
    while (end < rows.size && rows[end] == rows[end - 1] + 1) ++end;
    const Index from = start[rows[i]], to = new_start[i], count = new_start[end] - to;
    std::copy_n(all.weight + from, count, out.weight + to);
    std::copy_n(all.mean + from * s, count * s, out.mean + to * s);
    std::copy_n(all.covariance + from * s * s, count * s * s, out.covariance + to * s * s);
  }
  return {std::move(new_start), std::move(out)};
}

inline py::tuple taken_mixtures(const IndexArray& start_array, const RealArray& weight, const RealArray& mean,
                                const RealArray& covariance, const IndexArray& rows) {
  const Gaussians all = gaussians(weight, mean, covariance);
  const auto start = starts(start_array, "start", all.count);
  const auto [new_start, out] = taken(all, start, indices(rows, "rows", 0, start.size - 1));
  return py::make_tuple(array(new_start), out.weights, out.means, out.covariances);
}

inline py::tuple mixed_mixtures(const IndexArray& start_array, const RealArray& weight, const RealArray& mean,
                                const RealArray& covariance, const IndexArray& set_start, const IndexArray& members,
                                const RealArray& share_array) {
  const Gaussians all = gaussians(weight, mean, covariance);
  const auto start = starts(start_array, "start", all.count);
  const Lists sets = lists(set_start, members, "members", start.size - 1);
  const auto share = span(share_array, "share", sets.items.size);
  const auto [first, out] = taken(all, start, sets.items);
  for (Index i = 0; i < share.size; ++i) {
    for (Index c = first[i]; c < first[i + 1]; ++c) out.weight[c] = std::max(out.weight[c] * share[i], kSmallest);
  }
  Indices new_start(sets.start.size);
  for (Index set = 0; set < sets.start.size; ++set) new_start[set] = first[sets.start[set]];
  return py::make_tuple(array(new_start), out.weights, out.means, out.covariances);
}

inline py::tuple followed_mixtures(const IndexArray& start, const RealArray& weight, const RealArray& mean,
                                   const RealArray& covariance, const IndexArray& other_start,
                                   const RealArray& other_weight, const RealArray& other_mean,
                                   const RealArray& other_covariance) {
  const Gaussians one = gaussians(weight, mean, covariance),
                  other = gaussians(other_weight, other_mean, other_covariance);
  require(one.s == other.s, "states", "be of one size");
  NewGaussians out(one.count + other.count, one.s);
  const auto join = [&](const double* first, const double* second, Index each, double* to) {
    std::copy_n(second, other.count * each, std::copy_n(first, one.count * each, to));
  };
  join(one.weight, other.weight, 1, out.weight), join(one.mean, other.mean, one.s, out.mean);
  join(one.covariance, other.covariance, one.s * one.s, out.covariance);
  return py::make_tuple(followed_runs(starts(start, "start", one.count), starts(other_start, "start", other.count)),
                        out.weights, out.means, out.covariances);
}

// A mixture at rest at each position, with a component for each of its (n, J) shares that is not zero. `spread` is the
// covariance of all but the position. Component j has the velocity's part of it times `scale[j]`² and its unit².
inline py::tuple born_mixtures(const RealArray& position_array, const RealArray& R_array, const RealArray& spread_array,
                               const RealArray& share_array, const RealArray& scale_array,
                               const RealArray& unit_array) {
  const auto positions = rows_of(position_array, "positions", 1);
  const Index n = positions.size, d = positions.width;
  const auto spread = rows_of(spread_array, "spread", d);
  const auto R = span(R_array, "R", n * d * d), scale = span(scale_array, "scale");
  const auto shares = span(share_array, "shares", share_array.size() ? n * scale.size : 0);
  const auto unit = span(unit_array, "units", unit_array.size() ? n : 0);
  require(spread.size == spread.width && (shares.size || scale.size == 1 || !n), "spread and shares", "be whole");
  const Index s = d + spread.size, J = scale.size;
  NewGaussians out(shares.size ? shares.size - std::count(shares.begin(), shares.end(), 0.0) : n, s);
  std::fill_n(out.mean, out.means.size(), 0.0), std::fill_n(out.covariance, out.covariances.size(), 0.0);
  Indices start(n + 1);
  for (Index i = 0, c = 0; i < n; start[++i] = c) {
    for (Index j = 0; j < J; ++j) {
      if (shares.size && shares[i * J + j] == 0) continue;
      const double factor = std::pow(scale[j] * (unit.size ? unit[i] : 1), 2);
      double* P = out.covariance + c * s * s;
      for (Index a = 0; a < d; ++a) {
        out.mean[c * s + a] = positions[i][a];
        for (Index b = 0; b < d; ++b) P[a * s + b] = R[(i * d + a) * d + b];
      }
      for (Index a = 0; a < s - d; ++a) {
        for (Index b = 0; b < s - d; ++b) P[(d + a) * s + d + b] = spread[a][b] * (a < d && b < d ? factor : 1);
      }
      out.weight[c++] = shares.size ? shares[i * J + j] : 1;
    }
  }
  return py::make_tuple(array(start), out.weights, out.means, out.covariances);
}

inline py::tuple reduced(const IndexArray& start_array, const RealArray& weight, const RealArray& mean,
                         const RealArray& covariance, double distance, Index most, const RealArray& share_array) {
  const Gaussians all = gaussians(weight, mean, covariance);
  const auto start = starts(start_array, "start", all.count);
  const auto least_share = span(share_array, "least_share", share_array.size() == 1 ? 1 : start.size - 1);
  Clusterer clusterer(reals(weight, "weight", -1, kInfinity), span(mean, "mean"), span(covariance, "P"), all.s);
  Indices members(all.count);
  std::iota(members.begin(), members.end(), 0);
  for (Index row = 0; row + 1 < start.size; ++row) {
    clusterer.cluster({members.data() + start[row], start[row + 1] - start[row]}, distance, most,
                      least_share[least_share.size > 1 ? row : 0]);
  }
  const NewGaussians out = matched_sets(all, clusterer.clusters.lists());
  const Indices& first = clusterer.first_cluster;
  for (std::size_t row = 0; row + 1 < first.size(); ++row) {
    const double total = std::accumulate(out.weight + first[row], out.weight + first[row + 1], 0.0);
    for (Index c = first[row]; c < first[row + 1]; ++c) out.weight[c] /= total;
  }
  return py::make_tuple(array(first), out.weights, out.means, out.covariances);
}

// NumPy's test would make an array, and a sum takes it longer than this.
inline bool are_finite(const RealArray& values) {
  constexpr std::uint64_t kUnit = std::uint64_t(1) << 52;  // of the exponent, which overflows only for NaN and infinity
  std::uint64_t overflow = 0, bits;
  for (double value : span(values, "values")) std::memcpy(&bits, &value, 8), overflow |= (bits & 2047 * kUnit) + kUnit;
  return overflow >> 63 == 0;
}

inline void bind_mixtures(py::module_& module) {
  module.def("matched", &matched).def("reduced", &reduced);
  module.def("taken_mixtures", &taken_mixtures).def("mixed_mixtures", &mixed_mixtures);
  module.def("followed_mixtures", &followed_mixtures);
  module.def("born_mixtures", &born_mixtures).def("are_finite", &are_finite);
}

}  // namespace glmb
