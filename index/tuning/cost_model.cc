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
    costs.search = {80,  80,  82,  85,  90,  115, 145, 180, 220, 265, 310, 355, 400, 445, 490, 530,
                    570, 600, 630, 650, 670, 690, 700, 710, 720, 730, 740, 750, 760, 770, 780, 790};
    costs.scan = {24, 27, 33, 43};
    costs.access = {1, 1, 1, 1, 1, 1, 1,  1,  1,  1,  1,  1,  1,  1,  1,  1,
                    1, 2, 2, 3, 5, 8, 12, 16, 20, 25, 30, 35, 40, 45, 50, 55};
    costs.arithmetic = 7;
    costs.misprediction = 45;
  } else {
    costs.search = {200,  200,  205,  210,  220,  260,  320,  380,  450,  530,  620,
                    710,  800,  880,  950,  1010, 1060, 1100, 1130, 1160, 1180, 1200,
                    1220, 1240, 1260, 1280, 1300, 1320, 1340, 1360, 1380, 1400};
    costs.access = {2, 2, 2, 2,  2,  2,  2,  2,   2,   2,   2,   2,   2,   2,   2,   3,
                    5, 6, 8, 15, 30, 55, 90, 130, 160, 185, 205, 230, 260, 300, 350, 400};
    costs.scan = {190, 194, 200, 215};
    costs.arithmetic = 8;
    costs.misprediction = 10;
  }
  return costs;
}

uint64_t CostModel::Search(uint64_t keys) const { return CostAt(search, keys); }
uint64_t CostModel::Access(uint64_t bytes) const { return CostAt(access, bytes); }

}  // namespace shift_table
