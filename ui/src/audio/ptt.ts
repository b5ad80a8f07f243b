// Push to talk. Speech leaves the browser only between a press and its release.

import { effect, signal } from "@preact/signals";
import { type Arguments, clientID, command, events, link, sendSpeech } from "../api/live";
import { errorText, sentence } from "../lib/words";
import { openMicrophone } from "./microphone";
import { chime } from "./speaker";

export type Phase = "idle" | "opening" | "requested" | "queued" | "granted";

export const phase = signal<Phase>("idle");
/** Why the last press failed or was cut short. */
export const trouble = signal("");
/** The microphone's peak while talking, from 0 to 1. */
export const level = signal(0);

let microphone: Promise<() => void> | undefined;
/** Counts presses, so that a late answer to one does not disturb the next. */
let presses = 0;

const keyed = () => phase.peek() !== "idle" && phase.peek() !== "opening";

function onFrame(pcm: Int16Array<ArrayBuffer>) {
  if (!keyed()) return;
  sendSpeech(pcm.buffer);
  level.value = Math.max(...pcm.map(Math.abs), level.value * 0.8 * 32768) / 32768;
}

function stop(why = "") {
  presses++;
  phase.value = "idle";
  level.value = 0;
  if (!why) return;
  trouble.value = why;
  chime(400, 300);
}

export function release() {
  if (keyed()) command("release_ptt", {}).catch(() => undefined); // a lost connection releases it too
  stop();
}

export function closeMicrophone() {
  release();
  microphone?.then(
    (close) => close(),
    () => undefined,
  );
  microphone = undefined;
}

function onUnplugged() {
  closeMicrophone();
  trouble.value = "The microphone was disconnected.";
}

export async function press(target: Arguments<"press_ptt">) {
  if (phase.value !== "idle") return;
  const mine = ++presses;
  trouble.value = "";
  phase.value = "opening";
  try {
    microphone ??= openMicrophone(onFrame, onUnplugged).catch((error) => {
      microphone = undefined;
      throw error;
    });
    await microphone;
    if (mine !== presses) return;
    phase.value = "requested";
    await command("press_ptt", target);
  } catch (error) {
    if (mine === presses) stop(errorText(error));
    else if (!microphone) trouble.value = errorText(error);
  }
}

events.listen((event) => {
  if (event.kind !== "ptt" || event.data.client.id !== clientID.value || !keyed()) return;
  const { state, reason } = event.data;
  if (state === "queued" || state === "granted") phase.value = state;
  if (state === "denied") stop(`You were not heard. ${sentence(reason?.text ?? "the call was refused")}`);
  if (state === "withdrawn") stop(`You were cut off. ${sentence(reason?.text ?? "the call ended")}`);
});

effect(() => {
  if (link.value !== "up" && phase.peek() !== "idle") stop("You were cut off. The connection was lost.");
});

addEventListener("blur", release);
addEventListener("pagehide", release);
document.addEventListener("visibilitychange", release);
