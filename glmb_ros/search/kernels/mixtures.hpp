// Batches of Gaussian mixtures through linear models: their prediction, update and reduction.
#pragma once

#include <cstring>

#include "arrays.hpp"
#include "kalman.hpp"
#include "neighbours.hpp"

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

// Each component's weight if it survives, and each mixture's chance of that. `p_s` has one entry or one for each
// component. It is multiplied by `lost` where a position's spread is beyond its mixture's limit, if there are limits.
inline py::tuple surviving(const IndexArray& start_array, const RealArray& weight, const RealArray& mean,
                           const RealArray& covariance, const RealArray& p_s_array, const RealArray& limit_array,
                           double lost) {
  const Gaussians all = gaussians(weight, mean, covariance);
  const auto start = starts(start_array, "start", all.count);
  const auto p_s = span(p_s_array, "p_s", p_s_array.size() == 1 ? 1 : all.count);
  const auto limit = span(limit_array, "limit", limit_array.size() ? start.size - 1 : 0);
  require(all.s > 1, "mean", "hold a position");
  Reals weights(all.count), eta(start.size - 1);
  for (Index row = 0, s = all.s; row + 1 < start.size; ++row) {
    double total = 0;
    for (Index c = start[row]; c < start[row + 1]; ++c) {
      const double* P = all.covariance + c * s * s;
      const bool beyond = limit.size && (P[0] + P[s + 1]) / 2 > limit[row] * limit[row];
      total += weights[c] = std::max(all.weight[c] * (p_s[p_s.size > 1 ? c : 0] * (beyond ? lost : 1)), kSmallest);
    }
    eta[row] = std::min(total, 1.0);
    for (Index c = start[row]; c < start[row + 1]; ++c) weights[c] /= eta[row];
  }
  return py::make_tuple(array(weights), array(eta));
}

inline py::tuple reduced(const IndexArray& start_array, const RealArray& weight, const RealArray& mean,
                         const RealArray& covariance, double distance, Index most, double least_share) {
  const Gaussians all = gaussians(weight, mean, covariance);
  const auto start = starts(start_array, "start", all.count);
  Clusterer clusterer(reals(weight, "weight", -1, kInfinity), span(mean, "mean"), span(covariance, "P"), all.s);
  Indices members(all.count);
  std::iota(members.begin(), members.end(), 0);
  for (Index row = 0; row + 1 < start.size; ++row) {
    clusterer.cluster({members.data() + start[row], start[row + 1] - start[row]}, distance, most, least_share);
  }
  const NewGaussians out = matched_sets(all, clusterer.clusters.lists());
  const Indices& first = clusterer.first_cluster;
  for (std::size_t row = 0; row + 1 < first.size(); ++row) {
    const double total = std::accumulate(out.weight + first[row], out.weight + first[row + 1], 0.0);
    for (Index c = first[row]; c < first[row + 1]; ++c) out.weight[c] /= total;
  }
  return py::make_tuple(array(first), out.weights, out.means, out.covariances);
}

// `scale` is empty, or has a factor on the noise's standard deviations for each Gaussian.
inline py::tuple moved(const RealArray& mean, const RealArray& covariance, const RealArray& F, const RealArray& Q,
                       const RealArray& scale_array) {
  const Gaussians all = gaussians(nullptr, mean, covariance);
  const double *f = span(F, "F", all.s * all.s).data, *q = span(Q, "Q", all.s * all.s).data;
  const auto scale = span(scale_array, "scale", scale_array.size() ? all.count : 0);
  NewGaussians out(all.count, all.s);
  Reals scratch(all.s * all.s);
  const Transition transition(f, q, all.s);
  with_size(all.s, [&](auto s) {
    for (Index c = 0; c < all.count; ++c) {
      transition.predict(scale.size ? scale[c] * scale[c] : 1, all.mean + c * s, all.covariance + c * s * s, s,
                         scratch.data(), out.mean + c * s, out.covariance + c * s * s);
    }
  });
  return py::make_tuple(out.means, out.covariances);
}

