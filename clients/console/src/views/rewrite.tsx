// The record of an erase, a backfill or a retime, as the log shows it.

import { base64Encode } from "@bufbuild/protobuf/wire";
import { type Rewrite, Rewrite_Kind } from "asof/v1";
import type { JSX } from "preact";
import { countOf } from "../data/numbers";
import { fromTimestamp } from "../data/time";
import { TimeText } from "../parts/text";

export function rewriteSummary({ kind, count }: Rewrite): string {
  if (kind === Rewrite_Kind.ERASE) return `${countOf(count, "update")} erased`;
  return `${countOf(count, "commit")} ${kind === Rewrite_Kind.RETIME ? "retimed" : "backfilled"}`;
}

export function RewriteDetails({ rewrite }: { rewrite: Rewrite }): JSX.Element {
  const { time, model, keepsProofs, before } = rewrite;
  return (
    <div class="open-commit">
      <p>
        The past was changed at <TimeText time={fromTimestamp(time)} />: {rewriteSummary(rewrite)}
        {model && ` in ${model}`}. Earlier checkpoints{" "}
        {keepsProofs ? "still hold" : "may no longer hold"}.
      </p>
      <p class="muted">The checkpoint just before it:</p>
      <code class="value">
        {before && [before.origin, before.size, base64Encode(before.root)].join("\n")}
      </code>
    </div>
  );
}
