import { signal } from "@preact/signals";

const read = () => location.hash.replace(/^#\/?/, "").split("/");

/** The parts of the address after "#/". */
export const route = signal(read());

addEventListener("hashchange", () => {
  route.value = read();
});

export function go(path: string) {
  location.hash = `#/${path}`;
  route.value = read();
}
