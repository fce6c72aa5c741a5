#include "sstable_ext/model/separator_list.h"

namespace shift_table {

void SeparatorList::Add(std::string_view key) {
  const size_t number = size();
  if (all_whole() && bytes_.size() + key.size() > spare_ + number * allowance_) {
    first_shortened_ = head_ = number;
  }
  if (!all_whole()) {
    size_t shared = head_ == number ? 0 : CommonPrefixLength(Stored(head_), key);
    repeated_ += std::max(CommonPrefixLength(last_, key), shared) - shared;
    // A new head costs what this one saves, and is due once as much has been stored in vain.
    if (repeated_ >= shared) {
      head_ = number;
      repeated_ = shared = 0;
    }
    heads_.Add(head_);
    shared_.Add(shared);
    last_ = key;
    key.remove_prefix(shared);
  }
  bytes_.Append(key);
  bounds_.Add(bytes_.size());
}

void SeparatorList::ShrinkToFit() {
  bytes_.ShrinkToFit();
  for (PackedVector* array : {&bounds_, &heads_, &shared_}) array->ShrinkToFit();
  std::string().swap(last_);
}

std::string_view SeparatorList::Assemble(size_t i, std::string* whole) const {
  const size_t place = i - first_shortened_;
  return whole->assign(Stored(heads_[place]).data(), shared_[place]).append(Stored(i));
}

}  // namespace shift_table
