// Plays the speech that the appliance hears.

import { effect, signal } from "@preact/signals";
import { ask, clientID, link, speech, status } from "../api/live";
import { remembered } from "../state/preferences";
import { inView } from "../state/visibility";

const sampleRate = 8000;
const headerBytes = 8;
const sideCodes = ["", "dmo", "tmo", "operator"];
/** Speech starts this late, to ride out jitter; and is dropped when it has fallen maxLagS behind. */
const cushionS = 0.18;
const maxLagS = 1.5;

export const listening = signal(false);
export const volume = remembered("volume", "80");
export const heardSide = remembered("hear", "both");

let output: { context: AudioContext; gain: GainNode } | undefined;
/** Where each side's next frame starts, in samples. */
const cursors = new Map<string, number>();

/** Browsers allow sound only after a click or a key, so this must be called from one. */
export function setListening(on: boolean) {
  if (on && !output) {
    const context = new AudioContext({ sampleRate });
    const gain = context.createGain();
    gain.connect(context.destination);
    output = { context, gain };
    effect(() => {
      gain.gain.value = 2 * (Number(volume.value) / 100) ** 2;
    });
  }
  if (on) output?.context.resume();
  listening.value = on;
}

function wanted(side: string): boolean {
  if (side === "operator") return status.value?.ptt !== undefined && status.value.ptt.client.id !== clientID.value;
  return heardSide.value === "both" || heardSide.value === side;
}

function play(packet: ArrayBuffer) {
  const side = sideCodes[new DataView(packet).getUint8(4)] ?? "";
  if (!output || !listening.value || !wanted(side)) return;
  const { context, gain } = output;
  const now = context.currentTime * sampleRate;
  let start = cursors.get(side) ?? 0;
  if (start <= now) start = Math.ceil(now + cushionS * sampleRate);
  if (start > now + maxLagS * sampleRate) return;
  const samples = Float32Array.from(new Int16Array(packet, headerBytes), (sample) => sample / 32768);
  const buffer = new AudioBuffer({ length: samples.length, sampleRate });
  buffer.copyToChannel(samples, 0);
  const source = new AudioBufferSourceNode(context, { buffer });
  source.connect(gain);
  source.start(start / sampleRate);
  cursors.set(side, start + samples.length);
}

/** Sounds notes in turn, if the user is listening. */
export function chime(...notesHz: number[]) {
  if (!output || !listening.value) return;
  const { context, gain } = output;
  const noteS = 0.12;
  const quiet = new GainNode(context, { gain: 0.15 });
  quiet.connect(gain);
  notesHz.forEach((frequency, i) => {
    const note = new OscillatorNode(context, { frequency });
    note.connect(quiet);
    note.start(context.currentTime + i * noteS);
    note.stop(context.currentTime + (i + 1) * noteS);
  });
}

speech.listen(play);

effect(() => {
  // A new connection is asked again.
  if (link.value === "up") ask({ type: "audio", listen: listening.value }).catch(() => undefined);
});

// A tablet whose screen sleeps soon stops playing.
effect(() => {
  if (!listening.value || !inView.value) return;
  const lock = navigator.wakeLock?.request().catch(() => undefined);
  return () => void lock?.then((held) => held?.release());
});
