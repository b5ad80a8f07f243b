/** The least level for each bar. A TETRA mobile is specified down to −112 dBm at rest, −103 dBm on the move. */
const stepsDBm = [-112, -103, -93, -83];
const words = ["Very weak", "Weak", "Fair", "Good", "Strong"];

export function SignalBars({ levelDBm }: { levelDBm: number }) {
  const bars = stepsDBm.filter((step) => levelDBm >= step).length;
  return (
    <span class="signal" title={`${Math.round(levelDBm)} dBm`}>
      <span class="bars">
        {stepsDBm.map((step, i) => (
          <i key={step} class={i < bars ? "lit" : ""} />
        ))}
      </span>
      {words[bars]}
    </span>
  );
}
