import { computed, effect, signal } from "@preact/signals";
import { api, Refusal, sessionRefusals } from "../api/http";
import { connect, disconnect, link } from "../api/live";
import type { Identity } from "../api/schema";

export const identity = signal<Identity>();
/** What to show while nobody is signed in. */
export const entrance = signal<"checking" | "unreachable" | "first-run" | "sign-in">("checking");

export const isAdmin = computed(() => identity.value?.role === "admin");
export const mayOperate = computed(() => isAdmin.value || identity.value?.role === "operator");

const signedIn = computed(() => identity.value !== undefined);

async function findSession() {
  try {
    if ((await api("GET /setup")).needed) entrance.value = "first-run";
    else identity.value = await api("GET /session");
  } catch (error) {
    if (error instanceof Refusal && error.code === "unauthorized") return;
    entrance.value = "unreachable";
    setTimeout(findSession, 2000);
  }
}

export function startSession() {
  effect(() => {
    if (sessionRefusals.value === 0) return;
    identity.value = undefined;
    entrance.value = "sign-in";
  });
  effect(() => (signedIn.value ? connect() : disconnect()));
  // A change of role ends the connection.
  effect(() => {
    if (link.value !== "up") return;
    api("GET /session").then(
      (who) => {
        if (identity.value) identity.value = who;
      },
      () => undefined,
    );
  });
  findSession();
}

export async function signOut() {
  await api("DELETE /session");
  location.reload();
}
