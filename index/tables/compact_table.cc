#include "index/tables/compact_table.h"

#include <algorithm>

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

}  // namespace

CompactTable CompactTable::Build(absl::Span<const std::string_view> keys) {
  CompactTable table;
  if (keys.empty() || keys.size() > UINT16_MAX) return table;
  table.count_ = keys.size();
  table.skip_ = std::min<size_t>(CommonPrefixLength(keys.front(), keys.back()), UINT16_MAX);

  const size_t stride = table.stride();
  const size_t samples = (keys.size() + stride - 1) / stride;
  const Projection digits =
      Projection::Fit([&](size_t i) { return keys[i * stride]; }, {0, samples}, table.skip_);
  table.high_ = *std::max_element(digits.high.begin(), digits.high.end());
  table.low_ = table.high_;
  for (size_t i = 0; i < Projection::kDigits; ++i) {
    // A position that no key reaches has the range [0, 0], and says nothing about the digits.
    if (digits.high[i] != 0) table.low_ = std::min(table.low_, digits.low[i]);
  }
  if (digits.high[1] == 0 || table.high_ - table.low_ >= 128) {
    table.low_ = 0;
    table.high_ = UINT8_MAX;
  }

  const uint64_t first = table.CodeOf(keys.front());
  const uint64_t last = table.CodeOf(keys.back());
  const auto bits = [](uint64_t value) { return static_cast<int>(absl::bit_width(value)); };
  table.shift_ = std::max({0, bits(last - first) - 8, bits(last) - 32});
  table.base_ = first >> table.shift_;
  const uint64_t steps = (last >> table.shift_) - table.base_ + 1;
  table.slope_ = std::min<uint64_t>((kSlots << kSlopeBits) / steps, 1 << kSlopeBits);

  absl::uint128 unary = 0;
  for (size_t i = 0; i < samples; ++i) {
    unary |=
        absl::uint128(1) << (table.SlotOf(table.CodeOf(keys[i * stride])) + static_cast<int>(i));
  }
  const std::array<uint64_t, 2> words{absl::Uint128Low64(unary), absl::Uint128High64(unary)};
  std::memcpy(table.bits_.data(), words.data(), table.bits_.size());
  return table;
}

uint64_t CompactTable::CodeOf(std::string_view key) const {
  key.remove_prefix(std::min<size_t>(skip_, key.size()));
  if (high_ - low_ == UINT8_MAX) return __builtin_bswap64(Projection::Word(key));
  Projection projection;
  projection.low.fill(low_);
  projection.high.fill(high_);
  return projection.Project(key);
}

int CompactTable::SlotOf(uint64_t code) const {
  code >>= shift_ % 64;
  if (code < base_) return -1;
  const uint64_t steps = std::min<uint64_t>(code - base_, UINT16_MAX);
  return static_cast<int>(std::min<uint64_t>(steps * slope_ >> kSlopeBits, kSlots));
}

Window CompactTable::WindowAt(int slot) const {
  if (slot < 0) return {0, 0};
  if (slot == kSlots) return {count_, count_};
  const uint64_t low = ~Load<uint64_t>(bits_.data());
  const uint64_t high = ~Load<uint64_t>(bits_.data() + 8);
  const uint64_t low_counts = RunningBitCounts(low);
  const uint64_t high_counts = RunningBitCounts(high);
  const size_t low_zeros = low_counts >> 56;
  if (low_zeros + (high_counts >> 56) < kSlots) return {0, count_};  // Not a table of ours.

  // The recorded keys in slots 0 to k are the 1 bits below the k-th 0 bit.
  const auto keys_through = [&](size_t k) {
    const bool in_low = k < low_zeros;
    return (in_low ? 0 : 64) - k +
           SelectBit(in_low ? low : high, in_low ? low_counts : high_counts,
                     in_low ? k : k - low_zeros);
  };
  const size_t before = slot == 0 ? 0 : keys_through(slot - 1);
  const size_t end = std::min<size_t>(keys_through(slot) * stride(), count_);
  return {std::min(before == 0 ? 0 : (before - 1) * stride() + 1, end), end};
}

Window CompactTable::Find(std::string_view key) const { return WindowAt(SlotOf(CodeOf(key))); }

bool CompactTable::ProvesEmpty(std::string_view low, std::string_view high) const {
  // Every string between the two shares their prefix. Either that is the keys' prefix, and the
  // windows are guaranteed, or it is not, and no key lies between them anyway.
  return CommonPrefixLength(low, high) >= skip_ && Find(low).begin >= Find(high).end;
}

uint64_t CompactTable::SumOfSquaredWindows() const {
  absl::uint128 unary =
      absl::MakeUint128(Load<uint64_t>(bits_.data() + 8), Load<uint64_t>(bits_.data()));
  // A run of c ones holds c (c + 1) / 2 runs of any length, so that twice those less c is c^2.
  const auto ones = [](absl::uint128 bits) {
    return absl::popcount(absl::Uint128Low64(bits)) + absl::popcount(absl::Uint128High64(bits));
  };
  const uint64_t recorded = ones(unary);
  uint64_t runs = 0;
  for (; unary != 0; unary &= unary >> 1) runs += ones(unary);
  return (2 * runs - recorded) * stride() * stride();
}

}  // namespace shift_table
