import { modes } from "../lib/words";

export function ModeChoice({ value, onChange }: { value: string; onChange?: (mode: string) => void }) {
  return (
    <fieldset class="choices" aria-label="Mode">
      {modes.map((mode) => (
        <label key={mode.value}>
          <input
            type="radio"
            name="mode"
            value={mode.value}
            checked={mode.value === value}
            onChange={() => onChange?.(mode.value)}
          />
          <span>
            <strong>{mode.name}</strong>
            <span class="hint">{mode.text}</span>
          </span>
        </label>
      ))}
    </fieldset>
  );
}
