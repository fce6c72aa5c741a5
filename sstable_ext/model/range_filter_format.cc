#include "sstable_ext/model/range_filter_format.h"

#include "index/base/envelope.h"

namespace shift_table {
namespace {

constexpr Envelope kRangeFilterEnvelope{"SHRF", 1};

}  // namespace

// Inside the envelope:
//
//   ModelHeader | offset: u64 | RecordArray<Part>
std::string RangeFilterDirectory::Encode(const ModelHeader& header, uint64_t offset,
                                         const BuiltRangeFilter& filter) {
  std::string out = kRangeFilterEnvelope.Begin();
  header.AppendTo(&out);
  Append(offset, &out);
  Append<uint64_t>(filter.parts.size(), &out);
  uint64_t begin = 0;
  for (const BuiltRangeFilter::Part& part : filter.parts) {
    const uint32_t checksum = Crc32c({&filter.bytes[begin], part.end_byte - begin});
    Append(Part{part.end_byte, static_cast<uint32_t>(part.end_block), checksum}, &out);
    begin = part.end_byte;
  }
  Envelope::Seal(&out);
  return out;
}

absl::StatusOr<RangeFilterDirectory> RangeFilterDirectory::Decode(std::string_view property) {
  const absl::StatusOr<std::string_view> payload = kRangeFilterEnvelope.Open(property);
  if (!payload.ok()) return payload.status();
  ByteReader in(*payload);
  const std::optional<ModelHeader> header = ModelHeader::Parse(&in);
  if (!header) return absl::DataLossError("its header is invalid");
  RangeFilterDirectory directory;
  directory.header_ = *header;
  directory.offset_ = in.Read<uint64_t>();
  directory.parts_ = RecordArray<Part>::Parse(&in);
  bool valid = in.AtEnd() && directory.part_count() > 0;
  for (size_t part = 0; valid && part < directory.part_count(); ++part) {
    const Window bytes = directory.BytesOf(part);
    const Window blocks = directory.BlocksOf(part);
    valid = bytes.begin < bytes.end && bytes.size() > sizeof(RangeFilterPart::Header) &&
            blocks.begin < blocks.end;
  }
  if (!valid) return absl::DataLossError("its list of parts is invalid");
  return directory;
}

absl::StatusOr<RangeFilterDirectory> RangeFilterDirectory::Of(
    const rocksdb::TableProperties& properties) {
  const auto found = properties.user_collected_properties.find(kRangeFilterProperty);
  if (found == properties.user_collected_properties.end()) {
    return absl::NotFoundError("the file has no range filter");
  }
  absl::StatusOr<RangeFilterDirectory> directory = Decode(found->second);
  if (directory.ok() && !directory->header_.Describes(properties)) {
    return absl::DataLossError("it belongs to another file");
  }
  return directory;
}

absl::Status RangeFilterDirectory::CheckFits(const KeyOrder& order, size_t blocks,
                                             Window room) const {
  if (header_.reverse != order.reverse() || header_.timestamp_size != order.timestamp_size()) {
    return absl::DataLossError("it is for another order");
  }
  if (block_count() != blocks) return absl::DataLossError("it does not match the index");
  if (offset_ < room.begin || offset_ > room.end || size() > room.end - offset_) {
    return absl::DataLossError("its place in the file is invalid");
  }
  return absl::OkStatus();
}

size_t RangeFilterDirectory::PartOf(size_t block) const {
  // Most parts have about as many blocks as any other.
  const size_t guess = block * part_count() / block_count();
  const Window blocks = BlocksOf(guess);
  if (block >= blocks.begin && block < blocks.end) return guess;
  const size_t next = block < blocks.begin ? guess - 1 : guess + 1;
  if (block >= BlocksOf(next).begin && block < BlocksOf(next).end) return next;
  return PartitionPoint({0, part_count()},
                        [&](size_t part) { return parts_[part].end_block <= block; });
}

bool RangeFilterDirectory::IsIntact(size_t part, std::string_view bytes) const {
  return bytes.size() == BytesOf(part).size() && Crc32c(bytes) == parts_[part].checksum &&
         RangeFilterPart::Parse(bytes).has_value();
}

}  // namespace shift_table
