#include "index/tables/compact_table.h"

#include <algorithm>
#include <array>

#include "index/models/projection.h"

namespace shift_table {
namespace {

constexpr uint64_t kEachByte = 0x0101010101010101;
constexpr uint64_t kTopBits = 0x8080808080808080;
constexpr int kSlopeBits = 7;

// Byte i of the result counts the set bits in bytes 0 to i.
uint64_t RunningBitCounts(uint64_t word) {
  word -= (word >> 1) & (0x55 * kEachByte);
  word = (word & (0x33 * kEachByte)) + ((word >> 2) & (0x33 * kEachByte));
  return ((word + (word >> 4)) & (0x0f * kEachByte)) * kEachByte;
}

// The number of bytes of `counts` that are at most `rank`. All of them must be below 128.
size_t BytesAtMost(uint64_t counts, size_t rank) {
  return (((((rank * kEachByte) | kTopBits) - counts) & kTopBits) >> 7) * kEachByte >> 56;
}

// The position of the set bit with `rank` set bits below it, without a branch that depends on
// the bits. REQUIRES: there is one, and `counts` is RunningBitCounts(word).
size_t SelectBit(uint64_t word, uint64_t counts, size_t rank) {
  const size_t skipped = 8 * BytesAtMost(counts, rank);
  rank -= static_cast<uint8_t>(counts << 8 >> skipped);
  const uint64_t spread = (static_cast<uint8_t>(word >> skipped) * kEachByte) & 0x8040201008040201;
  const uint64_t flags = ((spread + 0x7f * kEachByte) & kTopBits) >> 7;
  return skipped + BytesAtMost(flags * kEachByte, rank);
}

int BitsIn(uint64_t value) { return static_cast<int>(absl::bit_width(value)); }

// The model works in steps of the code, of which a run spans two to four for each slot.
int StepBits(size_t width) { return 7 + BitsIn(width); }

}  // namespace

uint64_t CompactTable::Model::CodeOf(std::string_view key) const {
  key.remove_prefix(std::min<size_t>(skip, key.size()));
  if (high - low == UINT8_MAX) return __builtin_bswap64(Projection::Word(key));
  Projection projection;
  projection.low.fill(low);
  projection.high.fill(high);
  return projection.Project(key);
}

size_t CompactTable::Model::Stride(size_t slots) const {
  return count <= slots ? 1
                        : static_cast<uint32_t>(count + slots - 1) / static_cast<uint32_t>(slots);
}

Window CompactTable::Find(std::string_view key) const {
  const uint64_t code = model_.CodeOf(key) >> (model_.shift % 64);
  if (code < model_.base) return {0, 0};
  const size_t slot =
      std::min<uint64_t>(code - model_.base, UINT16_MAX) * model_.slope >> kSlopeBits;
  return slot < slots() ? WindowAt(slot) : Window{key_count(), key_count()};
}

Window CompactTable::WindowAt(size_t slot) const {
  // The recorded keys in slots 0 to k are the 1 bits below the k-th 0 bit.
  const size_t previous = slot == 0 ? 0 : slot - 1;
  std::array<uint64_t, 2 * kMaxWidth> counts;
  std::array<uint32_t, 2 * kMaxWidth> zeros_before;
  size_t zeros = 0;
  size_t words_to_previous = 0;
  size_t words_to_slot = 0;
  const auto pass = [&](size_t word) {
    counts[word] = RunningBitCounts(~Load<uint64_t>(bits_ + 8 * word));
    zeros_before[word] = zeros;
    zeros += counts[word] >> 56;
    words_to_previous += zeros <= previous ? 1 : 0;
    words_to_slot += zeros <= slot ? 1 : 0;
  };
  pass(0);
  pass(1);
  for (size_t word = 2; word < 2 * size_t{width_}; ++word) pass(word);
  if (zeros <= slot) return {0, key_count()};  // Not a table of ours.

  const auto keys_through = [&](size_t k, size_t word) {
    return 64 * word - k +
           SelectBit(~Load<uint64_t>(bits_ + 8 * word), counts[word], k - zeros_before[word]);
  };
  const size_t stride = model_.Stride(slots());
  const size_t before = slot == 0 ? 0 : keys_through(previous, words_to_previous);
  const size_t end = std::min(keys_through(slot, words_to_slot) * stride, key_count());
  return {std::min(before == 0 ? 0 : (before - 1) * stride + 1, end), end};
}

uint64_t CompactTable::SumOfSquaredWindows() const {
  // The square of c is the sum of the first c odd numbers.
  uint64_t sum = 0;
  size_t next = 0;
  size_t run = 0;
  for (size_t i = 0; i < BytesOfBits(width_); i += 8) {
    for (auto word = Load<uint64_t>(bits_ + i); word != 0; word &= word - 1) {
      const size_t position = 8 * i + absl::countr_zero(word);
      run = position == next ? run + 1 : 1;
      sum += 2 * run - 1;
      next = position + 1;
    }
  }
  const size_t stride = model_.Stride(slots());
  return sum * stride * stride;
}

void CompactTableBuilder::AddRun(absl::Span<const std::string_view> keys) {
  Run& run = runs_.emplace_back();
  if (keys.empty() || keys.size() > UINT16_MAX) return;
  CompactTable::Model& model = run.model;
  model.count = keys.size();
  model.skip = std::min<size_t>(CommonPrefixLength(keys.front(), keys.back()), UINT16_MAX);

  const Projection digits =
      Projection::Fit([&](size_t i) { return keys[i]; }, {0, keys.size()}, model.skip);
  model.high = *std::max_element(digits.high.begin(), digits.high.end());
  model.low = model.high;
  for (size_t i = 0; i < Projection::kDigits; ++i) {
    // A position that no key reaches has the range [0, 0], and says nothing about the digits.
    if (digits.high[i] != 0) model.low = std::min(model.low, digits.low[i]);
  }
  if (digits.high[1] == 0 || model.high - model.low >= 128) {
    model.low = 0;
    model.high = UINT8_MAX;
  }

  const uint64_t first = model.CodeOf(keys.front());
  const uint64_t last = model.CodeOf(keys.back());
  run.span_bits = BitsIn(last - first);
  model.shift = std::max({0, run.span_bits - StepBits(CompactTable::kMaxWidth), BitsIn(last) - 32});
  model.base = first >> model.shift;
  for (const std::string_view key : keys) {
    steps_.push_back((model.CodeOf(key) >> model.shift) - model.base);
  }
}

std::string CompactTableBuilder::Build(size_t width) const {
  std::string bytes(runs_.size() * CompactTable::SizeOf(width), '\0');
  const uint16_t* steps = steps_.data();
  char* out = bytes.data();
  for (const Run& run : runs_) {
    if (run.model.count > 0) WriteTable(run, steps, width, out);
    steps += run.model.count;
    out += CompactTable::SizeOf(width);
  }
  return bytes;
}

void CompactTableBuilder::WriteTable(const Run& run, const uint16_t* steps, size_t width,
                                     char* out) {
  CompactTable::Model model = run.model;
  const int coarser = std::max(run.span_bits - StepBits(width) - model.shift, 0);
  model.shift += coarser;
  model.base >>= coarser;
  const auto step_of = [&](size_t key) {
    return ((uint64_t{run.model.base} + steps[key]) >> coarser) - model.base;
  };
  const size_t slots = CompactTable::kSlotsPerWidth * width;
  model.slope =
      std::min<uint64_t>((slots << kSlopeBits) / (step_of(model.count - 1) + 1), 1 << kSlopeBits);

  const size_t stride = model.Stride(slots);
  for (size_t key = 0, recorded = 0; key < model.count; key += stride, ++recorded) {
    const size_t bit = (step_of(key) * model.slope >> kSlopeBits) + recorded;
    out[bit / 8] |= 1 << (bit % 8);
  }
  std::memcpy(out + CompactTable::BytesOfBits(width), &model, sizeof(model));
}

}  // namespace shift_table
