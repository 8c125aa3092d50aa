// Finding the models that an AIP-style method may be about, and what it would do to each.
#ifndef ASOF_SERVER_API_AIP_MODEL_FINDER_H_
#define ASOF_SERVER_API_AIP_MODEL_FINDER_H_

#include <map>
#include <string>
#include <vector>

#include "core/schema/schema.h"
#include "server/api/aip/declarations.h"
#include "server/api/aip/result.h"

namespace asof::server::api {

struct Candidate {
  const core::Model* model;
  AipName name;
};

// Each function gives the likeliest first. Whether a method's messages fit is for its binding to
// say.
class ModelFinder {
 public:
  // Both must outlive it.
  ModelFinder(const core::Schema& schema, const Declarations& declarations);

  // For a name such as GetBook or ListBooks. The error says why there is none. With
  // `generated_for`, the method is of a service that was generated for that model.
  absl::StatusOr<std::vector<Candidate>> ByName(const pb::MethodDescriptor& rpc,
                                                const core::Model* generated_for) const;
  // For GetBookRevision, ListBookRevisions, RollbackBook and CommitBook.
  std::vector<Candidate> OfRevisions(const pb::MethodDescriptor& rpc) const;
  // Among the models that have google.api.resource: those whose names the method's routes reach,
  // and then those whose type its name shortens, as GetBucket does LogBucket.
  std::vector<Candidate> ByType(const pb::MethodDescriptor& rpc) const;

 private:
  using Models = std::multimap<std::string, const core::Model*>;

  static std::vector<Candidate> Nearest(const Models& models, const std::string& key,
                                        const pb::MethodDescriptor& rpc, AipName name);

  const Declarations& declarations_;
  Models by_singular_;
  Models by_plural_;
  Models by_shape_;
  // These two have the kind in each model's type, and the last words of its name.
  Models by_short_singular_;
  Models by_short_plural_;
};

}  // namespace asof::server::api

#endif  // ASOF_SERVER_API_AIP_MODEL_FINDER_H_
