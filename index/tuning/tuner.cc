#include "index/tuning/tuner.h"

#include <array>
#include <map>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "index/tuning/estimator.h"

namespace shift_table {
namespace {

struct ModelChoice {
  ModelKind kind;
  size_t size;
};

struct Candidate {
  ModelChoice model;
  TableKind table;
  size_t slots;
  Estimate estimate;
};

class Tuner {
 public:
  explicit Tuner(const TunerInput& input)
      : input_(input),
        options_(input.options),
        count_(input.codes.size),
        estimator_(input.codes, input.key_bytes, input.may_scan, input.costs) {}

  Plan Run(std::string* explanation) {
    for (const ModelChoice& model : Models()) TryModel(model);
    absl::StrAppendFormat(explanation, "Tuned for %s within %d bytes. The best of each kind:\n",
                          options_.goal == Goal::kLatency ? "latency" : "throughput",
                          input_.max_bytes);
    for (const auto& entry : best_of_kind_) absl::StrAppend(explanation, Describe(entry.second));
    return std::move(plan_);
  }

 private:
  std::vector<ModelChoice> Models() const {
    std::vector<ModelChoice> models;
    const auto add = [&](ModelKind kind, const std::vector<size_t>& sizes) {
      const bool by_tuner =
          options_.model == ModelKind::kAuto && kind != ModelKind::kCustom &&
          (options_.table < TableKind::kNested || kind == ModelKind::kInterpolation);
      if (options_.model != kind && !by_tuner) return;
      if (options_.model == kind && options_.model_size != 0) {
        return models.push_back({kind, options_.model_size});
      }
      for (const size_t size : sizes) models.push_back({kind, size});
    };
    add(ModelKind::kInterpolation, {0});
    add(ModelKind::kRadixSpline, {8, 32, 128, 1024});
    add(ModelKind::kRmi, {count_ / 8192 + 1, count_ / 512 + 1, count_ / 128 + 1, count_ / 32 + 1});
    add(ModelKind::kCustom, {0});
    return models;
  }

  // From M = N down, by halves while slots are small and then by quarters.
  std::vector<size_t> SlotCounts(size_t most_keys_per_slot) const {
    if (options_.slots != 0) return {options_.slots};
    std::vector<size_t> counts;
    for (size_t keys = 1; keys <= std::min(most_keys_per_slot, count_); keys *= keys < 64 ? 2 : 4) {
      counts.push_back(count_ / keys);
    }
    return counts;
  }

  bool Allows(TableKind table) const {
    return options_.table == table || options_.table == TableKind::kAuto;
  }

  void TryModel(const ModelChoice& choice) {
    const std::string bytes = Model::Fit(choice.kind, choice.size, input_.codes);
    const Model model = *Model::Parse(bytes);
    const Estimate base = estimator_.OfModel(model, bytes.size());
    const Estimate alone = estimator_.WithoutTable(model);
    bool leads = false;
    const auto consider = [&](TableKind table, size_t slots, const Estimate& estimate) {
      leads |= Consider({choice, table, slots, WithCrowding(base.Then(estimate))});
    };

    if (Allows(TableKind::kNone)) consider(TableKind::kNone, 0, alone);
    if (Allows(TableKind::kRange)) {
      for (const size_t slots : SlotCounts(256)) {
        consider(TableKind::kRange, slots, estimator_.WithRangeTable(model, slots));
      }
    }
    if (Allows(TableKind::kMidpoint)) {
      for (const size_t slots : SlotCounts(4096)) {
        consider(TableKind::kMidpoint, slots, estimator_.WithMidpointTable(model, slots));
      }
    }
    if (Allows(TableKind::kNested) && input_.may_nest && choice.kind == ModelKind::kInterpolation) {
      for (const size_t slots : SlotCounts(256)) {
        consider(TableKind::kNested, slots, estimator_.WithNestedTable(slots));
      }
    }
    if (choice.kind == ModelKind::kInterpolation &&
        (options_.table == TableKind::kSparse || (Allows(TableKind::kSparse) && input_.may_scan))) {
      for (const size_t slots : SlotCounts(256)) {
        consider(TableKind::kSparse, slots, estimator_.WithSparseTable(slots));
      }
    }
    if (!leads) return;
    plan_ = {bytes,
             best_->table,
             {std::max<size_t>(best_->slots, 1), options_.sample_every, options_.threads},
             alone.last_mile,
             best_->estimate.last_mile};
  }

  // What an index holds in the CPU's caches, the keys lose. About half of a lookup's time is
  // theirs.
  Estimate WithCrowding(Estimate estimate) const {
    estimate.cost += estimate.cost * estimate.bytes / (2 * count_ * input_.key_bytes);
    return estimate;
  }

  bool IsBetter(const Estimate& a, const Estimate& b) const {
    const bool fits = a.bytes <= input_.max_bytes;
    if (fits != (b.bytes <= input_.max_bytes)) return fits;
    return fits ? a.cost < b.cost : a.bytes < b.bytes;
  }

  // Returns whether the candidate is the best so far.
  bool Consider(const Candidate& candidate) {
    Candidate& rival =
        best_of_kind_.emplace(std::pair(candidate.model.kind, candidate.table), candidate)
            .first->second;
    if (IsBetter(candidate.estimate, rival.estimate)) rival = candidate;
    if (best_ && !IsBetter(candidate.estimate, best_->estimate)) return false;
    best_ = candidate;
    return true;
  }

  std::string Describe(const Candidate& candidate) const {
    constexpr std::array kTables{
        "", "no table", "range table", "midpoint table", "nested table", "sparse table"};
    std::string parts = NameOf(candidate.model.kind);
    if (candidate.model.size != 0) absl::StrAppend(&parts, "(", candidate.model.size, ")");
    absl::StrAppend(&parts, ", ", kTables[static_cast<size_t>(candidate.table)]);
    if (candidate.slots != 0) absl::StrAppend(&parts, " of ", candidate.slots, " slots");
    const bool chosen =
        candidate.model.kind == best_->model.kind && candidate.table == best_->table;
    return absl::StrFormat("  %c %5d ns %11d bytes  %s%s\n", chosen ? '*' : ' ',
                           candidate.estimate.cost / estimator_.sample_size(),
                           candidate.estimate.bytes, parts,
                           candidate.estimate.bytes > input_.max_bytes ? " (over budget)" : "");
  }

  const TunerInput& input_;
  const IndexOptions& options_;
  const size_t count_;
  const Estimator estimator_;
  std::map<std::pair<ModelKind, TableKind>, Candidate> best_of_kind_;
  std::optional<Candidate> best_;
  Plan plan_;
};

}  // namespace

Plan Tune(const TunerInput& input, std::string* explanation) {
  if (input.codes.size > 0) return Tuner(input).Run(explanation);
  Plan plan;
  plan.model = Model::Fit(input.options.model, 0, input.codes);
  return plan;
}

}  // namespace shift_table
