import { label as inWords, modeName, sentence } from "../lib/words";
import { Button } from "../parts/Button";
import { SelectField } from "../parts/SelectField";
import { Switch } from "../parts/Switch";
import { TextField } from "../parts/TextField";
import { knownName } from "../state/directory";
import { discard, draftAt, edit, problemsAt, saved, schema } from "./draft";
import { keyOf, type Path, schemaAt, textOf, valueAt } from "./schema";

const examples: Record<string, string> = {
  frequency: "Such as 433.450 MHz",
  network: "Such as 901-9999",
  ssi: "Not set",
};

const choiceNames: Record<string, string> = {
  "dmo-to-tmo": "Direct to network only",
  "tmo-to-dmo": "Network to direct only",
  dmo: "Direct mode",
  tmo: "Trunked network",
  soapy: "SDR (soapy)",
  iqlink: "IQ link (iqlink)",
  alsa: "Sound card (alsa)",
  udp: "UDP",
  nmea: "GNSS receiver (nmea)",
  gpsd: "gpsd",
};

/** The field of one key, as its schema describes it. */
export function Setting({ path, label, hint }: { path: Path; label?: string; hint?: string }) {
  const shape = schemaAt(schema.value, path);
  if (!shape) return null;
  const value = draftAt(path);
  const scalar = shape.items ?? shape;
  const range =
    scalar.enum || scalar["x-format"] === "ssi" || scalar["x-range"]?.startsWith("In ") ? "" : scalar["x-range"];
  const field = {
    label: label ?? shape.title ?? "",
    hint: hint ?? [shape.description, range, shape.items && "Separate several with commas."].filter(Boolean).join(" "),
    error: problemsAt(path)
      .map(({ message }) => sentence(message))
      .join(" "),
  };
  const change = (next: unknown) => edit(path, next);

  if (shape.type === "boolean") return <Switch {...field} on={value === true} onChange={change} />;
  if (shape.enum) {
    const name = (choice: string) =>
      keyOf(path) === "mode"
        ? modeName(choice)
        : (choiceNames[choice] ?? (/\d/.test(choice) ? choice : inWords(choice)));
    return (
      <SelectField
        {...field}
        options={shape.enum.map((choice) => [choice, name(choice)])}
        value={String(value)}
        onChange={change}
      />
    );
  }
  if (shape.writeOnly) {
    const mask = valueAt(saved.value, path);
    const kept = Boolean(mask) && value === mask;
    return (
      <TextField
        {...field}
        type="password"
        autocomplete="new-password"
        placeholder={kept ? "Saved. Type to replace it" : "None"}
        value={kept ? "" : String(value)}
        onInput={(text) => (text ? change(text) : discard(keyOf(path)))}
        suffix={
          kept && (
            <Button
              kind="quiet"
              icon="trash"
              label={`Remove the saved ${field.label.toLowerCase()}`}
              onClick={() => change("")}
            />
          )
        }
      />
    );
  }
  const identity = shape["x-format"] === "ssi";
  const suffix = identity ? (knownName("group", Number(value)) ?? knownName("radio", Number(value))) : scalar["x-unit"];
  return (
    <TextField
      {...field}
      numeric={identity}
      placeholder={examples[scalar["x-format"] ?? ""]}
      value={textOf(shape, value)}
      onInput={change}
      suffix={suffix && <span class="hint clip">{suffix}</span>}
    />
  );
}
