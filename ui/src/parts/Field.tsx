import type { ComponentChildren } from "preact";
import { useId } from "preact/hooks";
import { Icon } from "./Icon";

export interface FieldProps {
  label: string;
  hint?: string;
  error?: string;
}

interface Control {
  id: string;
  "aria-describedby": string;
  "aria-invalid": boolean;
}

/** Ties a control to its label, hint and error. */
export function Field({
  label,
  hint,
  error,
  inline,
  children,
}: FieldProps & { inline?: boolean; children: (control: Control) => ComponentChildren }) {
  const id = useId();
  return (
    <div class={inline ? "field inline" : "field"}>
      <label for={id}>{label}</label>
      {children({ id, "aria-describedby": `${id}-about`, "aria-invalid": Boolean(error) })}
      <div id={`${id}-about`} class="about">
        {error && (
          <p class="error" role="alert">
            <Icon name="warn" />
            {error}
          </p>
        )}
        {hint && <p class="hint">{hint}</p>}
      </div>
    </div>
  );
}
