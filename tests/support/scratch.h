// Temporary files.
#ifndef ASOF_TESTS_SUPPORT_SCRATCH_H_
#define ASOF_TESTS_SUPPORT_SCRATCH_H_

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <random>
#include <stdexcept>
#include <string>
#include <string_view>

namespace asof::test {

// A new directory, which goes when this does.
class Scratch {
 public:
  Scratch() {
    std::string name = std::filesystem::temp_directory_path() / "asof-XXXXXX";
    if (mkdtemp(name.data()) == nullptr) throw std::runtime_error("cannot make " + name);
    path_ = name;
  }
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
  }

  const std::filesystem::path& path() const { return path_; }
  std::filesystem::path operator/(std::string_view name) const { return path_ / name; }

 private:
  std::filesystem::path path_;
};

inline std::string ReadFile(const std::filesystem::path& path) {
  std::ifstream file(path, std::ios::binary);
  if (!file) throw std::runtime_error("cannot read " + path.string());
  return {std::istreambuf_iterator<char>(file), {}};
}

inline void WriteFile(const std::filesystem::path& path, std::string_view bytes) {
  std::filesystem::create_directories(path.parent_path());
  std::ofstream(path, std::ios::binary) << bytes;
}

// Letters that hardly compress, the same at each call.
inline std::string Noise(size_t size) {
  std::minstd_rand random(1);
  std::string text(size, ' ');
  for (char& letter : text) letter = static_cast<char>('(' + random() % ('\\' - '('));
  return text;
}

// Changes one letter of `text`, wherever the file has it.
inline void Damage(const std::filesystem::path& path, const std::string& text) {
  std::string bytes = ReadFile(path);
  if (bytes.find(text) == std::string::npos) throw std::runtime_error("there is no " + text);
  for (size_t at = 0; (at = bytes.find(text, at)) != std::string::npos;) bytes[at] ^= 1;
  WriteFile(path, bytes);
}

}  // namespace asof::test

#endif  // ASOF_TESTS_SUPPORT_SCRATCH_H_
