// One round of belief propagation among the labels that compete for detections.
#pragma once

#include "common.hpp"

namespace glmb {

// An outcome is a row of a label with a detection, or with -1 for a miss. `outcomes` is where each row's begin.
struct Competition {
  Reals probability, rivals;  // of each outcome; `rivals` sums the other labels' claims on its detection
  Index columns;

  Competition(Span<Index> labels, Span<double> weight, Span<Index> outcomes, Span<Index> detection,
              Span<double> log_factor)
      : probability(detection.size),
        rivals(detection.size, 0),
        columns(detection.size ? *std::max_element(detection.begin(), detection.end()) + 1 : 0) {
    Reals own(columns, 0), claims(columns, 0), claim(detection.size, 0), absent(labels.size - 1);
    for (Index label = 0; label + 1 < labels.size; ++label) {
      const Index first = outcomes[labels[label]], end = outcomes[labels[label + 1]];
      const double existence = std::accumulate(weight.data + labels[label], weight.data + labels[label + 1], 0.0);
      double unseen = absent[label] = 1 - std::min(existence, 1.0) + 1e-100, total = unseen;
      for (Index row = labels[label]; row < labels[label + 1]; ++row) {
        for (Index o = outcomes[row]; o < outcomes[row + 1]; ++o) {
          probability[o] = weight[row] * std::exp(std::min(log_factor[o], kLogRange));
          (detection[o] < 0 ? unseen : own[detection[o]]) += probability[o], total += probability[o];
        }
      }
      // Rounding can lose the other terms of a sum beside a huge one, so each is floored at what they must exceed.
      for (Index o = first; o < end; ++o) {
        if (detection[o] >= 0) claim[o] = own[detection[o]] / std::max(total - own[detection[o]], unseen);
      }
      for (Index o = first; o < end; ++o) {
        if (detection[o] >= 0 && std::exchange(own[detection[o]], 0) > 0) claims[detection[o]] += claim[o];
      }
    }
    for (Index label = 0; label + 1 < labels.size; ++label) {
      const Index first = outcomes[labels[label]], end = outcomes[labels[label + 1]];
      double total = absent[label];
      for (Index o = first; o < end; ++o) {
        if (detection[o] >= 0) rivals[o] = std::max(claims[detection[o]] - claim[o], 0.0);
        total += probability[o] /= 1 + rivals[o];
      }
      for (Index o = first; o < end; ++o) probability[o] /= total;
    }
  }

  // The log of the share of an outcome's factor that its rivals leave.
  double log_left(Index o) const { return rivals[o] > 0 ? -std::log1p(rivals[o]) : 0; }

  static constexpr double kLogRange = 200;  // the most that is exponentiated
};

}  // namespace glmb
