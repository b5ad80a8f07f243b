import { api } from "../../api/http";
import { confirmed } from "../../state/question";
import { tell } from "../../state/toasts";

export async function switchProfile(name: string) {
  const text = "Its mode, channels and routes replace the present ones. Calls in progress may end.";
  if (!(await confirmed({ title: `Switch to “${name}”?`, text, action: "Switch" }))) return;
  await api("POST /profiles/{name}/use", { name });
  tell(`Now using “${name}”.`);
}
