// A compressed block that is decompressed only as far as it is read.
//
// A block does not say where its entries end until its last bytes. Its table knows how many there
// are, so they can be counted off instead.

#ifndef SHIFT_TABLE_SSTABLE_EXT_BLOCKS_PARTIAL_BLOCK_H_
#define SHIFT_TABLE_SSTABLE_EXT_BLOCKS_PARTIAL_BLOCK_H_

#include "sstable_ext/blocks/block_view.h"
#include "sstable_ext/blocks/decoder.h"

namespace shift_table {

// The methods that return a bool return false if the block is malformed.
class PartialBlock {
 public:
  // `output` is as Decoder::DecodeTo requires. REQUIRES: `entry_count` is above 0.
  PartialBlock(const Decoder& decoder, char* output, size_t entry_count)
      : decoder_(decoder), output_(output), entry_count_(entry_count), view_{output, 0, 0} {}

  // The first entries() entries, with no restarts until it is complete.
  const BlockView& view() const { return view_; }
  size_t entries() const { return entries_; }
  bool has_more() const { return entries_ < entry_count_; }
  bool complete() const { return complete_; }

  // Decompresses about this many entries in one go, ahead of Reach.
  bool Expect(size_t entries) {
    return decoder_.DecodeTo(entries * decoder_.size() / entry_count_, output_);
  }
  // Adds entries to the view until it has this many, or all.
  bool Reach(size_t entries);
  // For a scan that has come to the end of the view. Each call adds more than the last.
  bool Extend();
  bool Complete();

 private:
  Decoder decoder_;
  char* output_;
  size_t entry_count_;
  BlockView view_;
  size_t entries_ = 0;
  size_t step_ = 4;
  bool complete_ = false;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_BLOCKS_PARTIAL_BLOCK_H_
