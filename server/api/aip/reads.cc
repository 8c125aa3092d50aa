#include "server/api/aip/reads.h"

#include <algorithm>
#include <utility>

#include "core/limits.h"
#include "core/merge/key_spelling.h"
#include "core/query/despite_prunes.h"
#include "core/write/batch.h"
#include "log/util/status.h"
#include "server/api/aip/named_key.h"
#include "server/service/method_table.h"

namespace asof::server::api {
namespace {

using Result = std::shared_ptr<const AipResult>;

constexpr size_t kPageSizeDefault = 100;
constexpr size_t kPageSizeMax = 1000;
// A page of several resources stays within what gRPC's clients take.
constexpr size_t kPageBytesMax = 3 << 20;

struct ReadMask {
  core::Mask parsed;
  // Its text, if it has a map key that each resource may spell in its own way.
  std::optional<std::string> in_doubt;
  Warnings* warnings = nullptr;  // Those of the call, for what is unclear about such a key.
};

absl::StatusOr<ReadMask> ReadMaskIn(const Context& context, const Request& request, Field field,
                                    const core::Model& model) {
  ASOF_ASSIGN_OR_RETURN(const std::optional<std::string> text, request.MaskIn(field));
  ReadMask mask;
  mask.warnings = &context.warnings;
  ASOF_ASSIGN_OR_RETURN(mask.parsed, core::Mask::Parse(model, text));
  if (!text) return mask;
  ASOF_ASSIGN_OR_RETURN(const core::RespeltMask respelt, core::RespellKeys(model, *text, ""));
  if (respelt.was_in_doubt) mask.in_doubt = text;
  return mask;
}

// One resource whose keys leave it unclear what the mask means does not fail a whole read.
core::Mask MaskForResource(const core::Model& model, const ReadMask& mask, std::string_view value) {
  if (!mask.in_doubt) return mask.parsed;
  const absl::StatusOr<core::RespeltMask> respelt = core::RespellKeys(model, *mask.in_doubt, value);
  mask.warnings->Add(respelt.ok() ? respelt->warning : ToStd(respelt.status().message()));
  return respelt.ok() ? core::Mask::Parse(model, respelt->text).value_or(mask.parsed) : mask.parsed;
}

std::string Shown(const AipResult& result, const ReadMask& mask, AipResult::Resource resource) {
  const core::Model& model = result.resource().model();
  const core::Mask parsed = MaskForResource(model, mask, resource.value);
  return parsed.Project(model, result.Show(std::move(resource)));
}

absl::Status BindGet(const Result& result, Method& method) {
  const core::Model* model = method.model;
  FieldBinding in(*method.request);
  const NamedKey key(in, *model);
  if (!key.is_whole()) return Invalid(in.plan().name(), " lacks the key's fields");
  const Field read_mask = in.One("read_mask", kFieldMask);
  method.rule = RuleOf("GetOne");
  method.open = [=](const Context& context, std::string_view bytes) -> absl::StatusOr<Replies> {
    ASOF_ASSIGN_OR_RETURN(const Request request, Request::Parse(in, bytes));
    ASOF_ASSIGN_OR_RETURN(const ReadMask mask, ReadMaskIn(context, request, read_mask, *model));
    ASOF_ASSIGN_OR_RETURN(AipResult::Resource found,
                          context.store.GetOne(model->name(), key.Read(request), {context.at}));
    const Time read_time = found.read_time;
    ASOF_ASSIGN_OR_RETURN(
        std::string response,
        result->Make(1, found.time, context.bounds.frame_bytes_max,
                     [&](size_t /*i*/) { return Shown(*result, mask, std::move(found)); }));
    return OneReply(read_time, std::move(response));
  };
  return absl::OkStatus();
}

absl::Status BindBatchGet(const Result& result, Method& method) {
  const core::Model* model = method.model;
  const Field name = result->resource().name();
  if (name == nullptr) return Invalid(model->name(), " is not keyed by `name`");
  FieldBinding in(*method.request);
  ASOF_ASSIGN_OR_RETURN(const Field names, Needed(in.Many("names", kString), in, "names"));
  const Field parent = in.One("parent", kString);
  const Field read_mask = in.One("read_mask", kFieldMask);
  const auto open = [=](const Context& context, std::string_view bytes) -> absl::StatusOr<Replies> {
    ASOF_ASSIGN_OR_RETURN(const Request request, Request::Parse(in, bytes));
    ASOF_ASSIGN_OR_RETURN(const ReadMask mask, ReadMaskIn(context, request, read_mask, *model));
    const std::vector<std::string> all = request.List(names);
    ASOF_RETURN_IF_ERROR(core::CheckBatchSize("names", all.size()));
    ASOF_ASSIGN_OR_RETURN(const Time at, context.store.Settle(context.at));
    const auto read = [&, shared = request.Bytes(parent)](size_t i) -> absl::StatusOr<std::string> {
      ASOF_ASSIGN_OR_RETURN(
          const core::Target target,
          core::Target::FromValue(*model, core::WithField("", name->number, all[i])));
      ASOF_RETURN_IF_ERROR(core::CheckParents("", shared, target));
      ASOF_ASSIGN_OR_RETURN(AipResult::Resource found,
                            context.store.GetOne(model->name(), target.value, {at}));
      return Shown(*result, mask, std::move(found));
    };
    ASOF_ASSIGN_OR_RETURN(std::string response,
                          result->Make(all.size(), at, context.bounds.frame_bytes_max,
                                       [&](size_t i) -> absl::StatusOr<std::optional<std::string>> {
                                         absl::StatusOr<std::string> value = read(i);
                                         if (!value.ok())
                                           return core::WithinItem("names", i, value.status());
                                         return *std::move(value);
                                       }));
    return OneReply(at, std::move(response));
  };
  method.rule = RuleOf("GetSome");
  method.open = [open](const Context& context, std::string_view bytes) {
    return core::DespitePrunes([&] { return open(context, bytes); });
  };
  return absl::OkStatus();
}

struct ListBindings {
  FieldBinding in;
  Field parent = in.One("parent", kString);
  Field read_mask = in.One("read_mask", kFieldMask);
  Field filter = in.One("filter", kString);
  Field order_by = in.One("order_by", kString);
  Field page_size = nullptr;
  Field page_token = nullptr;
  Field next_page_token = nullptr;
  Field total_size = nullptr;
};

// One page. The call's context can pause it.
class Pager {
 public:
  Pager(const ListBindings& bindings, const AipResult& result)
      : bindings_(bindings), result_(result) {}

