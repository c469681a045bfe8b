// What is near what: detections in the gates of tracks, and Gaussians that have converged.
#pragma once

#include "common.hpp"

namespace glmb {

// For each box (x, y, half width, half height), the points (x, y) inside it. The points are cut into upright strips
// of equal count, each sorted by y, so a stray point far away costs nothing. It stops once it has over `most`.
inline NewLists points_in_boxes(Span<double> boxes, Span<double> xy, Index most) {
  struct Point {
    double x, y;
    Index index;
  };
  std::vector<Point> points(xy.size / 2);
  const Index count = Index(points.size()), width = 8 + Index(std::sqrt(count));
  for (Index i = 0; i < count; ++i) points[i] = {xy[2 * i], xy[2 * i + 1], i};
  std::sort(points.begin(), points.end(), [](const Point& a, const Point& b) { return a.x < b.x; });
  Reals left, right;
  for (Index first = 0; first < count; first += width) {
    const Index end = std::min(count, first + width);
    left.push_back(points[first].x), right.push_back(points[end - 1].x);
    std::sort(points.begin() + first, points.begin() + end, [](const Point& a, const Point& b) { return a.y < b.y; });
  }
  NewLists found;
  for (const double* box = boxes.begin(); box < boxes.end(); box += 4) {
    const double x0 = box[0] - box[2], x1 = box[0] + box[2], y0 = box[1] - box[3], y1 = box[1] + box[3];
    Index strip = std::lower_bound(right.begin(), right.end(), x0) - right.begin();
    for (; strip < Index(left.size()) && left[strip] <= x1; ++strip) {
      const auto end = points.begin() + std::min(count, (strip + 1) * width);
      auto p = std::partition_point(points.begin() + strip * width, end, [&](const Point& q) { return q.y < y0; });
      for (; p < end && p->y <= y1; ++p) {
        if (x0 <= p->x && p->x <= x1) found.items.push_back(p->index);
      }
    }
    if (Index(found.items.size()) > most) break;
    found.close();
  }
  return found;
}

// Greedy clustering within each list of Gaussians: the heaviest one left takes all that are within `distance` of it.
// The squared distance is Mahalanobis's plus a term for unequal variances, as in the Fisher metric.
class Clusterer {
 public:
  Indices first_cluster{0};  // of each list
  NewLists clusters;         // each led by its heaviest member

  Clusterer(Span<double> weight, Span<double> mean, Span<double> covariance, Index dimension)
      : weight_(weight), mean_(mean), covariance_(covariance), d_(dimension), factor_(d_ * d_), scaled_(d_) {}

  // Members lighter than `least_share` of the heaviest are in none. The distance grows until `most` clusters hold the
  // rest; if it is 0, or reaches its limit, those left over are in none either.
  void cluster(Span<Index> members, double distance, Index most, double least_share) {
    sorted_.assign(members.begin(), members.end());
    std::sort(sorted_.begin(), sorted_.end(), [&](Index a, Index b) { return weight_[a] > weight_[b]; });
    while (sorted_.size() > 1 && weight_[sorted_.back()] < least_share * weight_[sorted_[0]]) sorted_.pop_back();
    const std::size_t lists = clusters.start.size(), items = clusters.items.size();
    for (; !all_fit(distance, most) && distance > 0 && distance < kFurthest; distance = std::max(1.5 * distance, 0.1)) {
      clusters.start.resize(lists);
      clusters.items.resize(items);
    }
    first_cluster.push_back(clusters.size());
  }

 private:
  static constexpr double kTiny = 1e-200;  // stands in for the variance of a state that is held fixed
  static constexpr double kFurthest = 1e4;

  bool all_fit(double distance, Index most) {
    left_ = sorted_;
    for (; most > 0 && !left_.empty(); --most) {
      const Index leader = left_[0];
      if (left_.size() > 1) factorise(leader);
      clusters.items.push_back(leader);
      std::size_t stay = 0;
      for (std::size_t i = 1; i < left_.size(); ++i) {
        if (near(leader, left_[i], distance * distance))
          clusters.items.push_back(left_[i]);
        else
          left_[stay++] = left_[i];
      }
      left_.resize(stay);
      clusters.close();
    }
    return left_.empty();
  }

  // Cholesky's factor, with the reciprocals on its diagonal.
  void factorise(Index leader) {
    for (Index i = 0; i < d_; ++i) {
      for (Index j = 0; j <= i; ++j) {
        double sum = covariance_[(leader * d_ + i) * d_ + j];
        for (Index k = 0; k < j; ++k) sum -= factor_[i * d_ + k] * factor_[j * d_ + k];
        factor_[i * d_ + j] = j < i ? sum * factor_[j * d_ + j] : 1 / std::sqrt(std::max(sum, kTiny));
      }
    }
  }

  bool near(Index leader, Index other, double left) {
    for (Index i = 0; i < d_ && left > 0; ++i) {
      double sum = mean_[other * d_ + i] - mean_[leader * d_ + i];
      for (Index k = 0; k < i; ++k) sum -= factor_[i * d_ + k] * scaled_[k];
      scaled_[i] = sum * factor_[i * d_ + i];
      left -= scaled_[i] * scaled_[i];
    }
    for (Index i = 0; i < d_ && left > 0; ++i) {
      const double a = covariance_[(leader * d_ + i) * d_ + i], b = covariance_[(other * d_ + i) * d_ + i];
      left -= (a - b) * (a - b) / (2 * a * b + kTiny);
    }
    return left > 0;
  }

  Span<double> weight_, mean_, covariance_;
  Index d_;
  Reals factor_, scaled_;
  Indices sorted_, left_;
};

}  // namespace glmb
