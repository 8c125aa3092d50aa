#include "server/api/aip/list.h"

#include <algorithm>
#include <utility>

#include "core/limits.h"
#include "log/util/status.h"
#include "server/api/aip/list_query.h"
#include "server/api/aip/read_mask.h"
#include "server/api/aip/request_fields.h"
#include "server/service/method_table.h"

namespace asof::server::api {
namespace {

constexpr size_t kPageSizeDefault = 100;
constexpr size_t kPageSizeMax = 1000;
// A page of several resources stays within what gRPC's clients take.
constexpr size_t kPageBytesMax = 3 << 20;

struct ListBindings {
  static absl::StatusOr<ListBindings> Of(AipName name, const AipResult& result,
                                         const Method& method) {
    ListBindings bindings{FieldBinding(*method.request)};
    FieldBinding& in = bindings.in;
    if (name.is_of_revisions) {
      bindings.parent = in.One("parent", kString);
      if (!bindings.key.emplace(in, result).is_whole() && bindings.parent == nullptr)
        return Invalid(in.plan().name(), " has no `name` or `parent`");
    } else {
      bindings.parent = ParentIn(in, result, Verb::kList);
    }
    // The other fields have defaults, even where an API marks them.
    if (result.resource().strict()) in.RequireMarked();

    if (!result.has_revision_messages()) bindings.read_mask = in.One("read_mask", kFieldMask);
    if (!name.is_of_revisions) {
      bindings.filter = in.One("filter", kString);
      bindings.order_by = in.One("order_by", kString);
    }
    if (result.resource().strict()) {
      bindings.show_deleted = in.One("show_deleted", kBool);
    } else {
      in.Explain("show_deleted", kNeedsStrict);
    }
    FieldBinding out(*method.response);
    bindings.total_size = out.One("total_size", kNumber);
    bindings.next_page_token = out.One("next_page_token", kString);
    if (bindings.next_page_token != nullptr) bindings.page_token = in.One("page_token", kString);
    if (bindings.page_token != nullptr) bindings.page_size = in.One("page_size", kNumber);
    return bindings;
  }

  FieldBinding in;
  std::optional<NamedKey> key = {};  // Set only for a list of revisions.
  Field parent = nullptr;
  Field read_mask = nullptr;
  Field filter = nullptr;
  Field order_by = nullptr;
  Field show_deleted = nullptr;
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
    ASOF_ASSIGN_OR_RETURN(mask_, ReadMask::In(context, request, bindings_.read_mask, model));
    const auto size = static_cast<int64_t>(request.Number(bindings_.page_size));
    if (size < 0) return Invalid("page_size cannot be negative");
    room_ = size == 0 ? kPageSizeDefault : std::min(static_cast<size_t>(size), kPageSizeMax);
    bytes_max_ = context.bounds.frame_bytes_max;
    context_ = &context.store.context();

    core::PageRequest page{.query = {},
                           .at = context.at,
                           .token = request.Bytes(bindings_.page_token),
                           .size = bindings_.page_token != nullptr ? room_ : UINT64_MAX,
                           .counts = bindings_.total_size != nullptr};
    ASOF_RETURN_IF_ERROR(bindings_.key ? StartOfRevisions(context, request, page)
                                       : StartOfResources(context, request, std::move(page)));
    return reader_->token().at;
  }

  absl::StatusOr<std::string> Finish() {
    while (true) {
      ASOF_ASSIGN_OR_RETURN(std::optional<AipResult::Resource> resource, reader_->Next());
      if (!resource) break;
      if (bindings_.key && !result_.has_revision_messages()) {
        const ResourceNames& names = result_.resource().names();
        resource->value = names.With(
            resource->value, Cat(names.In(resource->value), "@", RevisionId(resource->time)));
      }
      const std::string value = mask_.Show(result_, *std::move(resource));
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
  absl::Status StartOfResources(const Context& context, const Request& request,
                                core::PageRequest page) {
    const AipResource& resource = result_.resource();
    const std::optional<std::string> parent =
        bindings_.parent != nullptr ? std::optional(request.Bytes(bindings_.parent)) : std::nullopt;
    ASOF_ASSIGN_OR_RETURN(
        page.query,
        ListQuery(resource, parent, request.Number(bindings_.show_deleted) != 0, context.warnings));
    page.query.where = request.Bytes(bindings_.filter);
    page.order_by = request.Bytes(bindings_.order_by);
    if (result_.shown_time() != nullptr && !(page.query.where.empty() && page.order_by.empty()))
      page.query.time_field = result_.shown_time()->number;
    ASOF_ASSIGN_OR_RETURN(reader_, context.store.StartPage(resource.model(), std::move(page)));
    return absl::OkStatus();
  }

  absl::Status StartOfRevisions(const Context& context, const Request& request,
                                const core::PageRequest& page) {
    const AipResource& resource = result_.resource();
    const ResourceNames& names = resource.names();
    std::string key = bindings_.parent != nullptr ? names.With("", request.Bytes(bindings_.parent))
                                                  : bindings_.key->Read(request);
    const std::string name(names.In(key));
    if (Cat(name, "/").find("/-/") != std::string::npos)
      return Invalid("revisions are listed for one resource, whose name cannot have a `-`");
    if (resource.strict()) ASOF_RETURN_IF_ERROR(names.Check(name));
    ASOF_ASSIGN_OR_RETURN(reader_,
                          StartRevisions(context.store, resource.model(), std::move(key), page));
    return absl::OkStatus();
  }

  const ListBindings& bindings_;
  const AipResult& result_;
  const core::CallContext* context_ = nullptr;
  ReadMask mask_;
  size_t room_ = 0;
  size_t bytes_max_ = 0;
  std::unique_ptr<core::PageReader> reader_;
  Response page_;
};

}  // namespace

absl::Status BindAipList(AipName name, const std::shared_ptr<const AipResult>& result,
                         Method& method) {
  ASOF_ASSIGN_OR_RETURN(const ListBindings bindings, ListBindings::Of(name, *result, method));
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

}  // namespace asof::server::api
