import { Field, type FieldProps } from "./Field";

interface Props extends FieldProps {
  on: boolean;
  disabled?: boolean;
  onChange: (on: boolean) => void;
}

/** Shows only what it is given, so that a refused change never looks made. */
export function Switch({ on, disabled, onChange, ...field }: Props) {
  return (
    <Field {...field} inline>
      {(control) => (
        <button
          {...control}
          type="button"
          class="switch"
          role="switch"
          aria-checked={on}
          disabled={disabled}
          onClick={() => onChange(!on)}
        />
      )}
    </Field>
  );
}
