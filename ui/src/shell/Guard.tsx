import type { ComponentChildren } from "preact";
import { useErrorBoundary } from "preact/hooks";
import { errorText } from "../lib/words";
import { Button } from "../parts/Button";
import { Note } from "../parts/Note";

/** Keeps a fault in one page from taking the emergency banner and the navigation with it. */
export function Guard({ children }: { children: ComponentChildren }) {
  const [error, reset] = useErrorBoundary(reportError);
  if (!error) return children;
  return (
    <Note tone="bad">
      <div class="row spread">
        This page could not be shown; the appliance is not affected. {errorText(error)}
        <Button onClick={reset}>Try again</Button>
      </div>
    </Note>
  );
}
