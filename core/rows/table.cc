#include "core/rows/table.h"

#include <algorithm>
#include <optional>
#include <set>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "core/rows/cell_text.h"
#include "core/rows/columns.h"
#include "core/text/utf8.h"

namespace asof::core {
namespace {

constexpr size_t kSampleBytes = 1 << 20;
constexpr size_t kTitleRowsMax = 20;
constexpr size_t kWarningsMax = 5;

struct TableHeader {
  Dialect dialect;
  std::vector<std::string> names;
  size_t line = 0;
  // How many of its cells the sink expects, and how many are not empty.
  std::pair<size_t, size_t> score;
};

// Visits the rows of the start of a file, which may end in the middle of one.
void VisitSample(std::string_view sample, bool is_whole, Dialect dialect,
                 const CsvParser::Visit& visit) {
  CsvParser parser(dialect, visit);
  if (parser.Feed(sample).ok() && is_whole) parser.Finish().IgnoreError();
}

std::string DelimitersToTry(std::string_view sample, const FileOptions& options) {
  constexpr std::string_view kHint = "sep=";  // Excel reads and writes this on a first line.
  if (options.delimiter) return std::string(1, *options.delimiter);
  if (options.format == FileFormat::kTsv) return "\t";
  if (sample.starts_with(kHint) && sample.find('\n') == kHint.size() + 1)
    return std::string(sample.substr(kHint.size(), 1));
  return ",;\t|";
}

TableHeader HeaderOf(RowSink& sink, Dialect dialect, Cells cells, size_t line) {
  TableHeader header{dialect, {}, line, {}};
  std::set<std::string> expected;
  for (const std::string& cell : cells) {
    const std::string& name = header.names.emplace_back(
        WithoutApostrophe(ToStd(absl::StripAsciiWhitespace(cell)), false));
    if (name.empty()) continue;
    if (sink.Expects(name)) expected.insert(LooseName(name));
    ++header.score.second;
  }
  header.score.first = expected.size();
  return header;
}

TableHeader FindHeader(RowSink& sink, std::string_view sample, bool is_whole,
                       const FileOptions& options) {
  TableHeader best;
  for (const char delimiter : DelimitersToTry(sample, options)) {
    size_t rows = 0;
    const Dialect dialect{delimiter, true, !options.no_quotes};
    VisitSample(sample, is_whole, dialect, [&](Cells cells, size_t line) {
      TableHeader header = HeaderOf(sink, dialect, cells, line);
      // If no row has an expected column, the first is taken, for the error to be about.
      if (header.score > best.score && (header.score.first > 0 || rows == 0))
        best = std::move(header);
      return ++rows > kTitleRowsMax ? absl::CancelledError() : absl::OkStatus();
    });
  }
  // Spaces belong to their cells, unless the header shows that the file is laid out with them.
  VisitSample(sample, is_whole, {best.dialect.delimiter, false, !options.no_quotes},
              [&](Cells cells, size_t line) {
                if (line < best.line) return absl::OkStatus();
                best.dialect.trims = std::ranges::any_of(cells, [](const std::string& cell) {
                  return cell.starts_with(' ') || cell.ends_with(' ');
                });
                return absl::CancelledError();
              });
  return best;
}

// Files that were joined have the header again where each began.
bool RepeatsHeader(const TableHeader& header, Cells cells) {
  return header.score.second > 1 &&
         std::ranges::equal(cells, header.names, [](const std::string& a, const std::string& b) {
           return absl::EqualsIgnoreCase(a, b);
         });
}

// Text that was copied from Markdown ends in a fence, and a file from DOS in a Ctrl-Z.
bool IsEndMark(Cells cells) {
  return cells.size() == 1 && (cells.front() == "```" || cells.front() == "\x1a");
}

size_t FilledCount(Cells cells) {
  return cells.size() - static_cast<size_t>(std::ranges::count(cells, ""));
}

// Says why a row may not be one. A resource can be called Total too, so such a row is still read.
std::string_view DoubtAbout(const TableHeader& header, Cells cells) {
  const auto first = std::ranges::find_if_not(cells, &std::string::empty);
  if (first != cells.end() && first->size() < sizeof("Grand totals:")) {
    const std::string word = LooseName(*first);
    if ((word == "total" || word == "totals" || word == "grandtotal" || word == "sum") &&
        FilledCount(cells) < header.score.second)
      return "looks like a row of totals";
  }
  // A key alone is a short row like any other, and seldom has these marks.
  if (cells.size() == 1 && header.score.second > 1 &&
      cells.front().find_first_of(" #,;|\t") != std::string::npos)
    return "has only one cell, as a note or a footer does";
  return {};
}

absl::Status CheckNothingPastHeader(const TableHeader& header, Cells cells) {
  for (size_t i = 0; i < cells.size(); ++i) {
    if ((i < header.names.size() && !header.names[i].empty()) ||
        absl::StripAsciiWhitespace(cells[i]).empty())
      continue;
    return Invalid(
        "cell ", i + 1, ", ", Quoted(cells[i]), ", has no column in the header: put ",
        "text that has the delimiter in quotes, or drop such cells with --ignore-unknown");
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status ReadTable(RowSink& sink, Input& input, const FileOptions& options) {
  ASOF_ASSIGN_OR_RETURN(const std::string_view sample, input.Peek(kSampleBytes));
  const bool is_whole = sample.size() < kSampleBytes;
  const TableHeader header = FindHeader(sink, sample, is_whole, options);
  const auto under_header = [&](Cells cells) {
    return cells.first(std::min(cells.size(), header.names.size()));
  };
  if (header.line > 0)
    ASOF_RETURN_IF_ERROR(
        AtLine(header.line, sink.TakeHeader(header.names, header.dialect.delimiter)));
  VisitSample(sample, is_whole, header.dialect, [&](Cells cells, size_t line) {
    if (line > header.line) sink.Preview(under_header(cells));
    return absl::OkStatus();
  });
  size_t warnings = 0;
  const auto warn = [&](size_t line, std::string_view what) {
    if (options.on_warning && ++warnings <= kWarningsMax)
      options.on_warning(Cat("line ", line, " ", what));
  };
  CsvParser parser(header.dialect, [&](Cells cells, size_t line) {
    if (header.line == 0)
      return AtLine(line, Invalid("no header ends within the first ", kSampleBytes, " bytes"));
    if (line < header.line && FilledCount(cells) >= std::max<size_t>(header.score.second, 2))
      warn(line, "is passed over as a title, though it is as wide as the header below it");
    if (line <= header.line || RepeatsHeader(header, cells) || IsEndMark(cells))
      return absl::OkStatus();
    if (cells.front().starts_with("<<<<<<< "))
      return AtLine(line, Invalid("the file has a merge conflict that was not resolved"));
    if (const std::string_view doubt = DoubtAbout(header, cells); !doubt.empty())
      warn(line, Cat(doubt, ", but is read like any other"));
    if (!options.ignore_unknown)
      ASOF_RETURN_IF_ERROR(AtLine(line, CheckNothingPastHeader(header, cells)));
    return sink.TakeRow(under_header(cells), line);
  });
  ASOF_RETURN_IF_ERROR(input.ReadText([&](std::string_view text) { return parser.Feed(text); }));
  return parser.Finish();
}

}  // namespace asof::core
