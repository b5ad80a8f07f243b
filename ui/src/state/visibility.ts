import { signal } from "@preact/signals";

/** Whether the page can be seen. */
export const inView = signal(!document.hidden);

document.addEventListener("visibilitychange", () => {
  inView.value = !document.hidden;
});
