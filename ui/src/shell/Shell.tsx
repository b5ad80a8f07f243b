import { useEffect, useRef, useState } from "preact/hooks";
import { link } from "../api/live";
import type { Status } from "../api/schema";
import { useLoad } from "../lib/useLoad";
import { Wizard } from "../pages/setup/Wizard";
import { Empty } from "../parts/Empty";
import { loadDirectory } from "../state/directory";
import { route } from "../state/route";
import { isAdmin } from "../state/session";
import { Banners } from "./Banners";
import { DemoPanel } from "./DemoPanel";
import { Guard } from "./Guard";
import { Navigation } from "./Navigation";
import { home, pages } from "./pages";
import { Question } from "./Question";
import { Toasts } from "./Toasts";
import { TopBar } from "./TopBar";

export function Shell({ status }: { status: Status }) {
  const [demoOpen, setDemoOpen] = useState(false);
  const main = useRef<HTMLElement>(null);
  const page = pages.find(({ path }) => path === route.value[0]) ?? home;
  const inWizard = route.value[0] === "setup" && isAdmin.value;
  const alert = status.emergencies.length ? "EMERGENCY · " : link.value === "up" ? "" : "Offline · ";
  const title = `${alert}${inWizard ? "Set-up" : page.title} · ${status.system.name}`;

  useLoad(loadDirectory, { on: ["setting"], everyMs: 60_000 });
  useEffect(() => {
    document.title = title;
    return () => {
      document.title = "tetragate";
    };
  }, [title]);
  useEffect(() => {
    scrollTo(0, 0);
    main.current?.focus({ preventScroll: true });
  }, [page]);

  return (
    <div class={inWizard ? "shell bare" : "shell"}>
      {!inWizard && <Navigation current={page} status={status} />}
      <div class="column">
        <header class="top">
          <Banners status={status} />
          {!inWizard && <TopBar title={page.title} status={status} demoOpen={demoOpen} onDemo={setDemoOpen} />}
        </header>
        {inWizard ? (
          <Wizard status={status} />
        ) : (
          <div class="beside">
            <main ref={main} class="page" tabIndex={-1}>
              {page.adminOnly && !isAdmin.value ? (
                <Empty icon="settings" title="Only an admin can change settings" />
              ) : (
                <Guard key={page.path}>
                  <page.View status={status} />
                </Guard>
              )}
            </main>
            {demoOpen && <DemoPanel onClose={() => setDemoOpen(false)} />}
          </div>
        )}
      </div>
      <Question />
      <Toasts />
    </div>
  );
}
