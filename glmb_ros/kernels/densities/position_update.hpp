// The update of Gaussian mixtures by a scan of positions.
#pragma once

#include "densities/mixtures.hpp"

namespace glmb {

// What a scan of positions can have done to each mixture. A term is a component with a detection or with none, and
// an outcome is the terms of one mixture and detection.
class PositionUpdate {
 public:
  Indices of_row{0}, row, detection;
  Reals log_eta;

  PositionUpdate(const IndexArray& start_array, const RealArray& weight, RealArray mean, RealArray covariance,
                 const RealArray& p_d_array, RealArray z, RealArray R, const RealArray& log_clutter, double gate,
                 double outliers, double outlier_variance, Index most_pairs, Index most_each,
                 const RealArray& least_eta)
      : held_{mean, covariance, z, R}, all_(gaussians(weight, mean, covariance)) {
    require(z.ndim() == 2 && (z.shape(1) == 2 || z.shape(1) == 3) && z.shape(1) <= all_.s, "z", "be positions");
    d_ = z.shape(1), z_ = reals(z, "z", -1, kInfinity), R_ = span(R, "R", z_.size * d_);
    require(most_each > 0, "most_each", "be above 0");
    most_each_ = most_each, outliers_ = outliers, widest_ = outliers > 0 ? outlier_variance : 1;
    const auto start = starts(start_array, "start", all_.count);
    const auto kappa = span(log_clutter, "log_clutter", z.shape(0));
    const auto p_d = span(p_d_array, "p_d", p_d_array.size() == 1 ? 1 : all_.count);
    least_eta_ = span(least_eta, "least_eta", least_eta.size() ? start.size - 1 : 0);
    d_ == 2 ? observe<2>(start, p_d, kappa, gate, most_pairs) : observe<3>(start, p_d, kappa, gate, most_pairs);
    all_.weight = nullptr, least_eta_ = {};
  }

  py::tuple outcomes() const { return py::make_tuple(array(of_row), array(row), array(detection), array(log_eta)); }

