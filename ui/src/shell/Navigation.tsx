import { useState } from "preact/hooks";
import type { Status } from "../api/schema";
import { unreadCount } from "../pages/messages/unread";
import { Icon } from "../parts/Icon";
import { theme } from "../state/preferences";
import { identity, isAdmin } from "../state/session";
import { Account } from "./Account";
import { type Page, pages } from "./pages";

export function Navigation({ current, status }: { current: Page; status: Status }) {
  const [more, setMore] = useState(false);
  const [account, setAccount] = useState(false);
  const dark = theme.value === "dark";
  function switchTheme() {
    theme.value = dark ? "light" : "dark";
  }
  return (
    <>
      <nav class={more ? "navigation open" : "navigation"} aria-label="Pages">
        <div class="brand">
          <img src="/icon.svg" alt="" />
          <span>{status.system.name}</span>
        </div>
        {pages
          .filter((page) => isAdmin.value || !page.adminOnly)
          .map((page) => (
            <a
              key={page.path}
              href={`#/${page.path}`}
              class={page.secondary ? "secondary" : ""}
              aria-current={page === current ? "page" : undefined}
              onClick={() => setMore(false)}
            >
              <Icon name={page.icon} />
              {page.title}
              {page.path === "messages" && unreadCount.value > 0 && (
                <span class="count">
                  {unreadCount.value}
                  <span class="unseen"> unread</span>
                </span>
              )}
            </a>
          ))}
        <button type="button" class="secondary foot" onClick={switchTheme}>
          <Icon name={dark ? "sun" : "moon"} />
          {dark ? "Light" : "Dark"}
          <span class="unseen"> theme</span>
        </button>
        <button type="button" class="secondary" onClick={() => setAccount(true)}>
          <Icon name="user" />
          <span class="unseen">Account of </span>
          <span class="clip">{identity.value?.name}</span>
        </button>
        <button type="button" class="more" aria-expanded={more} onClick={() => setMore(!more)}>
          <Icon name={more ? "close" : "more"} />
          More
        </button>
      </nav>
      {account && <Account status={status} onClose={() => setAccount(false)} />}
    </>
  );
}
