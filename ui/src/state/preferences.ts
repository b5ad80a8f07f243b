import { effect, type Signal, signal } from "@preact/signals";

/** A choice that this browser remembers, if it is allowed to. */
export function remembered(name: string, fallback: string): Signal<string> {
  const key = `tetragate.${name}`;
  const choice = signal(fallback);
  try {
    choice.value = localStorage.getItem(key) ?? fallback;
    effect(() => (choice.value === fallback ? localStorage.removeItem(key) : localStorage.setItem(key, choice.value)));
  } catch {
    // Without storage the choice lasts as long as the page.
  }
  return choice;
}

export const theme = remembered("theme", matchMedia("(prefers-color-scheme: light)").matches ? "light" : "dark");

effect(() => {
  document.documentElement.dataset.theme = theme.value;
});

/** A colour of the present theme, for a canvas. */
export const colour = (name: string) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
