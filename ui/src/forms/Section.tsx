import { sentence } from "../lib/words";
import { Button } from "../parts/Button";
import { Note } from "../parts/Note";
import { draftAt, edit, problems, problemsAt, schema } from "./draft";
import { Setting } from "./Setting";
import { defaultsOf, isSection, isSectionList, keyOf, type Path, type Schema, schemaAt, type Table } from "./schema";

/** Whether a key means anything with its section's present type or source. */
function applies(section: Schema, values: Table, key: string): boolean {
  const selector = ["type", "source"].find((name) => section.properties?.[name]?.enum?.includes("none"));
  if (!selector || key === selector) return true;
  const chosen = values[selector];
  const only = /^For (\w+)[:,]/.exec(section.properties?.[key]?.description ?? "")?.[1];
  if (only) return only === chosen;
  return chosen !== "none" && (chosen !== "iqlink" || key === "ppm");
}

/** The fields of a section: all of them, or those named. Advanced ones are folded away. */
export function Section({ path, keys }: { path: Path; keys?: string[] }) {
  const section = schemaAt(schema.value, path);
  if (!section) return null;
  const faulty = (key: string) => problemsAt([...path, key]).length > 0;
  const shown = (keys ?? section["x-order"] ?? []).filter(
    (key) => faulty(key) || applies(section, draftAt(path) as Table, key),
  );
  const advanced = shown.filter((key) => section.properties?.[key]?.["x-advanced"]);

  function member(key: string) {
    const at = [...path, key];
    const shape = section?.properties?.[key];
    if (!shape) return null;
    if (!isSection(shape) && !isSectionList(shape)) return <Setting key={key} path={at} />;
    return (
      <fieldset key={key} class="subsection">
        <legend>{shape.title}</legend>
        <p class="hint">{shape.description}</p>
        {isSection(shape) ? <Section path={at} /> : list(at, shape)}
      </fieldset>
    );
  }

  return (
    <>
      <Note tone="bad">
        {problems.value
          .filter(({ key }) => key && key === keyOf(path))
          .map(({ message }) => sentence(message))
          .join(" ")}
      </Note>
      <div class="fields">{shown.filter((key) => !advanced.includes(key)).map(member)}</div>
      {advanced.length > 0 && (
        <details ref={(details) => void (details && advanced.some(faulty) && details.setAttribute("open", ""))}>
          <summary>{section.title ? `${section.title}: advanced` : "Advanced"}</summary>
          <div class="fields">{advanced.map(member)}</div>
        </details>
      )}
    </>
  );
}

/** A list of sections, such as routes or ports. */
function list(path: Path, { title = "", items, maxItems = Infinity }: Schema) {
  const rows = (draftAt(path) ?? []) as Table[];
  const noun = title.replace(/s$/, "");
  return (
    <>
      {rows.map((row, i) => (
        <section key={i} class="entry" aria-label={`${noun} ${i + 1}`}>
          <header class="row spread">
            <strong>{String(row.name || `${noun} ${i + 1}`)}</strong>
            <Button
              kind="quiet"
              icon="trash"
              label={`Remove ${noun.toLowerCase()} ${i + 1}`}
              onClick={() => edit(path, rows.toSpliced(i, 1))}
            />
          </header>
          <Section path={[...path, i]} />
        </section>
      ))}
      <div>
        <Button
          icon="plus"
          disabled={rows.length >= maxItems}
          onClick={() => edit(path, [...rows, items && defaultsOf(items)])}
        >
          Add {noun.toLowerCase()}
        </Button>
      </div>
    </>
  );
}
