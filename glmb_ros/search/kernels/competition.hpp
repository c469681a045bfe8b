// One round of belief propagation among the labels that compete for detections.
#pragma once

#include "common.hpp"

namespace glmb {

// An outcome is a row of a label with a detection, or with -1 for a miss.
struct Competition {
  Reals probability, log_left;

  Competition(Span<Index> labels, Span<double> weight, Span<Index> row, Span<Index> detection, Span<double> log_factor)
      : probability(row.size), log_left(row.size, 0) {
    const Index columns = row.size ? *std::max_element(detection.begin(), detection.end()) + 1 : 0;
    Reals own(columns, 0), claims(columns, 0), claim(row.size, 0), absent;
    Indices first{0};
    for (Index label = 0, o = 0; label + 1 < labels.size; ++label) {
      const double existence = std::accumulate(weight.data + labels[label], weight.data + labels[label + 1], 0.0);
      absent.push_back(1 - std::min(existence, 1.0) + 1e-100);
      double unseen = absent.back(), total = unseen;
      for (; o < row.size && row[o] < labels[label + 1]; ++o) {
        probability[o] = weight[row[o]] * std::exp(std::min(log_factor[o], kLogRange));
        (detection[o] < 0 ? unseen : own[detection[o]]) += probability[o], total += probability[o];
      }
      // Rounding can lose the other terms of a sum beside a huge one, so each is floored at what they must exceed.
      for (Index i = first.back(); i < o; ++i) {
        if (detection[i] >= 0) claim[i] = own[detection[i]] / std::max(total - own[detection[i]], unseen);
      }
      for (Index i = first.back(); i < o; ++i) {
        if (detection[i] >= 0 && std::exchange(own[detection[i]], 0) > 0) claims[detection[i]] += claim[i];
      }
      first.push_back(o);
    }
    for (std::size_t label = 0; label < absent.size(); ++label) {
      double total = absent[label];
      for (Index o = first[label]; o < first[label + 1]; ++o) {
        if (const double rivals = detection[o] < 0 ? 0 : claims[detection[o]] - claim[o]; rivals > 0) {
          probability[o] /= 1 + rivals, log_left[o] = -std::log1p(rivals);
        }
        total += probability[o];
      }
      for (Index o = first[label]; o < first[label + 1]; ++o) probability[o] /= total;
    }
  }

  static constexpr double kLogRange = 200;  // the most that is exponentiated
};

}  // namespace glmb
