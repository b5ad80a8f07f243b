import { Icon } from "../../parts/Icon";

export const steps = ["Password", "Radios", "Identities", "Frequencies", "Mode", "Route", "RF on"] as const;

export type Step = (typeof steps)[number];

export function Progress({ step }: { step: Step }) {
  const at = steps.indexOf(step);
  return (
    <ol class="progress" aria-label="Steps">
      {steps.map((name, i) => (
        <li key={name} class={i < at ? "done" : ""} aria-current={i === at ? "step" : undefined}>
          <span class="number">{i < at ? <Icon name="check" /> : i + 1}</span>
          <span class="name">{name}</span>
        </li>
      ))}
    </ol>
  );
}
