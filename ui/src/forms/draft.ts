// The settings being edited. Only changed keys are sent, so a secret's mask is never saved,
// and what another admin changes meanwhile is kept.

import { batch, computed, signal } from "@preact/signals";
import { api, type Problem, Refusal } from "../api/http";
import { errorText } from "../lib/words";
import {
  keyOf,
  type Path,
  pathOf,
  type Schema,
  schemaAt,
  type Table,
  textOf,
  toWire,
  valueAt,
  withValue,
} from "./schema";

export const schema = signal<Schema>();
export const saved = signal<Table>({});
export const problems = signal<Problem[]>([]);
/** By key. A list counts as one value, since the appliance replaces it whole. */
const edits = signal<Table>({});

export const changedKeys = computed(() => Object.keys(edits.value));

function applied(base: Table, convert: (path: Path, value: unknown) => unknown): Table {
  return Object.entries(edits.value).reduce(
    (table, [key, value]) => withValue(table, pathOf(key), convert(pathOf(key), value)) as Table,
    base,
  );
}

const draft = computed(() => applied(saved.value, (_, value) => value));
const changes = () => applied({}, (path, value) => toWire(schemaAt(schema.value, path), value));

export const draftAt = (path: Path) => valueAt(draft.value, path);

export async function loadSettings(): Promise<Schema> {
  const [shape, values] = await Promise.all([schema.value ?? api("GET /settings/schema"), api("GET /settings")]);
  schema.value = shape as Schema;
  saved.value = values;
  return schema.value;
}

export const isWithin = (key: string, outer: string) =>
  key === outer || key.startsWith(`${outer}.`) || key.startsWith(`${outer}[`);

export const problemsAt = (path: Path) => problems.value.filter(({ key }) => isWithin(key, keyOf(path)));

export function edit(path: Path, value: unknown) {
  const index = path.findIndex((step) => typeof step === "number");
  const unit = index < 0 ? path : path.slice(0, index);
  const shape = schemaAt(schema.value, unit);
  const next = withValue(draftAt(unit), path.slice(unit.length), value);
  const before = valueAt(saved.value, unit);
  const same =
    shape && typeof next === "string"
      ? next === textOf(shape, before)
      : JSON.stringify(next) === JSON.stringify(before);
  const { [keyOf(unit)]: _, ...others } = edits.value;
  batch(() => {
    edits.value = same ? others : { ...others, [keyOf(unit)]: next };
    problems.value = problems.value.filter(({ key }) => !isWithin(key, keyOf(path)));
  });
}

/** Takes back one key's edit, or all. */
export function discard(key?: string) {
  edits.value = Object.fromEntries(Object.entries(edits.value).filter(([other]) => key && other !== key));
  if (!key) problems.value = [];
}

/** Saves the changes, or else fills in the problems. */
export async function save(): Promise<boolean> {
  const sent = edits.value;
  try {
    const values = await api("PATCH /settings", undefined, changes());
    batch(() => {
      saved.value = values;
      problems.value = [];
      edits.value = Object.fromEntries(Object.entries(edits.value).filter(([key, value]) => sent[key] !== value));
    });
    return true;
  } catch (error) {
    const listed = error instanceof Refusal ? error.problems : [];
    problems.value = listed.length ? listed : [{ key: "", message: errorText(error) }];
    setTimeout(() => document.querySelector<HTMLElement>("[aria-invalid=true]")?.focus(), 50);
    return false;
  }
}

addEventListener("beforeunload", (event) => {
  if (changedKeys.value.length > 0) event.preventDefault();
});
