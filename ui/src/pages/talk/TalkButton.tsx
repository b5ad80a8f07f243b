import { useEffect, useRef } from "preact/hooks";
import type { Arguments } from "../../api/live";
import { closeMicrophone, level, type Phase, phase, press, release, trouble } from "../../audio/ptt";
import { setListening } from "../../audio/speaker";
import { Icon } from "../../parts/Icon";
import { Note } from "../../parts/Note";

const captions: Record<Phase, string> = {
  idle: "Hold to talk",
  opening: "Opening the microphone",
  requested: "Calling",
  queued: "Waiting your turn",
  granted: "On air",
};

interface Props {
  target: Arguments<"press_ptt">;
  name: string;
  disabled: boolean;
}

/** The space bar keeps its usual job in a dialog, and on a control that was reached by keyboard. */
function spaceIsTaken(byKeyboard: boolean): boolean {
  const focused = document.activeElement;
  if (focused?.closest("dialog")) return true;
  return byKeyboard && Boolean(focused?.matches("button:not(.ptt), select, input, summary"));
}

export function TalkButton({ target, name, disabled }: Props) {
  const start = useRef(() => {});
  start.current = () => {
    if (disabled) return;
    setListening(true); // whoever talks expects to hear the answer
    press(target);
  };

  useEffect(() => {
    const mounted = new AbortController();
    const options = { signal: mounted.signal, capture: true };
    let byKeyboard = false;
    function onKey(event: KeyboardEvent) {
      if (event.key === "Tab") byKeyboard = true;
      if (event.code !== "Space") return;
      if (event.type === "keyup") release();
      if (spaceIsTaken(byKeyboard)) return;
      event.preventDefault();
      if (event.type === "keydown" && !event.repeat) start.current();
    }
    function onPointer() {
      byKeyboard = false;
    }
    addEventListener("keydown", onKey, options);
    addEventListener("keyup", onKey, options);
    addEventListener("pointerdown", onPointer, options);
    return () => {
      mounted.abort();
      closeMicrophone();
    };
  }, []);

  useEffect(() => {
    if (disabled) release();
  }, [disabled]);

  return (
    <div class="ptt-area">
      <button
        type="button"
        class={`ptt ${phase.value} ${target.priority}`}
        style={{ "--level": Math.sqrt(level.value).toFixed(2) }}
        aria-label="Hold to talk"
        aria-pressed={phase.value !== "idle"}
        disabled={disabled}
        onPointerDown={(event) => {
          if (event.button !== 0) return;
          event.currentTarget.setPointerCapture(event.pointerId);
          start.current();
        }}
        onPointerUp={release}
        onPointerCancel={release}
        onLostPointerCapture={release}
        onContextMenu={(event) => event.preventDefault()}
      >
        <Icon name={target.priority === "emergency" ? "warn" : "microphone"} />
        <strong>{captions[phase.value]}</strong>
        <span class="clip">{name}</span>
      </button>
      <p class="unseen" role="status">
        {phase.value !== "idle" && captions[phase.value]}
      </p>
      {!disabled && (
        <p class="hint keyboard-only">
          Or hold the <kbd>space bar</kbd>
        </p>
      )}
      <Note tone="bad">{trouble.value}</Note>
    </div>
  );
}
