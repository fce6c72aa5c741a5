#include "shift_table/cost_model.h"

#include "absl/numeric/bits.h"

namespace shift_table {
namespace {

uint64_t CostAt(const CostModel::Curve& curve, uint64_t size) {
  if (size <= 1) return curve.front();
  const size_t power = absl::bit_width(size) - 1;
  if (power + 1 >= curve.size()) return curve.back();
  const uint64_t step = uint64_t{1} << power;
  const uint64_t past = size - step;
  return (curve[power] * (step - past) + curve[power + 1] * past) / step;
}

}  // namespace

CostModel CostModel::Default(Goal goal) {
  CostModel costs;
  if (goal == Goal::kThroughput) {
    costs.search = {40,  40,  42,  46,  52,  90,  120, 150, 185, 220, 260, 300, 340, 380, 420, 460,
                    490, 520, 540, 560, 575, 590, 600, 610, 620, 630, 640, 650, 660, 670, 680, 690};
    costs.access = {1, 1, 1, 1, 1, 1,  1,  1,  1,  1,  1,  1,  1,  1,  1,  1,
                    2, 2, 3, 4, 8, 14, 20, 26, 32, 38, 44, 50, 56, 62, 68, 74};
    costs.arithmetic = 5;
    costs.misprediction = 80;
  } else {
    costs.search = {200,  200,  205,  210,  220,  260,  320,  380,  450,  530,  620,
                    710,  800,  880,  950,  1010, 1060, 1100, 1130, 1160, 1180, 1200,
                    1220, 1240, 1260, 1280, 1300, 1320, 1340, 1360, 1380, 1400};
    costs.access = {2, 2, 2, 2,  2,  2,  2,  2,   2,   2,   2,   2,   2,   2,   2,   3,
                    5, 6, 8, 15, 30, 55, 90, 130, 160, 185, 205, 230, 260, 300, 350, 400};
    costs.arithmetic = 8;
    costs.misprediction = 10;
  }
  return costs;
}

uint64_t CostModel::Search(uint64_t keys) const { return CostAt(search, keys); }
uint64_t CostModel::Access(uint64_t bytes) const { return CostAt(access, bytes); }

}  // namespace shift_table
