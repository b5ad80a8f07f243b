import { Button } from "../parts/Button";
import { Icon } from "../parts/Icon";
import { dismiss, toasts } from "../state/toasts";

export function Toasts() {
  return (
    <div class="toasts" role="status">
      {toasts.value.map((toast) => (
        <div key={toast.text} class={`toast ${toast.tone}`}>
          <Icon name={toast.tone} />
          <span class="grow">{toast.text}</span>
          <Button kind="quiet" icon="close" label="Dismiss" onClick={() => dismiss(toast)} />
        </div>
      ))}
    </div>
  );
}
