import type { JSX } from "preact";
import { useId } from "preact/hooks";
import type { Model } from "../data/model";
import { readableModels, useSession } from "../state/session";

export function ModelSelect(props: {
  value: Model | undefined;
  allowsAll: boolean;
  onChange: (name: string) => void;
}): JSX.Element {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>Model</label>
      <select
        id={id}
        value={props.value?.name ?? ""}
        onChange={(event) => props.onChange(event.currentTarget.value)}
      >
        {props.allowsAll && <option value="">All models</option>}
        {readableModels(useSession()).map(({ name, shortName }) => (
          <option key={name} value={name}>
            {shortName}
          </option>
        ))}
      </select>
    </div>
  );
}
