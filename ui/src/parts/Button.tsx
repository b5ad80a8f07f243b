import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import { attempt } from "../state/toasts";
import { Icon, type IconName } from "./Icon";

interface Props {
  children?: ComponentChildren;
  icon?: IconName;
  /** Names a button whose text does not say enough. */
  label?: string;
  kind?: "primary" | "danger" | "quiet";
  submit?: boolean;
  disabled?: boolean;
  busy?: boolean;
  pressed?: boolean;
  expanded?: boolean;
  /** While a promise that it returns is open the button is busy; a failure is told to the user. */
  onClick?: () => unknown;
}

export function Button({ children, icon, label, kind, submit, disabled, busy, pressed, expanded, onClick }: Props) {
  const [working, setWorking] = useState(false);
  async function click() {
    const work = working ? undefined : onClick?.();
    if (!(work instanceof Promise)) return;
    setWorking(true);
    await attempt(work);
    setWorking(false);
  }
  return (
    <button
      type={submit ? "submit" : "button"}
      class={`button ${kind ?? ""} ${children ? "" : "square"}`}
      aria-label={label}
      title={label}
      aria-busy={busy || working}
      aria-pressed={pressed}
      aria-expanded={expanded}
      disabled={disabled}
      onClick={click}
    >
      {icon && <Icon name={icon} />}
      {children && <span>{children}</span>}
    </button>
  );
}