// A state's last entry is its level: -1 when newborn, 0 when undecided, and else from 1 to K. If `standing` is the
// number of dimensions and not 0, level K stands still, and is drawn only as far as a velocity of zero is plausible.
inline py::tuple through_bank(const IndexArray& start_array, const RealArray& weight, const RealArray& mean,
                              const RealArray& covariance, const RealArray& F, const RealArray& Q,
                              const RealArray& share_array, double drawn, const RealArray& scale_array,
                              double level_variance, Index standing) {
  const Gaussians all = gaussians(weight, mean, covariance);
  const auto start = starts(start_array, "start", all.count);
  require(share_array.ndim() == 2 && share_array.shape(1) > 0, "shares", "have the shape (n, K) or (1, K)");
  const Index rows = start.size - 1, K = share_array.shape(1), area = all.s * all.s;
  const Index stride = share_array.shape(0) == 1 ? 0 : K;
  const auto shares = span(share_array, "shares", stride ? rows * K : K), f = span(F, "F", (K + 1) * area);
  const auto q = span(Q, "Q", f.size), scale = span(scale_array, "scale", scale_array.size() ? rows : 0);
  Indices level(all.count), new_start{0}, settled;
  for (Index row = 0; row < rows; ++row) {
    Index count = 0, draws = 0;
    for (Index c = start[row]; c < start[row + 1]; ++c) {
      const double entry = all.mean[(c + 1) * all.s - 1];
      level[c] = entry > -0.5 ? Index(std::min(entry, double(K)) + 0.5) : -1;
      count += level[c] ? 1 : K, draws |= level[c] > 0;
    }
    new_start.push_back(new_start.back() + count + K * draws);
  }
  NewGaussians out(new_start.back(), all.s);
  require(!standing || ((standing == 2 || standing == 3) && K > 1 && 2 * standing < all.s), "standing",
          "suit the state");
  Reals scratch(area), centre(all.s), spread(area), stopped(all.s), stopped_spread(area);
  std::vector<Transition> transitions;
  for (Index k = 0; k <= K; ++k) transitions.emplace_back(&f[k * area], &q[k * area], all.s);
  with_size(all.s, [&](auto s) {
    for (Index row = 0, to = 0; row < rows; ++row) {
      const auto add = [&](const double* m, const double* P, Index k, double w) {
        transitions[k].predict(scale.size ? scale[row] * scale[row] : 1, m, P, s, scratch.data(), out.mean + to * s,
                               out.covariance + to * area);
        out.weight[to++] = std::max(w, kSmallest);
        out.mean[to * s - 1] = double(k), out.covariance[to * area - 1] = level_variance;
      };
      const auto draw = [&](const double* m, const double* P, double w) {
        const double* share = &shares[row * stride];
        double stands = 0, others = 1;
        if (standing) {
          const auto stop = standing == 2 ? &stopping<2> : &stopping<3>;
          stands = share[K - 1] * stop(m, P, all.s, scratch.data(), stopped.data(), stopped_spread.data());
          others = (1 - stands) / (1 - share[K - 1]);
        }
        for (Index k = 0; k < K - (standing > 0); ++k) add(m, P, k + 1, w * others * share[k]);
        if (standing) add(stopped.data(), stopped_spread.data(), K, w * stands);
      };
      settled.clear();
      for (Index c = start[row]; c < start[row + 1]; ++c) {
        const double *m = all.mean + c * s, *P = all.covariance + c * area, w = all.weight[c];
        if (level[c] > 0) settled.push_back(c), add(m, P, level[c], w * (1 - drawn));
        if (level[c] < 0) add(m, P, 0, w);
      }
      if (!settled.empty()) {
        const double total = match(all, {settled.data(), Index(settled.size())}, s, centre.data(), spread.data());
        draw(centre.data(), spread.data(), total * drawn);
      }
      for (Index c = start[row]; c < start[row + 1]; ++c) {
        if (level[c] == 0) draw(all.mean + c * s, all.covariance + c * area, all.weight[c]);
      }
    }
  });
  return py::make_tuple(array(new_start), out.weights, out.means, out.covariances);
}

// What a scan of positions can have done to each mixture. A term is a component with a detection or with none, and
// an outcome is the terms of one mixture and detection.
class PositionUpdate {
 public:
  Indices of_row{0}, row, detection;
  Reals log_eta;

