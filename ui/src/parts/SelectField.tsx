import { Field, type FieldProps } from "./Field";

export type Option = [value: string, text: string];

interface Props extends FieldProps {
  options: Option[];
  name?: string;
  value?: string;
  disabled?: boolean;
  onChange?: (value: string) => void;
}

export function SelectField({ label, hint, error, options, onChange, ...select }: Props) {
  return (
    <Field label={label} hint={hint} error={error}>
      {(control) => (
        <select {...control} {...select} onChange={(event) => onChange?.(event.currentTarget.value)}>
          {options.map(([value, text]) => (
            <option key={value} value={value}>
              {text}
            </option>
          ))}
        </select>
      )}
    </Field>
  );
}
