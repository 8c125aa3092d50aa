// The conversions of v1_convert.h for plans, the log, activity and tags.
#ifndef ASOF_SERVER_PROTOCOL_V1_CONVERT_HISTORY_H_
#define ASOF_SERVER_PROTOCOL_V1_CONVERT_HISTORY_H_

#include <vector>

#include "asof/log.h"
#include "asof/plans.h"
#include "server/protocol/v1_convert.h"

namespace asof::server {

using PlanInV1 = google::protobuf::RepeatedPtrField<v1::PlannedWrite>;

// Whether a request must be able to hold all of one large commit.
inline bool CarriesPlan(const google::protobuf::Descriptor& request) {
  return &request == v1::CommitPlanRequest::descriptor();
}

void ToV1(const std::vector<PlannedWrite>& plan, v1::CommitPlanRequest& out);
std::vector<PlannedWrite> FromV1(PlanInV1& plan);

SyncOptions OptionsIn(const v1::SyncRequest& request);

void ToV1(const UndoOptions& options, v1::UndoRequest& out);
UndoOptions OptionsIn(const v1::UndoRequest& request);

void ToV1(const LogOptions& options, v1::LogRequest& out);
LogOptions OptionsIn(const v1::LogRequest& request);

void ToV1(const ActivityOptions& options, v1::GetActivityRequest& out);
ActivityOptions OptionsIn(const v1::GetActivityRequest& request);

void ToV1(Applied applied, v1::Applied& out);
Applied FromV1(v1::Applied& applied);

void ToV1(LoggedCommit commit, v1::LoggedCommit& out);
LoggedCommit FromV1(v1::LoggedCommit& commit);

void ToV1(const std::vector<Period>& periods, v1::Activity& out);
std::vector<Period> FromV1(const v1::Activity& activity);

void ToV1(const Tag& tag, v1::Tag& out);
Tag FromV1(const v1::Tag& tag);

void ToV1(const std::vector<Tag>& tags, v1::Tags& out);
std::vector<Tag> FromV1(const v1::Tags& tags);

}  // namespace asof::server

#endif  // ASOF_SERVER_PROTOCOL_V1_CONVERT_HISTORY_H_