  py::tuple posterior(const IndexArray& chosen_array) const {
    const auto chosen = indices(chosen_array, "outcomes", 0, Index(row.size()));
    Indices start{0};
    start.reserve(chosen.size + 1);
    for (Index o : chosen) start.push_back(start.back() + first_term_[o + 1] - first_term_[o]);
    check_size(start.back());
    NewGaussians out(start.back(), all_.s);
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
            update<2>(m, P, s, &z_[2 * j], &R_[4 * j], factor, new_m, new_P);
          else
            update<3>(m, P, all_.s, &z_[3 * j], &R_[9 * j], factor, new_m, new_P);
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
  struct Gated {
    Index component;
    double distance, determinant;
  };

  template <Index D>
  void observe(Span<Index> start, Span<double> p_d, Span<double> log_clutter, double gate, Index most_pairs) {
    const Strips strips(z_, D);
    double roughest[2] = {0, 0};
    for (Index j = 0; j < log_clutter.size; ++j) {
      for (Index i : {0, 1}) roughest[i] = std::max(roughest[i], widest_ * R_[j * D * D + i * (D + 1)]);
    }
    const double clearest = std::exp(std::accumulate(log_clutter.begin(), log_clutter.end(), kInfinity,
                                                     [](double a, double b) { return std::min(a, b); }));
    of_row.reserve(start.size), terms_.reserve(3 * all_.count), log_eta.reserve(5 * start.size);
    for (Indices* list : {&row, &detection, &first_term_}) list->reserve(5 * start.size);
    Indices near;
    for (Index r = 0, s = all_.s, pairs = 0; r + 1 < start.size; ++r) {
      // One box holds the gates of all the mixture's components.
      double low[2] = {kInfinity, kInfinity}, high[2] = {-kInfinity, -kInfinity};
      const double least_eta = least_eta_.size ? least_eta_[r] : 0;
      const double least_term =
          least_eta < kWorthNarrowing ? 0 : least_eta * clearest / double(start[r + 1] - start[r]);
      for (Index c = start[r]; c < start[r + 1]; ++c) {
        const double seen = p_d[p_d.size > 1 ? c : 0], *m = all_.mean + c * s, *P = all_.covariance + c * s * s;
        terms_.push_back({c, all_.weight[c] * (1 - seen), 1});
        double squared = gate * gate;
        if (D == 2 && least_term > 0) squared = std::min(squared, furthest(P, all_.weight[c] * seen / least_term));
        for (Index i = 0; i < 2 && squared > 0; ++i) {
          const double reach = std::sqrt(squared * (P[i * (s + 1)] + roughest[i]));
          low[i] = std::min(low[i], m[i] - reach), high[i] = std::max(high[i], m[i] + reach);
        }
      }
      close(r, -1, 0, -kInfinity);
      near.clear();
      if (low[0] <= high[0]) {
        const Index heaviest = std::max_element(all_.weight + start[r], all_.weight + start[r + 1]) - all_.weight;
        strips.gather((low[0] + high[0]) / 2, (low[1] + high[1]) / 2, (high[0] - low[0]) / 2, (high[1] - low[1]) / 2,
                      all_.mean + heaviest * s, most_each_, near);
      }
      const double log_least = least_eta > 0 && !near.empty() ? std::log(least_eta) : -kInfinity;
      std::sort(near.begin(), near.end());
      gated_.resize(std::max<std::size_t>(gated_.size(), start[r + 1] - start[r]));
      for (Index j : near) {
        // Without a branch, which would be mispredicted for most mixtures.
        Index count = 0;
        double least = kInfinity;
        for (Index c = start[r]; c < start[r + 1]; ++c) {
          const auto [distance, determinant] = fit<D>(c, j, widest_);
          gated_[count] = {c, distance, determinant};
          count += distance <= gate * gate, least = std::min(least, distance);
        }
        if (!count) continue;
        if ((pairs += count) > most_pairs) {
          throw std::length_error("more than " + std::to_string(most_pairs) +
                                  " pairs of a track and a detection are within the gate");
        }
        for (Index t = 0; t < count; ++t) add<D>(gated_[t], j, least, p_d[p_d.size > 1 ? gated_[t].component : 0]);
        close(r, j, -(least + D * kLogTwoPi) / 2 - log_clutter[j], log_least);
      }
      of_row.push_back(Index(row.size()));
    }
  }

  // The squared distance beyond which `factor` times a likelihood in the plane is below 1, whatever the noise.
  double furthest(const double* P, double factor) const {
    const double determinant = P[0] * P[all_.s + 1] - P[1] * P[1];
    return determinant > 1e-9 * P[1] * P[1] ? std::log(factor * factor / determinant) - 2 * kLogTwoPi : kInfinity;
  }

  // The innovation's squared distance and the determinant of its covariance, with R multiplied by a factor.
  template <Index D>
  std::pair<double, double> fit(Index c, Index j, double factor) const {
    const Index s = all_.s;
    const Innovation<D> innovation(all_.mean + c * s, all_.covariance + c * s * s, s, &z_[j * D], &R_[j * D * D],
                                   factor);
    return {innovation.distance, innovation.determinant};
  }

  // With outliers the likelihood has two Gaussians, and one update with a blend of their precisions stands in for two.
  // The term's weight lacks exp(-least / 2), which may underflow.
  template <Index D>
  void add(const Gated& wide, Index j, double least, double p_d) {
    double prior = all_.weight[wide.component] * p_d, factor = 1;
    if (outliers_ > 0) {
      const auto [distance, determinant] = fit<D>(wide.component, j, 1);
      const double ratio = std::sqrt(wide.determinant / determinant) * std::exp((wide.distance - distance) / 2);
      const double both = outliers_ + (1 - outliers_) * ratio, outlier = outliers_ / both;
      prior *= both, factor = 1 / (1 - outlier + outlier / widest_);
    }
    const double relative = wide.distance > least ? std::exp((least - wide.distance) / 2) : 1;
    terms_.push_back({wide.component, std::max(prior / std::sqrt(wide.determinant), 1e-305) * relative, factor});
  }

  // Makes an outcome of the open terms, whose weights are in units of exp(log_unit), unless it is too light.
  void close(Index r, Index j, double log_unit, double log_least) {
    double total = 0;
    for (std::size_t t = first_term_.back(); t < terms_.size(); ++t) total += terms_[t].weight;
    const double log_total = log_unit + std::log(total);
    if (log_total < log_least) return terms_.resize(first_term_.back());
    for (std::size_t t = first_term_.back(); t < terms_.size(); ++t) terms_[t].weight /= total;
    row.push_back(r), detection.push_back(j), log_eta.push_back(log_total);
    first_term_.push_back(Index(terms_.size()));
  }

  static constexpr double kLogTwoPi = 1.8378770664093453;
  static constexpr double kWorthNarrowing = 1e-3;  // a smaller least η leaves most gates as they are
  RealArray held_[4];
  Gaussians all_;
  Index d_, most_each_;
  Span<double> z_, R_, least_eta_;
  double outliers_, widest_;
  std::vector<Term> terms_;
  Indices first_term_{0};
  std::vector<Gated> gated_;  // of one mixture and detection
};

inline void bind_position_update(py::module_& module) {
  py::class_<PositionUpdate>(module, "PositionUpdate")
      .def(py::init<IndexArray, RealArray, RealArray, RealArray, RealArray, RealArray, RealArray, RealArray, double,
                    double, double, Index, Index, RealArray>())
      .def("outcomes", &PositionUpdate::outcomes)
      .def("posterior", &PositionUpdate::posterior);
}

}  // namespace glmb
