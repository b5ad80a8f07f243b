import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { expect } from "@playwright/test";

const binary = fileURLToPath(new URL("../../../bin/tetragate", import.meta.url));

/** The built binary, running. */
export class Program {
  output = "";
  private readonly child: ChildProcess;
  private readonly ended: Promise<unknown>;

  constructor(folder: string, args: string[]) {
    // With SoapySDR's modules sought in an empty folder, no test can find a real radio.
    const env = { ...process.env, SOAPY_SDR_ROOT: folder, SOAPY_SDR_PLUGIN_PATH: folder };
    this.child = spawn(binary, args, { env, stdio: ["ignore", "pipe", "pipe"] });
    this.ended = once(this.child, "close");
    for (const stream of [this.child.stdout, this.child.stderr]) {
      stream?.on("data", (chunk) => {
        this.output += chunk;
      });
    }
  }

  /** Waits for it to print something, and returns the pattern's groups. */
  async printed(pattern: RegExp): Promise<string[]> {
    await expect.poll(() => this.output).toMatch(pattern);
    return pattern.exec(this.output)?.slice(1) ?? [];
  }

  async stop() {
    this.child.kill("SIGTERM");
    await this.ended;
  }
}
