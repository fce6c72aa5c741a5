// JSON for standard output, and progress for standard error.

#ifndef SHIFT_TABLE_ENGINE_TOOL_OUTPUT_H_
#define SHIFT_TABLE_ENGINE_TOOL_OUTPUT_H_

#include <chrono>
#include <string>
#include <vector>

namespace shift_table {

class JsonObject {
 public:
  JsonObject& Text(const std::string& name, const std::string& text);
  JsonObject& Number(const std::string& name, double number);
  JsonObject& Count(const std::string& name, uint64_t count) {
    return Raw(name, std::to_string(count));
  }
  JsonObject& Flag(const std::string& name, bool flag) {
    return Raw(name, flag ? "true" : "false");
  }
  JsonObject& Object(const std::string& name, const JsonObject& object) {
    return Raw(name, object.ToString());
  }
  JsonObject& Array(const std::string& name, const std::vector<JsonObject>& objects);

  std::string ToString() const { return "{" + members_ + "}"; }

 private:
  JsonObject& Raw(const std::string& name, const std::string& json);

  std::string members_;
};

// Says nothing of work that takes under two seconds. Then it keeps one line up to date on a
// terminal, and elsewhere prints a line every twenty seconds.
class Progress {
 public:
  Progress();
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress() { Clear(); }

  void Report(const std::string& doing, size_t done, size_t total);
  // Takes the line off the terminal.
  void Clear();

 private:
  const bool on_terminal_;
  bool shown_ = false;
  std::chrono::steady_clock::time_point next_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_ENGINE_TOOL_OUTPUT_H_
