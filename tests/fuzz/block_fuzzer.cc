// Moves a cursor over any bytes as a data block, with any hint.
//
//   input = order: u8 | restart count: u8 | 14 bytes of moves and hints | entries | restarts
//
// From an order of 128 on, the last two are a compressed block, and the count is of its entries.

#include <cstdlib>

#include "sstable_ext/blocks/block_cursor.h"

namespace shift_table {
namespace {

// However it is divided, decoding must give the same bytes or the same failure.
void CompareStepsWithWhole(const Decoder& decoder, size_t step) {
  std::vector<char> whole(decoder.size() + Decoder::kSlack);
  std::vector<char> parts(whole.size());
  Decoder stepped = decoder;
  bool ok = true;
  while (ok && stepped.decoded() < stepped.size()) {
    ok = stepped.DecodeTo(stepped.decoded() + step, parts.data());
  }
  if (Decoder(decoder).DecodeTo(decoder.size(), whole.data()) != ok ||
      (ok && std::memcmp(whole.data(), parts.data(), decoder.size()) != 0)) {
    std::abort();
  }
}

}  // namespace
}  // namespace shift_table

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace shift_table;  // NOLINT(google-build-using-namespace)
  constexpr size_t kHeader = 16;
  if (size < kHeader) return 0;
  const uint32_t restarts = 1 + data[1] % 20;
  if (size < kHeader + size_t{4} * restarts) return 0;
  const std::vector<char> bytes(data + kHeader, data + size);
  const BlockView block{bytes.data(), static_cast<uint32_t>(bytes.size() - size_t{4} * restarts),
                        restarts};

  std::optional<Decoder> decoder;
  std::vector<char> output;
  if (data[0] >= 128) {
    decoder = Decoder::For(data[0] >= 192 ? Decoder::Format::kSnappy : Decoder::Format::kLz4,
                           {bytes.data(), bytes.size()});
    if (!decoder) return 0;
    CompareStepsWithWhole(*decoder, 1 + data[2]);
    output.resize(decoder->size() + Decoder::kSlack);
  }
  std::optional<PartialBlock> partial;

  const std::array comparators{rocksdb::BytewiseComparator(), rocksdb::ReverseBytewiseComparator(),
                               rocksdb::BytewiseComparatorWithU64Ts()};
  const KeyOrder order = *KeyOrder::For(comparators[data[0] % 3], {});
  BlockCursor cursor(order, data[0] % 2 == 0 ? rocksdb::kDisableGlobalSequenceNumber : 7);
  std::string target(16, 'k');
  const auto visit = [&] {
    if (!cursor.Valid()) return false;
    const rocksdb::Slice value = cursor.value();
    const BlockView& view = partial ? partial->view() : block;
    if (value.data() < view.data || value.data() + value.size() > view.data + view.entries_size) {
      std::abort();
    }
    target = cursor.key().ToString();
    return true;
  };

  for (size_t i = 2; i + 1 < kHeader; i += 2) {
    if (decoder && i % 4 == 2) partial.emplace(*decoder, output.data(), 1 + data[1]);
    cursor.Reset(block, partial ? &*partial : nullptr);
    const size_t move = data[i];
    const size_t place = data[i + 1];
    if (move % 4 == 0) {
      cursor.SeekToFirst();
    } else if (move % 4 == 1) {
      cursor.SeekToLast();
    } else {
      target[place % target.size()] = static_cast<char>(move);
      const SeekHint hint =
          move % 4 == 2 ? SeekHint() : SeekHint({place % 40, place}, 256, 1 + move / 16);
      hint.Prefetch(block);
      cursor.Seek(target, hint);
    }
    // Long enough to cross the block either way, and a scan that did not end would time out.
    for (size_t step = 0; step < 8 && visit(); ++step) {
      (place >> step) % 2 == 0 ? cursor.Next() : cursor.Prev();
    }
    while (move >= 128 && visit()) place % 2 == 0 ? cursor.Next() : cursor.Prev();
  }
  return 0;
}