  PositionUpdate(const IndexArray& start_array, const RealArray& weight, RealArray mean, RealArray covariance,
                 const RealArray& p_d_array, RealArray z, RealArray R, const RealArray& log_clutter, double gate,
                 double outliers, double outlier_variance, Index most_pairs)
      : held_{mean, covariance, z, R}, all_(gaussians(weight, mean, covariance)) {
    require(z.ndim() == 2 && (z.shape(1) == 2 || z.shape(1) == 3) && z.shape(1) <= all_.s, "z", "be positions");
    d_ = z.shape(1), z_ = reals(z, "z", -1, kInfinity), R_ = span(R, "R", z_.size * d_);
    outliers_ = outliers, widest_ = outliers > 0 ? outlier_variance : 1;
    const auto start = starts(start_array, "start", all_.count);
    const auto kappa = span(log_clutter, "log_clutter", z.shape(0));
    const auto p_d = span(p_d_array, "p_d", p_d_array.size() == 1 ? 1 : all_.count);
    d_ == 2 ? observe<2>(start, p_d, kappa, gate, most_pairs) : observe<3>(start, p_d, kappa, gate, most_pairs);
    all_.weight = nullptr;
  }

  py::tuple outcomes() const { return py::make_tuple(array(of_row), array(row), array(detection), array(log_eta)); }

  py::tuple posterior(const IndexArray& chosen_array) const {
    const auto chosen = indices(chosen_array, "outcomes", 0, Index(row.size()));
    Indices start{0};
    start.reserve(chosen.size + 1);
    for (Index o : chosen) start.push_back(start.back() + first_term_[o + 1] - first_term_[o]);
    check_size(start.back());
    NewGaussians out(start.back(), all_.s);
    Reals scratch(all_.s * (all_.s + 2 * d_));
    with_size(all_.s, [&](auto s) {
      Index to = 0;
      for (Index o : chosen) {
        for (Index t = first_term_[o]; t < first_term_[o + 1]; ++t, ++to) {
          const auto& [c, weight, factor] = terms_[t];
          const Index j = detection[o];
          const double *m = all_.mean + c * s, *P = all_.covariance + c * s * s;
          double *new_m = out.mean + to * s, *new_P = out.covariance + to * s * s;
          out.weight[to] = std::max(weight, kSmallest);
          if (j < 0)
            std::copy_n(m, Index(s), new_m), std::copy_n(P, s * s, new_P);
          else if (d_ == 2)
            update<2>(m, P, s, &z_[2 * j], &R_[4 * j], factor, scratch.data(), new_m, new_P);
          else
            update<3>(m, P, all_.s, &z_[3 * j], &R_[9 * j], factor, scratch.data(), new_m, new_P);
        }
      }
    });
    return py::make_tuple(array(start), out.weights, out.means, out.covariances);
  }

 private:
  struct Term {
    Index component;
    double weight, noise_factor;
  };

  template <Index D>
  void observe(Span<Index> start, Span<double> p_d, Span<double> log_clutter, double gate, Index most_pairs) {
    const Strips strips(z_, D);
    double roughest[2] = {0, 0};
    for (Index j = 0; j < log_clutter.size; ++j) {
      for (Index i : {0, 1}) roughest[i] = std::max(roughest[i], widest_ * R_[j * D * D + i * (D + 1)]);
    }
    of_row.reserve(start.size), terms_.reserve(2 * all_.count), log_eta.reserve(3 * start.size);
    for (Indices* list : {&row, &detection, &first_term_}) list->reserve(3 * start.size);
    Indices near;
    for (Index r = 0, s = all_.s, pairs = 0; r + 1 < start.size; ++r) {
      // One box holds the gates of all the mixture's components.
      double low[2] = {kInfinity, kInfinity}, high[2] = {-kInfinity, -kInfinity}, variance[2] = {0, 0}, reach[2];
      for (Index c = start[r]; c < start[r + 1]; ++c) {
        terms_.push_back({c, all_.weight[c] * (1 - p_d[p_d.size > 1 ? c : 0]), 1});
        for (Index i : {0, 1}) {
          low[i] = std::min(low[i], all_.mean[c * s + i]), high[i] = std::max(high[i], all_.mean[c * s + i]);
          variance[i] = std::max(variance[i], all_.covariance[(c * s + i) * s + i]);
        }
      }
      close(r, -1, 0);
      for (Index i : {0, 1}) reach[i] = (high[i] - low[i]) / 2 + gate * std::sqrt(variance[i] + roughest[i]);
      near.clear();
      strips.visit((low[0] + high[0]) / 2, (low[1] + high[1]) / 2, reach[0], reach[1],
                   [&](Index j) { near.push_back(j); });
      std::sort(near.begin(), near.end());
      for (Index j : near) {
        distances_.clear();
        for (Index c = start[r]; c < start[r + 1]; ++c)
          pairs += add_if_gated<D>(c, j, gate, all_.weight[c] * p_d[p_d.size > 1 ? c : 0]);
        if (pairs > most_pairs) {
          throw std::length_error("more than " + std::to_string(most_pairs) +
                                  " pairs of a track and a detection are within the gate");
        }
        if (distances_.empty()) continue;
        const double least = *std::min_element(distances_.begin(), distances_.end());
        for (std::size_t t = 0; t < distances_.size(); ++t) {
          if (distances_[t] > least) terms_[first_term_.back() + t].weight *= std::exp((least - distances_[t]) / 2);
        }
        close(r, j, -(least + D * kLogTwoPi) / 2 - log_clutter[j]);
      }
      of_row.push_back(Index(row.size()));
    }
  }

