// The update of Gaussian mixtures by a scan of positions.
#pragma once

#include "mixtures.hpp"

namespace glmb {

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

inline void bind_position_update(py::module_& module) {
  py::class_<PositionUpdate>(module, "PositionUpdate")
      .def(py::init<IndexArray, RealArray, RealArray, RealArray, RealArray, RealArray, RealArray, RealArray, double,
                    double, double, Index>())
      .def("outcomes", &PositionUpdate::outcomes)
      .def("posterior", &PositionUpdate::posterior);
}

}  // namespace glmb
