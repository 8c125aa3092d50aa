// Saves all the rows of a table, and not only its page, as CSV.

import type { MessageInitShape } from "@bufbuild/protobuf";
import { ConnectError } from "asof";
import type { GetAllRequestSchema } from "asof/v1";
import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { Column } from "../../data/columns";
import { csvHeader, csvRow } from "../../data/csv";
import type { Model } from "../../data/model";
import { countOf } from "../../data/numbers";
import { Icon } from "../../parts/icon";
import { sentenceOf } from "../../parts/states";
import { useSession } from "../../state/session";

// Each part goes into a Blob, which the browser may keep on disk, and then the page is drawn.
const PART_ROWS = 2000;

// Without it, a spreadsheet may take UTF-8 for another encoding.
const BYTE_ORDER_MARK = "\ufeff";

function save(parts: BlobPart[], name: string): void {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob(parts, { type: "text/csv" }));
  link.download = name;
  link.click();
  // The browser needs the address until it has begun to save.
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

export function Download(props: {
  model: Model;
  columns: Column[];
  selection: MessageInitShape<typeof GetAllRequestSchema>;
}): JSX.Element {
  const { model, columns, selection } = props;
  const { client, announce } = useSession();
  const [rowsDone, setRowsDone] = useState<number>();
  const running = useRef<AbortController | undefined>(undefined);
  useEffect(() => () => running.current?.abort(), []);

  const download = async (): Promise<void> => {
    running.current = new AbortController();
    const { signal } = running.current;
    setRowsDone(0);
    const parts: BlobPart[] = [BYTE_ORDER_MARK, csvHeader(columns)];
    const lines: string[] = [];
    let [count, readTime] = [0, ""];
    const onHeader = (header: Headers): void => {
      readTime = header.get("asof-time") ?? "";
    };
    try {
      for await (const { value } of client.getAll(selection, { signal, onHeader })) {
        lines.push(csvRow(columns, model.decode(value)));
        if (++count % PART_ROWS !== 0) continue;
        parts.push(new Blob([lines.splice(0).join("")]));
        setRowsDone(count);
        await new Promise((resolve) => setTimeout(resolve));
      }
      save([...parts, ...lines], `${model.shortName}-${readTime.replace(/\..*|[:Z]/g, "")}Z.csv`);
      announce(`Saved ${countOf(count, "row")}.`);
    } catch (reason) {
      if (!signal.aborted) announce(`Nothing was saved. ${sentenceOf(ConnectError.from(reason))}`);
    }
    setRowsDone(undefined);
  };

  return (
    <button
      type="button"
      onClick={() => (rowsDone === undefined ? void download() : running.current?.abort())}
    >
      <Icon name={rowsDone === undefined ? "download" : "close"} />
      {rowsDone === undefined ? "CSV" : `Cancel (${countOf(rowsDone, "row")})`}
    </button>
  );
}
