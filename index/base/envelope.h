// The frame around everything that is saved: the table property and a saved Index.
//
//   magic: 4 bytes | version: u32 | payload | CRC-32C of all that precedes: u32
//
// The frame itself never changes, so any release can tell a newer version from damage.

#ifndef SHIFT_TABLE_INDEX_BASE_ENVELOPE_H_
#define SHIFT_TABLE_INDEX_BASE_ENVELOPE_H_

#include <cstdint>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace shift_table {

// Continues the checksum `crc` over `bytes`.
uint32_t Crc32c(std::string_view bytes, uint32_t crc = 0);
uint32_t Crc32cPortable(std::string_view bytes, uint32_t crc = 0);

struct Envelope {
  std::string_view magic;
  uint32_t version;

  // Returns the start of a frame. The caller appends the payload and calls Seal.
  std::string Begin() const;
  static void Seal(std::string* frame);

  // Returns a view of the payload; Unimplemented for a newer version; or DataLoss.
  absl::StatusOr<std::string_view> Open(std::string_view frame) const;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_INDEX_BASE_ENVELOPE_H_
