// Gaussian mixtures through a linear motion, or a bank of its levels of noise.
#pragma once

#include "densities/mixtures.hpp"

namespace glmb {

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
// A row stays undecided while its label, (birth stamp, index, last detection), has had only its first detection.
// models/noise_bank.py explains `dominance` and `negligible`.
inline py::tuple through_bank(const IndexArray& start_array, const RealArray& weight, const RealArray& mean,
                              const RealArray& covariance, const IndexArray& label_array, const RealArray& F,
                              const RealArray& Q, const RealArray& share_array, double drawn, double dominance,
                              double negligible, const RealArray& scale_array, double level_variance, Index standing) {
  const Gaussians all = gaussians(weight, mean, covariance);
  const auto start = starts(start_array, "start", all.count);
  require(share_array.ndim() == 2 && share_array.shape(1) > 0, "shares", "have the shape (n, K) or (1, K)");
  const Index rows = start.size - 1, K = share_array.shape(1), area = all.s * all.s;
  const Index stride = share_array.shape(0) == 1 ? 0 : K;
  const auto shares = span(share_array, "shares", stride ? rows * K : K), f = span(F, "F", (K + 1) * area);
  const auto q = span(Q, "Q", f.size), scale = span(scale_array, "scale", scale_array.size() ? rows : 0);
  const auto labels = rows_of(label_array, "labels", 3, rows);
  Indices level(all.count), new_start{0}, settled;
  for (Index row = 0; row < rows; ++row) {
    Index count = 0, draws = 0;
    for (Index c = start[row]; c < start[row + 1]; ++c) {
      const double entry = all.mean[(c + 1) * all.s - 1];
      level[c] = entry > (labels[row][2] > labels[row][0] ? -0.5 : 0.5) ? Index(std::min(entry, double(K)) + 0.5) : -1;
      count += level[c] ? 1 : K, draws |= level[c] > 0;
    }
    new_start.push_back(new_start.back() + count + K * draws);
  }
  NewGaussians out(new_start.back(), all.s);  // at most
  require(!standing || ((standing == 2 || standing == 3) && K > 1 && 2 * standing < all.s), "standing",
          "suit the state");
  Reals scratch(area), centre(all.s), spread(area), stopped(all.s), stopped_spread(area), part(K + 1), held(K + 1);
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
      // Sets each level's part of a weight that draws anew, and the Gaussian that the standing part starts from.
      const auto share_out = [&](const double* m, const double* P, double w) {
        const double* share = &shares[row * stride];
        double stands = 0, others = 1;
        if (standing) {
          const auto stop = standing == 2 ? &stopping<2> : &stopping<3>;
          stands = share[K - 1] * stop(m, P, all.s, scratch.data(), stopped.data(), stopped_spread.data());
          others = (1 - stands) / (1 - share[K - 1]);
        }
        for (Index k = 1; k <= K; ++k) part[k] = w * (standing && k == K ? stands : others * share[k - 1]);
      };
      const auto start_level = [&](const double* m, const double* P, Index k) {
        if (part[k] < negligible) return;
        standing&& k == K ? add(stopped.data(), stopped_spread.data(), k, part[k]) : add(m, P, k, part[k]);
      };
      settled.clear(), std::fill(held.begin(), held.end(), 0.0);
      for (Index c = start[row]; c < start[row + 1]; ++c) {
        if (level[c] > 0) settled.push_back(c), held[level[c]] += all.weight[c];
        if (level[c] < 0) add(all.mean + c * s, all.covariance + c * area, 0, all.weight[c]);
      }
      if (!settled.empty()) {
        const double total = match(all, {settled.data(), Index(settled.size())}, s, centre.data(), spread.data());
        share_out(centre.data(), spread.data(), total * drawn);
        const auto joins = [&](Index k) { return held[k] > dominance * part[k]; };
        for (Index c : settled) {
          const Index k = level[c];
          add(all.mean + c * s, all.covariance + c * area, k,
              all.weight[c] * (1 - drawn + (joins(k) ? part[k] / held[k] : 0)));
        }
        for (Index k = 1; k <= K; ++k) {
          if (!joins(k)) start_level(centre.data(), spread.data(), k);
        }
      }
      for (Index c = start[row]; c < start[row + 1]; ++c) {
        if (level[c] != 0) continue;
        share_out(all.mean + c * s, all.covariance + c * area, all.weight[c]);
        for (Index k = 1; k <= K; ++k) start_level(all.mean + c * s, all.covariance + c * area, k);
      }
      new_start[row + 1] = to;
    }
  });
  const py::slice used(0, new_start.back(), 1);
  return py::make_tuple(array(new_start), out.weights[used], out.means[used], out.covariances[used]);
}

inline void bind_prediction(py::module_& module) {
  module.def("surviving", &surviving).def("moved", &moved).def("through_bank", &through_bank);
}

}  // namespace glmb
