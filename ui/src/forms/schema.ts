// The configuration's JSON Schema, and paths into it.

export interface Schema {
  type: string;
  title?: string;
  description?: string;
  default?: unknown;
  enum?: string[];
  writeOnly?: boolean;
  items?: Schema;
  maxItems?: number;
  properties?: Record<string, Schema>;
  "x-order"?: string[];
  "x-format"?: string;
  "x-unit"?: string;
  "x-range"?: string;
  "x-advanced"?: boolean;
}

export type Table = Record<string, unknown>;
export type Path = (string | number)[];

export const isSection = (schema: Schema) => schema.properties !== undefined;

export const isSectionList = (schema: Schema) => schema.items !== undefined && isSection(schema.items);

/** Spells a path as the appliance does in its errors: "bridge.groups[1].dmo", counting from 1. */
export const keyOf = (path: Path) =>
  path
    .map((step) => (typeof step === "number" ? `[${step + 1}]` : `.${step}`))
    .join("")
    .slice(1);

export const pathOf = (key: string): Path =>
  key.split(/[.[]/).map((step) => (step.endsWith("]") ? Number.parseInt(step, 10) - 1 : step));

export function schemaAt(root: Schema | undefined, path: Path): Schema | undefined {
  return path.reduce((at, step) => (typeof step === "number" ? at?.items : at?.properties?.[step]), root);
}

export function valueAt(table: unknown, path: Path): unknown {
  return path.reduce((at, step) => (at as Table | undefined)?.[step], table);
}

export function withValue(table: unknown, [step, ...rest]: Path, value: unknown): unknown {
  if (step === undefined) return value;
  if (Array.isArray(table)) return table.map((item, i) => (i === step ? withValue(item, rest, value) : item));
  return { ...(table as Table), [step]: withValue(valueAt(table, [step]), rest, value) };
}

export function defaultsOf(schema: Schema): unknown {
  if (!schema.properties) return schema.default;
  return Object.fromEntries(Object.entries(schema.properties).map(([key, child]) => [key, defaultsOf(child)]));
}

/** A value as its field shows it. An identity of 0 is none. */
export function textOf(schema: Schema, value: unknown): string {
  if (Array.isArray(value)) return value.join(", ");
  return schema["x-format"] === "ssi" && value === 0 ? "" : String(value ?? "");
}

/** Splits a typed list. A comma between digits is a decimal one, unless points or identities say otherwise. */
function splitList(items: Schema, text: string): string[] {
  const separator = items.type === "integer" ? /[\s,;]+/ : text.includes(".") ? /[,;]/ : /;|,(?!\d)/;
  return text
    .split(separator)
    .map((item) => item.trim())
    .filter(Boolean);
}

/** What was typed, in the shape that the appliance takes. It reads numbers from text itself. */
export function toWire(schema: Schema | undefined, value: unknown): unknown {
  const { items, properties } = schema ?? {};
  if (items)
    return typeof value === "string"
      ? splitList(items, value)
      : (value as unknown[]).map((item) => toWire(items, item));
  if (!properties) return value;
  return Object.fromEntries(
    Object.entries(value as Table).map(([key, child]) => [key, toWire(properties[key], child)]),
  );
}
