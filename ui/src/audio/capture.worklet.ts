// Runs on the audio thread: turns the filtered microphone into 30 ms frames of 8 kHz PCM.

declare const sampleRate: number;
declare function registerProcessor(name: string, processor: unknown): void;
declare class AudioWorkletProcessor {
  readonly port: MessagePort;
}

const step = sampleRate / 8000;
const frameSamples = 240;

class Capture extends AudioWorkletProcessor {
  private readonly frame = new Int16Array(frameSamples);
  private filled = 0;
  private previous = 0;
  /** How far past the previous input sample the next output lies. */
  private due = 0;

  process(inputs: Float32Array[][]): boolean {
    for (const sample of inputs[0]?.[0] ?? []) {
      for (; this.due < 1; this.due += step) this.put(this.previous + (sample - this.previous) * this.due);
      this.due -= 1;
      this.previous = sample;
    }
    return true;
  }

  private put(sample: number) {
    this.frame[this.filled++] = Math.max(-1, Math.min(1, sample)) * 32767;
    if (this.filled < frameSamples) return;
    this.port.postMessage(this.frame);
    this.filled = 0;
  }
}

registerProcessor("capture", Capture);

export {};
