// Decodes any bytes as a range filter's directory and as one of its parts, and asks whatever is
// accepted. Then builds a filter of keys cut from the same bytes, which must deny none of them.

#include <cstdlib>

#include "index/base/envelope.h"
#include "sstable_ext/model/range_filter_format.h"

namespace shift_table {
namespace {

void Check(bool holds) {
  if (!holds) std::abort();
}

// Each is a byte that gives its length, and then the key.
std::vector<std::string_view> CutKeys(std::string_view input) {
  std::vector<std::string_view> keys;
  while (!input.empty()) {
    keys.push_back(input.substr(1, static_cast<uint8_t>(input[0]) % 24));
    input.remove_prefix(1 + keys.back().size());
  }
  return keys;
}

void ExerciseDirectory(std::string_view input) {
  // A fuzzer cannot guess a checksum, so it is given one.
  std::string sealed = Envelope{"SHRF", 1}.Begin().append(input);
  Envelope::Seal(&sealed);
  const std::vector<char> exact(sealed.begin(), sealed.end());  // So that an overrun is seen.
  const auto directory = RangeFilterDirectory::Decode({exact.data(), exact.size()});
  if (!directory.ok()) return;
  const size_t blocks = directory->block_count();
  for (size_t block = 0; block < blocks; block += 1 + blocks / 64) {
    const size_t part = directory->PartOf(block);
    Check(part < directory->part_count() && directory->BlocksOf(part).begin <= block &&
          block < directory->BlocksOf(part).end &&
          directory->BytesOf(part).end <= directory->size());
  }
}

void ExercisePart(std::string_view input, const std::vector<std::string_view>& keys) {
  // Nor is it likely to guess the size that the header calls for.
  if (input.size() < sizeof(RangeFilterPart::Header)) return;
  const uint64_t size = Load<RangeFilterPart::Header>(input.data()).PartSize();
  if (size > (1 << 16)) return;
  std::vector<char> exact(size);
  input.copy(exact.data(), size);
  const std::optional<RangeFilterPart> part = RangeFilterPart::Parse({exact.data(), size});
  for (size_t i = 0; part && i < keys.size(); ++i) {
    const auto kind = static_cast<KeyBound::Kind>(i % 3);
    part->MayContain(i % 8, {keys[i]}, {keys[i], kind});
    part->MayContain(i % 8, {keys[i], kind}, {keys[i / 2], KeyBound::kExcluded});
  }
}

void ExerciseBuilder(std::vector<std::string_view> bounds, double bits) {
  std::sort(bounds.begin(), bounds.end());
  std::vector<std::string_view> keys;
  for (size_t i = 1; i + 1 < bounds.size(); i += 2) keys.push_back(bounds[i]);
  if (keys.empty()) return;
  RangeFilterBuilder builder(bits, /*descending=*/false);
  builder.AddBlock(keys);
  const std::string bytes = std::move(builder).Finish().bytes;
  const std::optional<RangeFilterPart> part = RangeFilterPart::Parse(bytes);
  if (!part) std::abort();
  for (size_t i = 1; i + 1 < bounds.size(); i += 2) {
    const std::string_view key = bounds[i];
    const auto beside = [&](std::string_view bound) {
      return KeyBound{bound, bound == key ? KeyBound::kIncluded : KeyBound::kExcluded};
    };
    const std::string_view prefix = key.substr(0, bounds[i - 1].size());
    Check(part->MayContain(0, {key}, {key}) && part->MayContain(0, beside(bounds[i - 1]), {key}) &&
          part->MayContain(0, {key}, beside(bounds[i + 1])) &&
          part->MayContain(0, beside(bounds[i - 1]), beside(bounds[i + 1])) &&
          part->MayContain(0, {prefix}, {prefix, KeyBound::kWithExtensions}));
  }
}

}  // namespace
}  // namespace shift_table

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  const std::string_view input(reinterpret_cast<const char*>(data), size);
  const std::vector<std::string_view> keys = shift_table::CutKeys(input);
  shift_table::ExerciseDirectory(input);
  shift_table::ExercisePart(input, keys);
  shift_table::ExerciseBuilder(keys, static_cast<double>(4 + size % 61));
  return 0;
}
