import { signal } from "@preact/signals";
import type { ErrorReply, Routes } from "./schema";

export type Failure = ErrorReply["error"];
export type Problem = NonNullable<Failure["problems"]>[number];
export type Route = keyof Routes;

/** The appliance's refusal, or the failure to reach it. */
export class Refusal extends Error {
  readonly code: string;
  readonly problems: Problem[];

  constructor(failure: Failure) {
    super(failure.text);
    this.code = failure.code;
    this.problems = failure.problems ?? [];
  }
}

export const unreachable = () => new Refusal({ code: "offline", text: "the appliance cannot be reached" });

/** Counts the answers which said that the session is over. */
export const sessionRefusals = signal(0);

/** Reads the appliance's JSON, in which an empty list may be null. */
export const parse = <T>(text: string): T => JSON.parse(text, (_, value) => value ?? []);

export function urlOf<R extends Route>(route: R, parameters?: Routes[R]["parameters"]): string {
  let path = route.slice(route.indexOf(" ") + 1);
  const query = new URLSearchParams();
  for (const [name, value] of Object.entries(parameters ?? {})) {
    if (path.includes(`{${name}}`)) path = path.replace(`{${name}}`, encodeURIComponent(String(value)));
    else if (value) query.set(name, String(value));
  }
  return `/api/v1${path}${String(query) && `?${query}`}`;
}

const jsonTimeoutMs = 30_000;

function failureOf(response: Response, text: string): Failure {
  try {
    return parse<ErrorReply>(text).error;
  } catch {
    return { code: "failed", text: `the appliance answered with error ${response.status}` };
  }
}

async function send(route: Route, url: string, init: RequestInit): Promise<Response> {
  const response = await fetch(url, { ...init, method: route.slice(0, route.indexOf(" ")) }).catch(() => {
    throw unreachable();
  });
  if (response.ok) return response;
  if (response.status === 401 && route !== "POST /session" && route !== "POST /setup") sessionRefusals.value++;
  throw new Refusal(failureOf(response, await response.text()));
}

/** Calls one operation of the HTTP API. */
export async function api<R extends Route>(
  route: R,
  parameters?: Routes[R]["parameters"],
  body?: Routes[R]["takes"],
): Promise<Routes[R]["gives"]> {
  const init: RequestInit =
    body instanceof Blob
      ? { body }
      : {
          body: body && JSON.stringify(body),
          headers: { "Content-Type": "application/json" },
          signal: AbortSignal.timeout(jsonTimeoutMs),
        };
  const text = await (await send(route, urlOf(route, parameters), init)).text();
  return text ? parse(text) : undefined;
}

/** Saves what an operation gives as a file. Unlike a link, it can tell of a refusal. */
export async function download<R extends Route>(route: R, parameters?: Routes[R]["parameters"]): Promise<void> {
  const response = await send(route, urlOf(route, parameters), {});
  const link = document.createElement("a");
  link.download = /filename="(.+)"/.exec(response.headers.get("Content-Disposition") ?? "")?.[1] ?? "tetragate";
  link.href = URL.createObjectURL(await response.blob());
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
