// The WebSocket: state and events in, commands and speech out. It reconnects by itself.

import { batch, signal } from "@preact/signals";
import { api, parse, Refusal, unreachable, urlOf } from "./http";
import type { ClientMessage, Event, Result, Routes, ServerMessage, Status } from "./schema";
import type { Scope } from "./types";

/** The appliance sends its status every second, so this much silence is a dead link. */
const silenceMs = 6000;
const retryMs = 1500;

export const status = signal<Status>();
export const link = signal<"connecting" | "up" | "lost">("connecting");
/** This connection, as PTT events name it. */
export const clientID = signal(0);

function channel<T>() {
  const listeners = new Set<(value: T) => void>();
  return {
    emit(value: T) {
      for (const listener of listeners) listener(value);
    },
    listen(listener: (value: T) => void) {
      listeners.add(listener);
      return () => void listeners.delete(listener);
    },
  };
}

export const events = channel<Event>();
export const scopes = channel<Scope>();
export const speech = channel<ArrayBuffer>();

let socket: WebSocket | undefined;
let timer: ReturnType<typeof setTimeout> | undefined;
let lastID = 0;
const pending = new Map<number, { resolve: (result: Result) => void; reject: (error: Refusal) => void }>();

function after(ms: number, action: () => void) {
  clearTimeout(timer);
  timer = setTimeout(action, ms);
}

function receive(message: ServerMessage) {
  // After an upgrade, this page is the old version's.
  if (status.value && message.status && status.value.system.version !== message.status.system.version) {
    location.reload();
  }
  batch(() => {
    if (message.status) status.value = message.status;
    if (message.client) {
      clientID.value = message.client.id;
      link.value = "up";
    }
  });
  if (message.event) events.emit(message.event as Event);
  if (message.scope) scopes.emit(message.scope);
  const asker = pending.get(message.id ?? 0);
  pending.delete(message.id ?? 0);
  if (message.error) asker?.reject(new Refusal(message.error));
  else asker?.resolve(message.result ?? {});
}

function drop() {
  clearTimeout(timer);
  if (socket) {
    socket.onclose = socket.onmessage = null;
    socket.close();
  }
  socket = undefined;
  for (const asker of pending.values()) asker.reject(unreachable());
  pending.clear();
}

function lose() {
  drop();
  link.value = "lost";
  after(retryMs, connect);
  // A WebSocket does not say why it was refused; this notices a session that has ended.
  api("GET /session").catch(() => undefined);
}

export function connect() {
  drop();
  socket = new WebSocket(location.origin.replace(/^http/, "ws") + urlOf("GET /live"));
  socket.binaryType = "arraybuffer";
  socket.onclose = lose;
  socket.onmessage = ({ data }: MessageEvent<string | ArrayBuffer>) => {
    after(silenceMs, lose);
    if (typeof data === "string") receive(parse(data));
    else speech.emit(data);
  };
  after(silenceMs, lose);
}

export function disconnect() {
  drop();
  link.value = "connecting";
  status.value = undefined;
}

export function ask(message: ClientMessage): Promise<Result> {
  return new Promise((resolve, reject) => {
    if (socket?.readyState !== WebSocket.OPEN) return reject(unreachable());
    pending.set(++lastID, { resolve, reject });
    socket.send(JSON.stringify({ ...message, id: lastID }));
  });
}

type NameIn<R> = R extends `POST /commands/${infer Name}` ? Name : never;
export type Arguments<N extends NameIn<keyof Routes>> = Routes[`POST /commands/${N}`]["takes"];

export function command<N extends NameIn<keyof Routes>>(name: N, data: Arguments<N>): Promise<Result> {
  return ask({ type: "command", command: name, data });
}

export function sendSpeech(pcm: ArrayBuffer) {
  if (socket?.readyState === WebSocket.OPEN) socket.send(pcm);
}
