#include "index/base/envelope.h"

#include <array>

#include "absl/strings/str_cat.h"
#include "index/base/bytes.h"

#ifdef __x86_64__
#include <immintrin.h>
#endif

namespace shift_table {
namespace {

constexpr std::array<uint32_t, 256> kCrcOfByte = [] {
  constexpr uint32_t kCastagnoli = 0x82f63b78;
  std::array<uint32_t, 256> table{};
  for (uint32_t byte = 0; byte < table.size(); ++byte) {
    uint32_t crc = byte;
    for (int bit = 0; bit < 8; ++bit) crc = (crc >> 1) ^ (crc % 2 * kCastagnoli);
    table[byte] = crc;
  }
  return table;
}();

#ifdef __x86_64__
__attribute__((target("sse4.2"))) uint32_t Crc32cSse(std::string_view bytes, uint32_t crc) {
  uint64_t state = ~crc;
  for (; bytes.size() >= 8; bytes.remove_prefix(8)) {
    state = _mm_crc32_u64(state, Load<uint64_t>(bytes.data()));
  }
  return Crc32cPortable(bytes, ~static_cast<uint32_t>(state));
}
#endif

}  // namespace

uint32_t Crc32cPortable(std::string_view bytes, uint32_t crc) {
  crc = ~crc;
  for (const char byte : bytes) crc = (crc >> 8) ^ kCrcOfByte[static_cast<uint8_t>(crc ^ byte)];
  return ~crc;
}

uint32_t Crc32c(std::string_view bytes, uint32_t crc) {
#ifdef __x86_64__
  if (__builtin_cpu_supports("sse4.2")) return Crc32cSse(bytes, crc);
#endif
  return Crc32cPortable(bytes, crc);
}

std::string Envelope::Begin() const {
  std::string frame(magic);
  Append(version, &frame);
  return frame;
}

void Envelope::Seal(std::string* frame) { Append(Crc32c(*frame), frame); }

absl::StatusOr<std::string_view> Envelope::Open(std::string_view frame) const {
  const size_t header = magic.size() + sizeof(version);
  if (frame.size() < header + sizeof(uint32_t)) return absl::DataLossError("it is truncated");
  if (frame.substr(0, magic.size()) != magic) {
    return absl::DataLossError(absl::StrCat("it does not start with ", std::string(magic)));
  }
  const std::string_view covered = frame.substr(0, frame.size() - sizeof(uint32_t));
  if (Crc32c(covered) != Load<uint32_t>(frame.data() + covered.size())) {
    return absl::DataLossError("its checksum does not match");
  }
  const auto found = Load<uint32_t>(frame.data() + magic.size());
  if (found > version) {
    return absl::UnimplementedError(
        absl::StrCat("its format version is ", found, ", and this release reads up to ", version));
  }
  if (found == 0) return absl::DataLossError("its format version is 0");
  return covered.substr(header);
}

}  // namespace shift_table
