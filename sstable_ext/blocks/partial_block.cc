#include "sstable_ext/blocks/partial_block.h"

namespace shift_table {

bool PartialBlock::Reach(size_t entries) {
  constexpr size_t kLongestHeader = 15;
  entries = std::min(entries, entry_count_);
  size_t end = view_.entries_size;
  for (size_t i = entries_; i < entries; ++i) {
    if (!decoder_.DecodeTo(end + kLongestHeader, output_)) return false;
    const EntryHeader header = EntryHeader::At(output_ + end, output_ + decoder_.size());
    if (header.end == nullptr) return false;
    end = (header.end - output_) + header.unshared + header.value_size;
    if (end >= decoder_.size()) return false;
  }
  if (!decoder_.DecodeTo(end, output_)) return false;
  entries_ = std::max(entries_, entries);
  view_.entries_size = static_cast<uint32_t>(end);
  return true;
}

bool PartialBlock::Extend() {
  const size_t entries = entries_ + step_;
  step_ *= 2;
  return entries < entry_count_ ? Expect(entries) && Reach(entries) : Complete();
}

bool PartialBlock::Complete() {
  if (complete_) return true;
  BlockView whole;
  if (!decoder_.DecodeTo(decoder_.size(), output_) ||
      !BlockView::Of({output_, decoder_.size()}, &whole).ok() || whole.data == nullptr ||
      whole.entries_size < view_.entries_size) {
    return false;
  }
  view_ = whole;
  entries_ = entry_count_;
  complete_ = true;
  return true;
}

}  // namespace shift_table