  absl::StatusOr<Time> Start(const Context& context, const Request& request) {
    const core::Model& model = result_.resource().model();
    ASOF_ASSIGN_OR_RETURN(mask_, ReadMaskIn(context, request, bindings_.read_mask, model));
    const auto size = static_cast<int64_t>(request.Number(bindings_.page_size));
    if (size < 0) return Invalid("page_size cannot be negative");
    room_ = size == 0 ? kPageSizeDefault : std::min(static_cast<size_t>(size), kPageSizeMax);
    bytes_max_ = context.bounds.frame_bytes_max;
    context_ = &context.store.context();

    core::PageRequest page{.query = {.parent = request.Bytes(bindings_.parent),
                                     .where = request.Bytes(bindings_.filter),
                                     .where_name = "filter"},
                           .order_by = request.Bytes(bindings_.order_by),
                           .at = context.at,
                           .token = request.Bytes(bindings_.page_token),
                           .size = bindings_.page_token != nullptr ? room_ : UINT64_MAX,
                           .counts = bindings_.total_size != nullptr};
    if (result_.shown_time() != nullptr && !(page.query.where.empty() && page.order_by.empty()))
      page.query.time_field = result_.shown_time()->number;
    ASOF_ASSIGN_OR_RETURN(reader_, context.store.StartPage(model, std::move(page)));
    return reader_->token().at;
  }

  absl::StatusOr<std::string> Finish() {
    while (true) {
      ASOF_ASSIGN_OR_RETURN(std::optional<AipResult::Resource> resource, reader_->Next());
      if (!resource) break;
      const std::string value = Shown(result_, mask_, *std::move(resource));
      if (bindings_.page_token == nullptr) {
        ASOF_RETURN_IF_ERROR(core::CheckResultBytes(page_.size() + value.size(), bytes_max_));
      } else if (room_-- == 0 ||
                 (page_.size() > 0 && page_.size() + value.size() > kPageBytesMax)) {
        page_.Add(bindings_.next_page_token, reader_->TokenText());
        break;
      }
      page_.Add(result_.list(), value);
      ASOF_RETURN_IF_ERROR(context_->Check());
    }
    return page_.AddNumber(bindings_.total_size, reader_->token().total).Finish();
  }

  size_t held_bytes() const { return page_.size() + reader_->held_bytes(); }

 private:
  const ListBindings& bindings_;
  const AipResult& result_;
  const core::CallContext* context_ = nullptr;
  ReadMask mask_;
  size_t room_ = 0;
  size_t bytes_max_ = 0;
  std::unique_ptr<core::PageReader> reader_;
  Response page_;
};

absl::Status BindList(const Result& result, Method& method) {
  ListBindings bindings{FieldBinding(*method.request)};
  FieldBinding out(*method.response);
  bindings.total_size = out.One("total_size", kNumber);
  bindings.next_page_token = out.One("next_page_token", kString);
  if (bindings.next_page_token != nullptr)
    bindings.page_token = bindings.in.One("page_token", kString);
  if (bindings.page_token != nullptr) bindings.page_size = bindings.in.One("page_size", kNumber);
  method.rule = RuleOf("GetAll");
  method.open = [bindings, result](const Context& context,
                                   std::string_view bytes) -> absl::StatusOr<Replies> {
    ASOF_ASSIGN_OR_RETURN(const Request request, Request::Parse(bindings.in, bytes));
    const auto pager = std::make_shared<Pager>(bindings, *result);
    ASOF_ASSIGN_OR_RETURN(const Time at, pager->Start(context, request));
    return Replies{at,
                   [pager](std::string& message) -> absl::StatusOr<Step> {
                     ASOF_ASSIGN_OR_RETURN(message, pager->Finish());
                     return Step::kItem;
                   },
                   [pager] { return pager->held_bytes(); }};
  };
  return absl::OkStatus();
}

}  // namespace

absl::Status BindAipRead(AipName name, const std::shared_ptr<const AipResult>& result,
                         Method& method) {
  if (name.verb == Verb::kList) return BindList(result, method);
  return name.is_batch ? BindBatchGet(result, method) : BindGet(result, method);
}

}  // namespace asof::server::api
