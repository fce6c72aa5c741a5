#include "index/tables/flat_table.h"

#include <system_error>
#include <thread>
#include <vector>

namespace shift_table {
namespace {

// Splits the slots among threads, and calls work(slots, keys) with each part and its keys. Each
// key is in exactly one part, even if the model is not monotone.
void ForEachPart(Sequence<Fraction> cdf, const TableShape& shape,
                 absl::FunctionRef<void(Window, Window)> work) {
  const size_t parts = std::clamp<size_t>(shape.threads, 1, shape.slots);
  std::vector<std::thread> threads;
  Window slots;
  Window keys;
  for (size_t part = 1; part < parts; ++part) {
    slots = {slots.end, shape.slots * part / parts};
    keys.begin = keys.end;
    keys.end = PartitionPoint({keys.begin, cdf.size},
                              [&](size_t i) { return Scale(cdf.at(i), shape.slots) < slots.end; });
    try {
      threads.emplace_back(work, slots, keys);
    } catch (const std::system_error&) {
      work(slots, keys);
    }
  }
  work({slots.end, shape.slots}, {keys.end, cdf.size});
  for (std::thread& thread : threads) thread.join();
}

size_t SlotWithin(Window slots, Fraction f, size_t slot_count) {
  return std::min(std::max<size_t>(Scale(f, slot_count), slots.begin), slots.end - 1);
}

int32_t RoundedMean(int64_t sum, int64_t count) {
  return static_cast<int32_t>((2 * sum + (sum < 0 ? -count : count)) / (2 * count));
}

}  // namespace

void DriftArray::Write(size_t key_count, const std::vector<int32_t>& drifts, std::string* out) {
  const int64_t least = *std::min_element(drifts.begin(), drifts.end());
  Append<uint64_t>(key_count, out);
  Append(least, out);
  PackedArray::Write(drifts, out, least);
}

bool DriftArray::ParseDrifts(ByteReader* in) {
  key_count_ = in->Read<uint64_t>();
  least_ = in->Read<uint64_t>();
  const std::optional<PackedArray> drifts = PackedArray::Parse(in);
  if (!drifts || drifts->size() == 0 || key_count_ > kMaxKeys) return false;
  drifts_ = *drifts;
  return true;
}

// The paper's Algorithm 2, as a count of each partition and then a running sum. An empty
// partition thereby starts where the next one does.
void RangeTable::Build(Sequence<Fraction> cdf, const TableShape& shape, std::string* out) {
  const uint64_t step = StepFor(cdf.size, shape.slots);
  const auto drift_of = [&](size_t position, size_t slot) {
    return static_cast<int32_t>(position - (slot * step >> 32));
  };
  std::vector<int32_t> drifts(shape.slots + 1);
  ForEachPart(cdf, shape, [&](Window slots, Window keys) {
    for (size_t i = keys.begin; i < keys.end; ++i) {
      ++drifts[SlotWithin(slots, cdf.at(i), shape.slots)];
    }
    size_t position = keys.begin;
    for (size_t slot = slots.begin; slot < slots.end; ++slot) {
      const size_t count = drifts[slot];
      drifts[slot] = drift_of(position, slot);
      position += count;
    }
  });
  drifts.back() = drift_of(cdf.size, shape.slots);
  Write(cdf.size, drifts, out);
}

std::optional<RangeTable> RangeTable::Parse(ByteReader* in) {
  RangeTable table;
  if (!table.ParseDrifts(in) || table.drifts_.size() < 2) return std::nullopt;
  table.slots_ = table.drifts_.size() - 1;
  table.step_ = StepFor(table.key_count_, table.slots_);
  bool sound = true;
  for (size_t slot = 0; slot < table.slots_; ++slot) {
    const Window window = table.WindowAt(slot);
    sound &= window.begin <= window.end && window.end <= table.key_count_;
  }
  return sound ? std::optional(table) : std::nullopt;
}

double RangeTable::EstimatedError() const {
  uint64_t sum = 0;
  for (size_t slot = 0; slot < slots_; ++slot) sum += WindowAt(slot).size() * WindowAt(slot).size();
  return static_cast<double>(sum) / static_cast<double>(4 * std::max<size_t>(key_count_, 1));
}

void MidpointTable::Build(Sequence<Fraction> cdf, const TableShape& shape, std::string* out) {
  const size_t stride = shape.sample_every;
  std::vector<int32_t> drifts(shape.slots);
  ForEachPart(cdf, shape, [&](Window slots, Window keys) {
    size_t i = (keys.begin + stride - 1) / stride * stride;
    Fraction f = i < keys.end ? cdf.at(i) : 0;
    for (size_t slot = slots.begin; slot < slots.end; ++slot) {
      int64_t sum = 0;
      int64_t count = 0;
      for (; i < keys.end && SlotWithin(slots, f, shape.slots) <= slot; ++count) {
        sum += static_cast<int64_t>(i - Scale(f, cdf.size));
        i += stride;
        if (i < keys.end) f = cdf.at(i);
      }
      if (count > 0) {
        drifts[slot] = RoundedMean(sum, count);
      } else {  // Point between the samples on either side.
        const size_t next = std::min(i - std::min(i, stride / 2), cdf.size);
        drifts[slot] = static_cast<int32_t>(next - slot * cdf.size / shape.slots);
      }
    }
  });
  Write(cdf.size, drifts, out);
}

std::optional<MidpointTable> MidpointTable::Parse(ByteReader* in) {
  MidpointTable table;
  return table.ParseDrifts(in) ? std::optional(table) : std::nullopt;
}

}  // namespace shift_table
