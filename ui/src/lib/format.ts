import { status } from "../api/live";

export const megahertz = (hz: number) => `${(hz / 1e6).toFixed(6).replace(/0{1,3}$/, "")} MHz`;

export const figure = (value: number, unit: string, digits = 0) =>
  `${Number(value.toFixed(digits)).toFixed(digits).replace("-", "−")} ${unit}`;

export function span(seconds: number): string {
  const whole = Math.max(0, Math.round(seconds));
  if (whole < 60) return `${whole} s`;
  if (whole < 3600) return `${Math.floor(whole / 60)} min`;
  if (whole < 172_800) return `${Math.floor(whole / 3600)} h`;
  return `${Math.floor(whole / 86_400)} days`;
}

export function stopwatch(seconds: number): string {
  const whole = Math.round(seconds);
  return `${Math.floor(whole / 60)}:${String(whole % 60).padStart(2, "0")}`;
}

/** The time by the appliance's clock, which on a box without a network may differ from the browser's. */
export const nowMs = () => (status.value ? Date.parse(status.value.system.time) : Date.now());

export const ageSeconds = (time: string) => (nowMs() - Date.parse(time)) / 1000;

export const ago = (time: string) => (ageSeconds(time) < 5 ? "just now" : `${span(ageSeconds(time))} ago`);

const clockFormat = new Intl.DateTimeFormat(undefined, { timeStyle: "medium", hourCycle: "h23" });
const dateFormat = new Intl.DateTimeFormat(undefined, { dateStyle: "medium" });

export const clock = (time: string | number) => clockFormat.format(new Date(time));

export const date = (time: string) => dateFormat.format(new Date(time));

/** The time of day, and the date unless it is today. */
export function moment(time: string): string {
  return new Date(time).toDateString() === new Date().toDateString() ? clock(time) : `${date(time)} ${clock(time)}`;
}

export const bytes = (n: number) => (n < 1e6 ? `${Math.ceil(n / 1e3)} kB` : `${(n / 1e6).toFixed(1)} MB`);

export function distance(metres: number): string {
  return metres < 1000 ? `${Math.round(metres)} m` : `${Number((metres / 1000).toFixed(metres < 1e5 ? 1 : 0))} km`;
}
