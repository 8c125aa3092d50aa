#include "core/rows/csv_parser.h"

#include <csv.h>

#include <algorithm>
#include <utility>

#include "core/json/json.h"
#include "core/limits.h"
#include "core/text/line.h"

namespace asof::core {
namespace {

// An empty line ends a row too, so that the next row's first line is known.
constexpr unsigned char kLenientCsv = CSV_REPALL_NL;
constexpr unsigned char kStrictCsv = kLenientCsv | CSV_STRICT | CSV_STRICT_FINI;

constexpr std::string_view kNoQuotesAdvice = "; or, if all quotes are text, give --no-quotes";

}  // namespace

CsvParser::CsvParser(Dialect dialect, Visit visit)
    : parser_(std::make_unique<csv_parser>()), visit_(std::move(visit)) {
  csv_init(parser_.get(), kStrictCsv);
  csv_set_delim(parser_.get(), static_cast<unsigned char>(dialect.delimiter));
  if (!dialect.has_quotes) csv_set_quote(parser_.get(), '\0');  // No text has that.
  csv_set_blk_size(parser_.get(), 64 << 10);
  csv_set_space_func(
      parser_.get(), dialect.trims ? [](unsigned char c) { return c == ' ' ? 1 : 0; }
                                   : [](unsigned char /*c*/) { return 0; });
}

CsvParser::~CsvParser() { csv_free(parser_.get()); }

void CsvParser::OnCell(void* text, size_t size, void* self) {
  auto& parser = *static_cast<CsvParser*>(self);
  if (parser.count_ == kCellsMax) {
    parser.status_.Update(AtLine(
        parser.row_line_, Invalid("the row has more than the limit of ", kCellsMax, " cells")));
    return;
  }
  if (parser.count_ == parser.cells_.size()) parser.cells_.emplace_back();
  parser.cells_[parser.count_++].assign(std::string_view(static_cast<const char*>(text), size));
}

void CsvParser::OnRowEnd(int /*terminator*/, void* self) {
  auto& parser = *static_cast<CsvParser*>(self);
  const Cells cells(parser.cells_.data(), std::exchange(parser.count_, 0));
  const bool is_blank = std::ranges::all_of(cells, [](const std::string& cell) {
    return cell.find_first_not_of(" \t") == std::string::npos;
  });
  if (!is_blank && parser.status_.ok()) parser.status_ = parser.visit_(cells, parser.row_line_);
  parser.row_line_ = parser.line_ + 1;
  parser.row_bytes_ = 0;
}

size_t CsvParser::Parse(std::string_view text) {
  return csv_parse(parser_.get(), text.data(), text.size(), OnCell, OnRowEnd, this);
}

absl::Status CsvParser::FeedWithinLine(std::string_view text) {
  row_bytes_ += text.size();
  // A cell may be base64 or JSON, which are longer than what they stand for.
  if (row_bytes_ > 2 * kRequestLimit.bytes)
    return AtLine(row_line_,
                  Within("the row may have a quote that is not closed", FarOverRequestLimit()));
  for (text.remove_prefix(Parse(text)); !text.empty(); text.remove_prefix(Parse(text))) {
    if (parser_->quoted != 0 || text.front() != '"') {
      return AtLine(row_line_,
                    Invalid("a quoted cell goes on after a quote, on line ", line_,
                            ": close it, and write a quote within it as two", kNoQuotesAdvice));
    }
    // A quote within a cell that is not in quotes, as in 3.5" disk, can only be text.
    csv_set_opts(parser_.get(), kLenientCsv);
    text.remove_prefix(Parse(text.substr(0, 1)));
    csv_set_opts(parser_.get(), kStrictCsv);
  }
  return status_;
}

// libcsv does not count lines, so it is fed one at a time.
absl::Status CsvParser::Feed(std::string_view text) {
  while (!text.empty()) {
    const std::string_view piece = FirstLineOf(text);
    text.remove_prefix(piece.size());
    ASOF_RETURN_IF_ERROR(FeedWithinLine(piece));
    if (piece.ends_with('\n')) ++line_;
  }
  return absl::OkStatus();
}

absl::Status CsvParser::Finish() {
  if (csv_fini(parser_.get(), OnCell, OnRowEnd, this) == 0) return status_;
  return AtLine(row_line_, Invalid("a quote is not closed before the file ends", kNoQuotesAdvice));
}

void AppendCsvCell(std::string_view text, std::string& out) {
  if (text.find_first_of(",;|\t\"\r\n") == std::string_view::npos && !text.starts_with(' ') &&
      !text.ends_with(' ')) {
    out += text;
    return;
  }
  const size_t start = out.size();
  out.resize(start + csv_write(nullptr, 0, text.data(), text.size()));
  csv_write(&out[start], out.size() - start, text.data(), text.size());
}

}  // namespace asof::core
