// The form of a resource's name, such as shelves/{shelf}/books/{book}, or shelves/*/books/* as a
// route has it.
#ifndef ASOF_SERVER_API_AIP_NAME_PATTERN_H_
#define ASOF_SERVER_API_AIP_NAME_PATTERN_H_

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace asof::server::api {

// Whether `-` may stand for any id, as it does in the parent of a List.
enum class Wildcards : bool { kRefused, kAllowed };

class NamePattern {
 public:
  // The empty pattern is that of the parent of a top-level resource. Only the empty name fits it.
  explicit NamePattern(std::string_view text = {});

  static bool IsId(std::string_view id);
  // A full name starts with its service, as in //library.example.com/shelves/1.
  static std::string_view WithoutService(std::string_view name);
  // Whether the text could be the name of a resource of some pattern.
  static bool IsName(std::string_view text);

  bool empty() const { return segments_.empty(); }
  size_t size() const { return segments_.size(); }
  std::string Text() const;
  // The text with a `*` for each variable, so that patterns can be compared.
  std::string Shape() const;
  // The name of the last variable: "book".
  std::string IdName() const;

  // Whether it ends in a literal, as users/{user}/settings does.
  bool IsSingleton() const;
  NamePattern Parent() const;
  // Whether its names are under those of `ancestor`, at any depth.
  bool IsUnder(const NamePattern& ancestor) const;

  bool Fits(std::string_view name, Wildcards wildcards = Wildcards::kRefused) const;
  // Returns `name` with the literals that the pattern has after it, if it then fits. Some APIs
  // leave those out of a parent.
  std::optional<std::string> Complete(std::string_view name, Wildcards wildcards) const;
  // Returns the start of `name` that has as many segments as the pattern, if that fits.
  std::optional<std::string> StartOf(std::string_view name) const;
  // `parent` must fit Parent(). A singleton's name has no id.
  std::string NameUnder(std::string_view parent, std::string_view id) const;

 private:
  std::vector<std::string> segments_;
};

// "a/{a} or b/{b}", for messages.
std::string PatternsText(const std::vector<NamePattern>& patterns);

}  // namespace asof::server::api

#endif  // ASOF_SERVER_API_AIP_NAME_PATTERN_H_
