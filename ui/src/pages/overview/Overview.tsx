import { link } from "../../api/live";
import type { Status } from "../../api/schema";
import { ago } from "../../lib/format";
import { verdictOf } from "../../lib/verdict";
import { sentence } from "../../lib/words";
import { CallList } from "../../parts/CallList";
import { Icon } from "../../parts/Icon";
import { Note } from "../../parts/Note";
import { isAdmin } from "../../state/session";
import { BridgeNode } from "./BridgeNode";
import { Controls } from "./Controls";
import { LastHeard } from "./LastHeard";
import { SideNode } from "./SideNode";
import { Span } from "./Span";

export function Overview({ status }: { status: Status }) {
  const { tone, title, text, fix, alarm: told } = verdictOf(status, link.value === "up");
  return (
    <>
      <section class="hero" aria-label="Condition">
        <div class={`verdict ${tone}`}>
          <Icon name={tone} />
          <div class="grow" role="status">
            <h2>{title}</h2>
            <p>{text}</p>
          </div>
          {fix && isAdmin.value && (
            <a class="button" href={`#/${fix.path}`}>
              {fix.label}
            </a>
          )}
        </div>
        <div class={link.value === "up" ? "picture" : "picture stale"}>
          <SideNode status={status} side="dmo" />
          <Span status={status} side="dmo" />
          <BridgeNode status={status} />
          <Span status={status} side="tmo" />
          <SideNode status={status} side="tmo" />
        </div>
      </section>
      {status.alarms
        .filter(({ code }) => code !== told)
        .map((alarm) => (
          <Note key={alarm.code} tone="warn">
            <strong>{sentence(alarm.text)}</strong> {alarm.advice} <span class="hint">Began {ago(alarm.since)}.</span>
          </Note>
        ))}
      <div class="columns">
        <CallList status={status} />
        <LastHeard status={status} />
        <Controls status={status} />
      </div>
    </>
  );
}
