import { link, status } from "../api/live";
import { FirstAdmin } from "../pages/setup/FirstAdmin";
import { Loading } from "../parts/Loading";
import { entrance, identity } from "../state/session";
import { Doorway } from "./Doorway";
import { Shell } from "./Shell";
import { SignIn } from "./SignIn";

export function App() {
  if (identity.value && status.value) return <Shell status={status.value} />;
  if (!identity.value && entrance.value === "first-run") return <FirstAdmin />;
  if (!identity.value && entrance.value === "sign-in") return <SignIn />;
  const lost = identity.value ? link.value === "lost" : entrance.value === "unreachable";
  return (
    <Doorway>
      <Loading text={lost ? "The appliance does not answer. Trying again…" : "Connecting…"} />
    </Doorway>
  );
}
