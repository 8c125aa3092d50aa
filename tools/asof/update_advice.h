// Helping the Updates that a user has written in JSON to do what was meant, or saying that they do
// not.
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

// What goes before the mask in a warning about a write.
inline constexpr const char* kMaskSyntax = "asof update --mask ";

// For the Updates of one command.
class UpdateAdvice {
 public:
  UpdateAdvice(const core::Model& model, const WriteOptions& options)
      : model_(model), creates_(options.must_not_exist), blanks_(model) {}

  // Call it for each Update in turn, with its value in both forms. Returns the mask to send, whose
  // map keys are spelt as the value has them. What is invalid is left for the store to refuse.
  absl::StatusOr<std::optional<std::string>> Add(const core::Json& json, const std::string& value,
                                                 const UpdateOptions& update);

  // Prints any warnings, once the Updates have been made and have left these resources.
  void Warn(const std::vector<std::string>& results) const;

 private:
  // A mask that could mean keys which only the store has.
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
