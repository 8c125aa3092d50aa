import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { formatCount } from "../data/numbers";

/** Returns the first few of many items, and a button for more if there are any. */
export function useFirst<Item>(items: Item[], firstCount: number): [Item[], JSX.Element | false] {
  const [count, setCount] = useState(firstCount);
  const button = items.length > count && (
    <button type="button" class="link more" onClick={() => setCount(count * 4)}>
      Show more ({formatCount(items.length - count)} left)
    </button>
  );
  return [items.slice(0, count), button];
}
