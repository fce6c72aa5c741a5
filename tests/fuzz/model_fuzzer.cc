// Decodes any bytes as a model's payload, and looks keys up in whatever is accepted.

#include <cstdlib>

#include "index/base/envelope.h"
#include "sstable_ext/model/model_format.h"

namespace shift_table {
namespace {

void Exercise(std::string_view input, uint32_t version) {
  // A fuzzer cannot guess a checksum, so it is given one.
  std::string sealed = Envelope{"SHFT", version}.Begin().append(input);
  Envelope::Seal(&sealed);
  const std::vector<char> exact(sealed.begin(), sealed.end());  // So that an overrun is seen.
  const absl::StatusOr<FileModel> model = DecodeModel({exact.data(), exact.size()});
  if (!model.ok()) return;

  const auto check = [](Window window, size_t count) {
    if (window.begin > window.end || window.end > count) std::abort();
  };
  const size_t blocks = model->file_table.nested().key_count();
  model->file_table.nested().ForEachPartition(
      [&](Window window, size_t) { check(window, blocks); });
  for (size_t i = 0; i < input.size(); i += 1 + input.size() / 64) {
    const std::string_view key = input.substr(i, i % 24);
    check(model->file_table.Find(key), blocks);
    if (model->block_tables.size() == 0) continue;
    const CompactTable table = model->block_tables[i % blocks];
    if (table.empty()) continue;
    check(table.Find(key), table.key_count());
    table.Orders(key, input.substr(i));
    table.SumOfSquaredWindows();
  }
}

}  // namespace
}  // namespace shift_table

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  const std::string_view input(reinterpret_cast<const char*>(data), size);
  shift_table::DecodeModel(input).IgnoreError();
  for (const uint32_t version : {1, 2}) shift_table::Exercise(input, version);
  return 0;
}
