import type { ComponentChildren } from "preact";
import { link } from "../api/live";
import type { Load } from "../lib/useLoad";
import { Button } from "./Button";
import { Loading } from "./Loading";
import { Note } from "./Note";

/** Shows data once it is there, and until then why it is not. */
export function Loaded<T>({ from, children }: { from: Load<T>; children: (data: T) => ComponentChildren }) {
  const { data, error, reload } = from;
  return (
    <>
      {error && (data === undefined || link.value === "up") && (
        <Note tone="bad">
          <div class="row spread">
            {error} <Button onClick={reload}>Try again</Button>
          </div>
        </Note>
      )}
      {data === undefined ? !error && <Loading /> : children(data)}
    </>
  );
}
