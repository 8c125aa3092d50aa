import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { allColumns, type Column, columnOf } from "../../data/columns";
import type { Model } from "../../data/model";
import { parsePath } from "../../data/paths";
import { Dialog } from "../../parts/dialog";
import { Icon } from "../../parts/icon";

export function ColumnChooser(props: {
  model: Model;
  chosen: Column[];
  onChange: (names: string[]) => void;
}): JSX.Element {
  const { model, onChange } = props;
  const [isOpen, setIsOpen] = useState(false);
  const [typed, setTyped] = useState({ path: "", isWrong: false });
  const chosen = props.chosen.map(({ name }) => name);
  const own = allColumns(model);
  const all = [
    ...own,
    ...props.chosen.filter(({ name }) => !own.some((each) => each.name === name)),
  ];

  const toggle = (toggled: string): void => {
    const isKept = (name: string): boolean => chosen.includes(name) !== (name === toggled);
    onChange(all.map(({ name }) => name).filter(isKept));
  };
  const addTyped = (event: Event): void => {
    event.preventDefault();
    const column = columnOf(model, parsePath(typed.path.trim()));
    setTyped(column ? { path: "", isWrong: false } : { ...typed, isWrong: true });
    if (column && !chosen.includes(column.name)) onChange([...chosen, column.name]);
  };
  return (
    <>
      <button type="button" onClick={() => setIsOpen(true)}>
        <Icon name="columns" /> Columns
      </button>
      {isOpen && (
        <Dialog title="Columns" onClose={() => setIsOpen(false)}>
          <div class="dialog-body">
            <div class="column-list">
              {all.map(({ name, isKey }) => (
                <label key={name} class="check">
                  <input
                    type="checkbox"
                    checked={chosen.includes(name)}
                    disabled={isKey}
                    onChange={() => toggle(name)}
                  />
                  <bdi>{name}</bdi>
                </label>
              ))}
            </div>
            <form class="toolbar" onSubmit={addTyped}>
              <input
                class="spacer"
                aria-label="Path of another column"
                placeholder="A key of a map, such as labels.rack"
                value={typed.path}
                aria-invalid={typed.isWrong}
                onInput={(event) => setTyped({ path: event.currentTarget.value, isWrong: false })}
              />
              <button>Add</button>
            </form>
            {typed.isWrong && (
              <p class="problem" role="alert">
                {model.shortName} has no such path.
              </p>
            )}
          </div>
          <footer>
            <button type="button" onClick={() => onChange([])}>
              Reset
            </button>
            <button type="button" onClick={() => onChange(all.map(({ name }) => name))}>
              All
            </button>
            <button type="button" class="primary" onClick={() => setIsOpen(false)}>
              Done
            </button>
          </footer>
        </Dialog>
      )}
    </>
  );
}
