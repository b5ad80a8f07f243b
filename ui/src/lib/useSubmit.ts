import { useState } from "preact/hooks";
import { errorText, sentence } from "./words";

/** Runs a small form. A refusal such as "password: too short" is shown at the field that it names. */
export function useSubmit(action: (value: (name: string) => string) => Promise<unknown>) {
  const [busy, setBusy] = useState(false);
  const [failure, setFailure] = useState<{ field?: string; text: string }>();

  async function onSubmit(event: SubmitEvent) {
    event.preventDefault();
    if (busy) return;
    const form = event.currentTarget as HTMLFormElement;
    const data = new FormData(form);
    setBusy(true);
    setFailure(undefined);
    try {
      await action((name) => String(data.get(name) ?? ""));
      form.reset();
    } catch (error) {
      const [, field = "", text = ""] = /^(\w+): (.*)/.exec(error instanceof Error ? error.message : "") ?? [];
      setFailure(data.has(field) ? { field, text: sentence(text) } : { text: errorText(error) });
    }
    setBusy(false);
  }

  return {
    onSubmit,
    busy,
    error: failure?.field ? undefined : failure?.text,
    /** The properties that tie a TextField to this form. */
    field: (name: string) => ({ name, error: failure?.field === name ? failure.text : undefined }),
  };
}
