import type { ComponentChildren } from "preact";
import { Field, type FieldProps } from "./Field";

interface Props extends FieldProps {
  name?: string;
  value?: string;
  defaultValue?: string;
  type?: "text" | "password" | "search" | "date";
  placeholder?: string;
  autocomplete?: string;
  numeric?: boolean;
  required?: boolean;
  /** Shown after the input, such as a unit. */
  suffix?: ComponentChildren;
  onInput?: (value: string) => void;
  onBlur?: () => void;
}

export function TextField({ label, hint, error, numeric, suffix, onInput, type = "text", ...input }: Props) {
  return (
    <Field label={label} hint={hint} error={error}>
      {(control) => (
        <div class="with-suffix">
          <input
            autocomplete="off"
            autocapitalize="off"
            spellcheck={false}
            {...control}
            {...input}
            type={type as "text"}
            inputMode={numeric ? "numeric" : undefined}
            onInput={(event) => onInput?.(event.currentTarget.value)}
          />
          {suffix}
        </div>
      )}
    </Field>
  );
}
