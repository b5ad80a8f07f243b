import { expect } from "@playwright/test";
import type { Action, Routes } from "../../src/api/schema";
import type { Program } from "./program";

/** The demo's radios and groups. */
export const anna = 101;
export const ben = 102;
export const chloe = 103;
export const dispatch = 201;
export const medic = 202;
export const crew = 1001;

/** "tetragate demo" on loopback, seen through its API. */
export class Demo {
  url = "http://127.0.0.1:0";
  signInLink = "";
  private token = "";
  private program?: Program;

  constructor(
    readonly folder: string,
    private readonly launch: (...args: string[]) => Program,
  ) {}

  /** Starts it, or starts it again at the same address with the same data. */
  async start() {
    const listen = ["--listen", new URL(this.url).host, "--mqtt-listen", "127.0.0.1:0"];
    this.program = this.launch("demo", "--no-chatter", "--data", this.folder, ...listen);
    [this.signInLink = "", this.token = ""] = await this.program.printed(/Console +(\S+)\n.*Bearer (\w+)'/);
    this.url = new URL(this.signInLink).origin;
    await expect.poll(async () => (await this.api("GET /status")).bridge).toBeUndefined();
    await expect.poll(async () => (await this.api("GET /demo")).radios.every((radio) => radio.ready)).toBe(true);
  }

  async stop() {
    await this.program?.stop();
  }

  async api<R extends keyof Routes>(route: R, body?: Routes[R]["takes"], path?: string): Promise<Routes[R]["gives"]> {
    const [method, plainPath] = route.split(" ");
    const response = await fetch(`${this.url}/api/v1${path ?? plainPath}`, {
      method,
      headers: { Authorization: `Bearer ${this.token}`, Connection: "close" },
      body: body && JSON.stringify(body),
    });
    const text = await response.text();
    if (!response.ok) throw new Error(`${route}: ${text}`);
    return text ? JSON.parse(text) : undefined;
  }

  act(action: Action) {
    return this.api("POST /demo", action);
  }

  async radio(issi: number) {
    const radio = (await this.api("GET /demo")).radios.find((one) => one.issi === issi);
    if (!radio) throw new Error(`the demo has no radio ${issi}`);
    return radio;
  }

  /** Has a radio send something, and waits until it is heard and passed on, so that the next cannot collide with it. */
  async send(action: Action) {
    const heard = async () => (await this.api("GET /status")).counters.messages;
    const before = await heard();
    await this.act(action);
    await expect.poll(heard).toBeGreaterThan(before);
    await this.quiet();
  }

  async quiet() {
    await expect.poll(async () => (await this.api("GET /status")).held).toEqual([]);
  }

  async ptt() {
    return (await this.api("GET /status")).ptt?.state;
  }
}
