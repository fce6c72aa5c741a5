#include "index/models/radix_spline.h"

#include <vector>

namespace shift_table {
namespace {

constexpr int kMaxRadixBits = 20;

struct SplinePoint {
  uint64_t code;
  int64_t position;
};

// A slope as a ratio, compared exactly.
struct Slope {
  int64_t rise;
  uint64_t run;

  bool operator<(const Slope& other) const {
    return absl::int128(rise) * other.run < absl::int128(other.rise) * run;
  }
};

// The greedy corridor: extends a segment for as long as one line from its start can pass within
// `error` of every point so far.
std::vector<SplinePoint> ChooseKnots(Sequence<uint64_t> codes, size_t max_error) {
  // Looking at every stride-th key can add that much error, so the corridor is narrower by it.
  const size_t stride = std::max<size_t>(max_error / 8, 1);
  const auto error = static_cast<int64_t>(max_error - (stride - 1));
  std::vector<SplinePoint> knots{{codes.at(0), 0}};
  SplinePoint last = knots.back();
  Slope lowest{};
  Slope highest{};
  for (size_t i = 0; i + 1 < codes.size;) {
    i = std::min(i + stride, codes.size - 1);
    const SplinePoint point{codes.at(i), static_cast<int64_t>(i)};
    if (point.code == last.code) continue;
    const auto slope = [&](int64_t offset) {
      return Slope{point.position + offset - knots.back().position, point.code - knots.back().code};
    };
    const bool first = last.code == knots.back().code;
    if (first || slope(0) < lowest || highest < slope(0)) {
      if (!first) knots.push_back(last);
      lowest = slope(-error);
      highest = slope(error);
    } else {
      lowest = std::max(lowest, slope(-error));
      highest = std::min(highest, slope(error));
    }
    last = point;
  }
  if (last.code != knots.back().code) knots.push_back(last);
  return knots;
}

}  // namespace

void RadixSpline::Fit(Sequence<uint64_t> codes, size_t max_error, std::string* out) {
  const std::vector<SplinePoint> points = ChooseKnots(codes, std::min(max_error, kMaxKeys));
  const uint64_t span = points.back().code - points.front().code;
  const int radix_bits = std::min(static_cast<int>(absl::bit_width(points.size())), kMaxRadixBits);
  const int shift = std::max(static_cast<int>(absl::bit_width(span)) - radix_bits, 0);

  std::vector<uint32_t> radix;
  std::vector<uint64_t> knot_codes;
  std::vector<Knot> knots;
  for (size_t i = 0; i < points.size(); ++i) {
    const uint64_t code = points[i].code;
    radix.resize(((code - points.front().code) >> shift) + 1, i);
    knot_codes.push_back(code);
    // The middle of the position, so that rounding down gives the position itself.
    const absl::uint128 cdf = (absl::uint128(2 * points[i].position + 1) << 63) / codes.size;
    const uint64_t next_code = points[std::min(i + 1, points.size() - 1)].code;
    knots.push_back({absl::Uint128Low64(cdf), Interpolation::Fit(code, next_code).reciprocal});
  }
  radix.push_back(points.size() - 1);

  Append<uint8_t>(shift, out);
  RecordArray<uint32_t>::Write(radix.data(), radix.size(), out);
  RecordArray<uint64_t>::Write(knot_codes.data(), knot_codes.size(), out);
  RecordArray<Knot>::Write(knots.data(), knots.size(), out);
}

std::optional<RadixSpline> RadixSpline::Parse(ByteReader* in) {
  const int shift = in->Read<uint8_t>();
  const auto radix = RecordArray<uint32_t>::Parse(in);
  const auto codes = RecordArray<uint64_t>::Parse(in);
  const auto knots = RecordArray<Knot>::Parse(in);
  if (!in->ok() || shift >= 64 || codes.size() == 0 || knots.size() != codes.size()) {
    return std::nullopt;
  }
  RadixSpline spline(codes);
  if (spline.min_ > spline.max_ || radix.size() < 2 ||
      radix.size() - 2 != (spline.max_ - spline.min_) >> shift) {
    return std::nullopt;
  }
  for (size_t i = 0; i < radix.size(); ++i) {
    if (radix[i] >= codes.size() || (i > 0 && radix[i] < radix[i - 1])) return std::nullopt;
  }
  spline.shift_ = shift;
  spline.radix_ = radix;
  spline.knots_ = knots;
  return spline;
}

}  // namespace shift_table
