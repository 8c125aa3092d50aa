// Helping the Updates that a user has written in JSON to do what was meant, and warning where they
// do not.
#ifndef ASOF_TOOLS_ASOF_UPDATE_ADVICE_H_
#define ASOF_TOOLS_ASOF_UPDATE_ADVICE_H_

#include <optional>
#include <string>
#include <vector>

#include "asof/writes.h"
#include "core/json/blanks.h"
#include "core/json/json.h"
#include "core/schema/schema.h"

namespace asof::tools {

// The text that goes before the suggested mask in a warning about a write.
inline constexpr const char* kMaskSyntax = "asof update --mask ";

// Collects the advice for the Updates of one command.
class UpdateAdvice {
 public:
  UpdateAdvice(const core::Model& model, const WriteOptions& options)
      : model_(model), creates_(options.must_not_exist), blanks_(model) {}

  // Call it for each Update in turn, with its value as JSON and as wire bytes. Returns the mask to
  // send, whose map keys are spelt as the value has them. Anything invalid is left for the store to
  // refuse.
  absl::StatusOr<std::optional<std::string>> Add(const core::Json& json, const std::string& value,
                                                 const UpdateOptions& update);

  // Prints any warnings. Call it once the Updates have been made, with the resources that they
  // returned.
  void Warn(const std::vector<std::string>& results) const;

 private:
  // A mask that could also have meant keys which only the stored resource has.
  struct Doubt {
    size_t item;
    std::string mask;
    std::string value;
  };

  const core::Model& model_;
  const bool creates_;
  core::UnusedBlanks blanks_;
  size_t items_ = 0;
  std::vector<Doubt> doubts_;
};

}  // namespace asof::tools

#endif  // ASOF_TOOLS_ASOF_UPDATE_ADVICE_H_
