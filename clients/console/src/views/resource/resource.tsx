// One resource: its timeline, and tabs for its fields, versions, differences and plots.

import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { Model } from "../../data/model";
import type { Time } from "../../data/time";
import { Heading } from "../../parts/heading";
import { Icon } from "../../parts/icon";
import { Timeline } from "../../parts/timeline";
import { versionActivity } from "../../state/activity";
import { modelRoute, resourceRoute } from "../../state/route";
import { BadAddress, mayWrite, timeIn, useSession } from "../../state/session";
import { useShortcuts } from "../../state/shortcuts";
import { EditDialog } from "../../writes/edit";
import { leftEdits } from "../../writes/pending_edit";
import { RevertDialog } from "../../writes/revert";
import { DifferenceTab } from "./difference";
import { FieldsTab } from "./fields";
import { PlotTab } from "./plot";
import { subjectOf } from "./subject";
import { VersionsTab } from "./versions";

const TABS = new Map([
  ["", "Fields"],
  ["versions", "Versions"],
  ["difference", "Difference"],
  ["plot", "Plot"],
]);

export function ResourceView({ model }: { model: Model }): JSX.Element {
  const session = useSession();
  const { route } = session;
  const key = route.getAll("key");
  const subject = useMemo(() => subjectOf(model, key), [model]);
  const at = timeIn(session, "at");
  const tab = route.get("tab");
  if (!TABS.has(tab)) throw new BadAddress(`There is no tab "${tab}".`);

  const [isEditing, setIsEditing] = useState(leftEdits.has(subject.id));
  const [revertTo, setRevertTo] = useState<Time>();
  const mayEdit = mayWrite(session) && at === undefined;
  useShortcuts({ e: mayEdit ? () => setIsEditing(true) : undefined });

  const kept = { at: route.get("at"), zoom: route.get("zoom") };
  return (
    <>
      <Heading
        title={subject.label}
        above={
          <a class="above" href={modelRoute(model, { at: kept.at }).href}>
            <Icon name="left" /> {model.shortName}
          </a>
        }
      >
        {mayWrite(session) && at !== undefined && (
          <button type="button" onClick={() => setRevertTo(at)}>
            <Icon name="undo" /> Revert to this
          </button>
        )}
        {mayEdit && (
          <button type="button" class="primary" onClick={() => setIsEditing(true)}>
            <Icon name="edit" /> Edit
          </button>
        )}
      </Heading>
      <Timeline activity={versionActivity(model, subject.named.key, subject.id)} />
      <section class="card">
        <nav class="tabs" aria-label="Resource">
          {[...TABS].map(([name, label]) => (
            <a
              key={name}
              href={resourceRoute(model, key, { ...kept, tab: name }).href}
              aria-current={name === tab ? "page" : undefined}
            >
              {label}
            </a>
          ))}
        </nav>
        {tab === "" && <FieldsTab subject={subject} at={at} />}
        {tab === "versions" && <VersionsTab subject={subject} at={at} onRevert={setRevertTo} />}
        {tab === "difference" && <DifferenceTab subject={subject} at={at} />}
        {tab === "plot" && <PlotTab subject={subject} at={at} />}
      </section>
      {isEditing && <EditDialog subject={subject} onClose={() => setIsEditing(false)} />}
      {revertTo !== undefined && (
        <RevertDialog subject={subject} to={revertTo} onClose={() => setRevertTo(undefined)} />
      )}
    </>
  );
}
