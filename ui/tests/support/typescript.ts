// Writes the OpenAPI document's schemas and operations as TypeScript.

interface Schema {
  $ref?: string;
  type?: string | string[];
  const?: string;
  enum?: string[];
  items?: Schema;
  oneOf?: Schema[];
  properties?: Record<string, Schema>;
  required?: string[];
}

interface Body {
  content?: Record<string, { schema?: Schema }>;
}

interface Operation {
  parameters?: { name: string; in: string; schema: Schema }[];
  requestBody?: Body;
  responses: Record<string, Body>;
}

export interface OpenAPI {
  paths: Record<string, Record<string, Operation>>;
  components: { schemas: Record<string, Schema> };
}

const prefix = "/api/v1";
const scalars: Record<string, string> = { integer: "number", number: "number", string: "string", boolean: "boolean" };

function objectOf(members: string[], indent: string): string {
  const line = `{ ${members.join("; ")} }`;
  if (line.length < 90 && !line.includes("\n")) return line;
  return `{\n${members.map((member) => `${indent}  ${member};\n`).join("")}${indent}}`;
}

// Only lists come as null, and the client reads those as empty.
function typeOf(schema: Schema, indent = ""): string {
  const type = [schema.type].flat().find((name) => name !== "null");
  if (schema.$ref) return schema.$ref.replace(/.*\//, "");
  if (schema.const) return JSON.stringify(schema.const);
  if (schema.enum) return schema.enum.map((value) => JSON.stringify(value)).join(" | ");
  if (schema.oneOf) {
    const { oneOf, ...shared } = schema;
    const choices = oneOf.map((choice) => `\n  | ${typeOf({ ...choice, required: shared.required })}`);
    return `${typeOf(shared)} & (${choices.join("")}\n)`;
  }
  if (schema.properties) {
    const members = Object.entries(schema.properties).map(
      ([key, value]) => `${key}${schema.required?.includes(key) ? "" : "?"}: ${typeOf(value, `${indent}  `)}`,
    );
    return objectOf(members, indent);
  }
  if (type === "array") return `Array<${typeOf(schema.items ?? {}, indent)}>`;
  if (type === "object") return "Record<string, unknown>";
  return scalars[type ?? ""] ?? "unknown";
}

function bodyOf(body: Body | undefined): string {
  if (!body?.content) return "undefined";
  const json = body.content["application/json"]?.schema;
  return json ? typeOf(json) : "Blob";
}

function operationOf({ parameters = [], requestBody, responses }: Operation): string {
  const named = parameters.map((p) => `${p.name}${p.in === "path" ? "" : "?"}: ${typeOf(p.schema)}`);
  const list = named.length ? `{ ${named.join("; ")} }` : "undefined";
  return `{ parameters: ${list}; takes: ${bodyOf(requestBody)}; gives: ${bodyOf(responses["200"])} }`;
}

export function toTypeScript(document: OpenAPI): string {
  const types = Object.entries(document.components.schemas).map(
    ([name, schema]) => `export type ${name} = ${typeOf(schema)};\n`,
  );
  const routes = Object.entries(document.paths)
    .filter(([path]) => path.startsWith(prefix))
    .flatMap(([path, methods]) =>
      Object.entries(methods).map(
        ([method, operation]) => `"${method.toUpperCase()} ${path.slice(prefix.length)}": ${operationOf(operation)}`,
      ),
    );
  const header = '// Code generated from the OpenAPI document by "make ui-types". DO NOT EDIT.\n';
  return [header, ...types, `export type Routes = ${objectOf(routes, "")};\n`].join("\n");
}
