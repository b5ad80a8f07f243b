import type { FunctionComponent } from "preact";
import { useState } from "preact/hooks";
import type { Event } from "../../api/schema";
import { useLoad } from "../../lib/useLoad";
import { Button } from "../../parts/Button";
import { Empty } from "../../parts/Empty";
import { Loaded } from "../../parts/Loaded";

interface Props<T> {
  /** Changes whenever load would give something else. */
  query: string;
  filtered: boolean;
  noun: string;
  on: Event["kind"][];
  load: (before?: number) => Promise<{ items: T[]; next?: number }>;
  Row: FunctionComponent<{ record: T }>;
}

/** A list of records, a page at a time. The latest page is live. */
export function Records<T extends { id: number }>({ query, filtered, noun, on, load, Row }: Props<T>) {
  const [turned, setTurned] = useState({ query, cursors: [] as number[] });
  const cursors = turned.query === query ? turned.cursors : [];
  const page = useLoad(() => load(cursors.at(-1)), { key: query + cursors.join(), on });
  function turn(next: number[]) {
    setTurned({ query, cursors: next });
    scrollTo(0, 0);
  }
  return (
    <Loaded from={page}>
      {({ items, next }) => (
        <>
          {items.length === 0 && (
            <Empty icon={filtered ? "search" : "clock"} title={filtered ? `No ${noun} match` : `No ${noun} yet`}>
              {filtered ? "Try fewer filters, or a longer period." : "They are kept here as they happen."}
            </Empty>
          )}
          <ul class="records" aria-label={noun}>
            {items.map((record) => (
              <li key={record.id}>
                <Row record={record} />
              </li>
            ))}
          </ul>
          {(next || cursors.length > 0) && (
            <div class="row spread">
              <Button disabled={cursors.length === 0} onClick={() => turn(cursors.slice(0, -1))}>
                Newer
              </Button>
              <span class="hint">Page {cursors.length + 1}</span>
              <Button disabled={!next} onClick={() => turn([...cursors, next ?? 0])}>
                Older
              </Button>
            </div>
          )}
        </>
      )}
    </Loaded>
  );
}
