// The conversions of v1_convert.h for checkpoints, proofs and the records of rewrites.
#ifndef ASOF_SERVER_PROTOCOL_V1_CONVERT_PROOFS_H_
#define ASOF_SERVER_PROTOCOL_V1_CONVERT_PROOFS_H_

#include "asof/proofs.h"
#include "server/protocol/v1_convert.h"

namespace asof::server {

void ToV1(const CheckpointOptions& options, v1::GetCheckpointRequest& out);
CheckpointOptions OptionsIn(const v1::GetCheckpointRequest& request);

void ToV1(const ProveOptions& options, v1::ProveRequest& out);
ProveOptions OptionsIn(const v1::ProveRequest& request);

void ToV1(const Checkpoint& checkpoint, v1::Checkpoint& out);
Checkpoint FromV1(const v1::Checkpoint& checkpoint);

void ToV1(const Rewrite& rewrite, v1::Rewrite& out);
Rewrite FromV1(const v1::Rewrite& rewrite);

void ToV1(const Checkpointed& checkpointed, v1::Checkpointed& out);
Checkpointed FromV1(const v1::Checkpointed& checkpointed);

void ToV1(Proof proof, v1::Proof& out);
Proof FromV1(v1::Proof& proof);

}  // namespace asof::server

#endif  // ASOF_SERVER_PROTOCOL_V1_CONVERT_PROOFS_H_
