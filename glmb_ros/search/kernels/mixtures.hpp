// Batches of Gaussian mixtures through linear models: their prediction, update and reduction.
#pragma once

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

inline py::tuple matched(const IndexArray& start, const IndexArray& members, const RealArray& weight,
                         const RealArray& mean, const RealArray& covariance) {
  const Gaussians all = gaussians(weight, mean, covariance);
  const NewGaussians out = matched_sets(all, lists(start, members, "members", all.count));
  return py::make_tuple(out.weights, out.means, out.covariances);
}

inline py::tuple taken_mixtures(const IndexArray& start_array, const RealArray& weight, const RealArray& mean,
                                const RealArray& covariance, const IndexArray& row_array) {
  const Gaussians all = gaussians(weight, mean, covariance);
  const auto start = starts(start_array, "start", all.count), rows = indices(row_array, "rows", 0, start.size - 1);
  Indices new_start{0};
  for (Index row : rows) new_start.push_back(new_start.back() + start[row + 1] - start[row]);
  check_size(new_start.back());
  NewGaussians out(new_start.back(), all.s);
  for (Index i = 0, s = all.s; i < rows.size; ++i) {
    const Index from = start[rows[i]], to = new_start[i], count = new_start[i + 1] - to;
    std::copy_n(all.weight + from, count, out.weight + to);
    std::copy_n(all.mean + from * s, count * s, out.mean + to * s);
    std::copy_n(all.covariance + from * s * s, count * s * s, out.covariance + to * s * s);
  }
  return py::make_tuple(array(new_start), out.weights, out.means, out.covariances);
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
  with_size(all.s, [&](auto s) {
    for (Index c = 0; c < all.count; ++c) {
      predict(f, q, scale.size ? scale[c] * scale[c] : 1, all.mean + c * s, all.covariance + c * s * s, s,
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
  require(share_array.ndim() == 2, "shares", "have the shape (n, K)");
  const Index rows = start.size - 1, K = share_array.shape(1), area = all.s * all.s;
  const auto shares = span(share_array, "shares", rows * K), f = span(F, "F", (K + 1) * area);
  const auto q = span(Q, "Q", f.size), scale = span(scale_array, "scale", scale_array.size() ? rows : 0);
  Indices level(all.count), new_start{0}, settled;
  for (Index row = 0; row < rows; ++row) {
    Index count = 0, draws = 0;
    for (Index c = start[row]; c < start[row + 1]; ++c) {
      level[c] = Index(std::lround(std::fmin(std::fmax(all.mean[(c + 1) * all.s - 1], -1.0), double(K))));
      count += level[c] ? 1 : K, draws |= level[c] > 0;
    }
    new_start.push_back(new_start.back() + count + K * draws);
  }
  NewGaussians out(new_start.back(), all.s);
  require(!standing || ((standing == 2 || standing == 3) && K > 1 && 2 * standing < all.s), "standing",
          "suit the state");
  Reals scratch(area), centre(all.s), spread(area), stopped(all.s), stopped_spread(area);
  with_size(all.s, [&](auto s) {
    for (Index row = 0, to = 0; row < rows; ++row) {
      const auto add = [&](const double* m, const double* P, Index k, double w) {
        predict(&f[k * area], &q[k * area], scale.size ? scale[row] * scale[row] : 1, m, P, s, scratch.data(),
                out.mean + to * s, out.covariance + to * area);
        out.weight[to++] = std::max(w, kSmallest);
        out.mean[to * s - 1] = double(k), out.covariance[to * area - 1] = level_variance;
      };
      const auto draw = [&](const double* m, const double* P, double w) {
        const double* share = &shares[row * K];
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
  Indices row, detection;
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

  py::tuple outcomes() const { return py::make_tuple(array(row), array(detection), array(log_eta)); }

  py::tuple posterior(const IndexArray& chosen_array) const {
    const auto chosen = indices(chosen_array, "outcomes", 0, Index(row.size()));
    Indices start{0};
    for (Index o : chosen) start.push_back(start.back() + first_term_[o + 1] - first_term_[o]);
    check_size(start.back());
    NewGaussians out(start.back(), all_.s);
    Reals scratch(all_.s * (all_.s + 2 * d_));
    with_size(all_.s, [&](auto s) {
      Index to = 0;
      for (Index o : chosen) {
        for (Index t = first_term_[o]; t < first_term_[o + 1]; ++t, ++to) {
          const auto& [j, c, weight, factor] = terms_[t];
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
    Index detection, component;
    double weight, noise_factor;  // a detection's weight is a logarithm until its outcome is closed
  };

  template <Index D>
  void observe(Span<Index> start, Span<double> p_d, Span<double> log_clutter, double gate, Index most_pairs) {
    const Strips strips(z_, D);
    double roughest[2] = {0, 0};
    for (Index j = 0; j < log_clutter.size; ++j) {
      for (Index i : {0, 1}) roughest[i] = std::max(roughest[i], widest_ * R_[j * D * D + i * (D + 1)]);
    }
    Index pairs = 0;
    for (Index r = 0, s = all_.s; r + 1 < start.size; ++r) {
      double missed = 0;
      for (Index c = start[r]; c < start[r + 1]; ++c) {
        terms_.push_back({-1, c, all_.weight[c] * (1 - p_d[p_d.size > 1 ? c : 0]), 1});
        missed += terms_.back().weight;
      }
      close(r, -1, terms_.size(), missed, 0);
      for (Index c = start[r]; c < start[r + 1]; ++c) {
        const double *m = all_.mean + c * s, *P = all_.covariance + c * s * s;
        const double prior = all_.weight[c] * p_d[p_d.size > 1 ? c : 0];
        strips.visit(m[0], m[1], gate * std::sqrt(P[0] + roughest[0]), gate * std::sqrt(P[s + 1] + roughest[1]),
                     [&](Index j) { ++pairs, add_if_gated<D>(c, j, gate, prior, log_clutter[j]); });
        if (pairs > most_pairs) {
          throw std::length_error("more than " + std::to_string(most_pairs) +
                                  " pairs of a track and a detection are within the gate");
        }
      }
      close_detections(r);
    }
  }

  // With outliers the likelihood has two Gaussians, and one update with a blend of their precisions stands in for two.
  template <Index D>
  void add_if_gated(Index c, Index j, double gate, double prior, double log_clutter) {
    const Index s = all_.s;
    const double *m = all_.mean + c * s, *P = all_.covariance + c * s * s, *z = &z_[j * D], *R = &R_[j * D * D];
    const Innovation<D> wide(m, P, s, z, R, widest_);
    if (!(wide.distance <= gate * gate)) return;
    double factor = 1;
    if (outliers_ > 0) {
      const Innovation<D> usual(m, P, s, z, R, 1);
      const double ratio =
          std::sqrt(wide.determinant / usual.determinant) * std::exp((wide.distance - usual.distance) / 2);
      const double both = outliers_ + (1 - outliers_) * ratio, outlier = outliers_ / both;
      prior *= both, factor = 1 / (1 - outlier + outlier / widest_);
    }
    terms_.push_back({j, c, std::log(prior) + wide.log_likelihood() - log_clutter, factor});
  }

  void close_detections(Index r) {
    std::sort(terms_.begin() + first_term_.back(), terms_.end(), [](const Term& a, const Term& b) {
      return a.detection != b.detection ? a.detection < b.detection : a.component < b.component;
    });
    for (std::size_t first = first_term_.back(), end = first; first < terms_.size(); first = end) {
      double most = -kInfinity, total = 0;
      for (; end < terms_.size() && terms_[end].detection == terms_[first].detection; ++end) {
        most = std::max(most, terms_[end].weight);
      }
      for (std::size_t t = first; t < end; ++t) {
        total += terms_[t].weight = terms_[t].weight == most ? 1 : std::exp(terms_[t].weight - most);
      }
      close(r, terms_[first].detection, end, total, most);
    }
  }

  // Makes an outcome of the open terms up to `end`, whose weights sum to `total` in units of exp(log_unit).
  void close(Index r, Index j, std::size_t end, double total, double log_unit) {
    for (std::size_t t = first_term_.back(); t < end; ++t) terms_[t].weight /= total;
    row.push_back(r), detection.push_back(j), log_eta.push_back(log_unit + std::log(total));
    first_term_.push_back(Index(end));
  }

  RealArray held_[4];
  Gaussians all_;
  Index d_;
  Span<double> z_, R_;
  double outliers_, widest_;
  std::vector<Term> terms_;
  Indices first_term_{0};
};

inline void bind_mixtures(py::module_& module) {
  module.def("matched", &matched).def("reduced", &reduced).def("moved", &moved).def("through_bank", &through_bank);
  module.def("taken_mixtures", &taken_mixtures);
  py::class_<PositionUpdate>(module, "PositionUpdate")
      .def(py::init<IndexArray, RealArray, RealArray, RealArray, RealArray, RealArray, RealArray, RealArray, double,
                    double, double, Index>())
      .def("outcomes", &PositionUpdate::outcomes)
      .def("posterior", &PositionUpdate::posterior);
}

}  // namespace glmb
