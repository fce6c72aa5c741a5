// Remote compaction, done in this process.

#ifndef SHIFT_TABLE_TESTS_SUPPORT_LOCAL_SERVICE_H_
#define SHIFT_TABLE_TESTS_SUPPORT_LOCAL_SERVICE_H_

#include "tests/support/twins.h"

namespace shift_table {

// Runs each compaction at once, through DB::OpenAndCompact with a factory of its own.
class LocalService : public rocksdb::CompactionService {
 public:
  LocalService(std::string directory, rocksdb::CompactionServiceOptionsOverride worker)
      : directory_(std::move(directory)), worker_(std::move(worker)) {}
  const char* Name() const override { return "Local"; }

  rocksdb::CompactionServiceScheduleResponse Schedule(const rocksdb::CompactionServiceJobInfo& job,
                                                      const std::string& input) override {
    const std::string id = std::to_string(job.job_id);
    EXPECT_OK(rocksdb::DB::OpenAndCompact(job.db_name, directory_ + id, input, &result_, worker_));
    return {id, rocksdb::CompactionServiceJobStatus::kSuccess};
  }
  rocksdb::CompactionServiceJobStatus Wait(const std::string&, std::string* result) override {
    *result = result_;
    return rocksdb::CompactionServiceJobStatus::kSuccess;
  }

  const std::string& last_result() const { return result_; }

 private:
  std::string directory_;
  rocksdb::CompactionServiceOptionsOverride worker_;
  std::string result_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_TESTS_SUPPORT_LOCAL_SERVICE_H_