  // With outliers the likelihood has two Gaussians, and one update with a blend of their precisions stands in for two.
  // The term's weight lacks exp(-distance / 2), which may underflow. Returns whether the pair is within the gate's box.
  template <Index D>
  bool add_if_gated(Index c, Index j, double gate, double prior) {
    const Index s = all_.s;
    const double *m = all_.mean + c * s, *P = all_.covariance + c * s * s, *z = &z_[j * D], *R = &R_[j * D * D];
    for (Index i : {0, 1}) {
      if (std::pow(z[i] - m[i], 2) > gate * gate * (P[i * (s + 1)] + widest_ * R[i * (D + 1)])) return false;
    }
    const Innovation<D> wide(m, P, s, z, R, widest_);
    if (!(wide.distance <= gate * gate)) return true;
    double factor = 1;
    if (outliers_ > 0) {
      const Innovation<D> usual(m, P, s, z, R, 1);
      const double ratio =
          std::sqrt(wide.determinant / usual.determinant) * std::exp((wide.distance - usual.distance) / 2);
      const double both = outliers_ + (1 - outliers_) * ratio, outlier = outliers_ / both;
      prior *= both, factor = 1 / (1 - outlier + outlier / widest_);
    }
    terms_.push_back({c, std::max(prior / std::sqrt(wide.determinant), 1e-305), factor});
    distances_.push_back(wide.distance);
    return true;
  }

  // Makes an outcome of the open terms, whose weights are in units of exp(log_unit).
  void close(Index r, Index j, double log_unit) {
    double total = 0;
    for (std::size_t t = first_term_.back(); t < terms_.size(); ++t) total += terms_[t].weight;
    for (std::size_t t = first_term_.back(); t < terms_.size(); ++t) terms_[t].weight /= total;
    row.push_back(r), detection.push_back(j), log_eta.push_back(log_unit + std::log(total));
    first_term_.push_back(Index(terms_.size()));
  }

  static constexpr double kLogTwoPi = 1.8378770664093453;
  RealArray held_[4];
  Gaussians all_;
  Index d_;
  Span<double> z_, R_;
  double outliers_, widest_;
  std::vector<Term> terms_;
  Indices first_term_{0};
  Reals distances_;  // squared, of the open terms
};

// NumPy's test would make an array, and a sum takes it longer than this.
inline bool are_finite(const RealArray& values) {
  constexpr std::uint64_t kUnit = std::uint64_t(1) << 52;  // of the exponent, which overflows only for NaN and infinity
  std::uint64_t overflow = 0, bits;
  for (double value : span(values, "values")) std::memcpy(&bits, &value, 8), overflow |= (bits & 2047 * kUnit) + kUnit;
  return overflow >> 63 == 0;
}

inline void bind_mixtures(py::module_& module) {
  module.def("matched", &matched).def("reduced", &reduced).def("moved", &moved).def("through_bank", &through_bank);
  module.def("taken_mixtures", &taken_mixtures).def("mixed_mixtures", &mixed_mixtures);
  module.def("followed_mixtures", &followed_mixtures);
  module.def("born_mixtures", &born_mixtures).def("surviving", &surviving).def("are_finite", &are_finite);
  py::class_<PositionUpdate>(module, "PositionUpdate")
      .def(py::init<IndexArray, RealArray, RealArray, RealArray, RealArray, RealArray, RealArray, RealArray, double,
                    double, double, Index>())
      .def("outcomes", &PositionUpdate::outcomes)
      .def("posterior", &PositionUpdate::posterior);
}

}  // namespace glmb
